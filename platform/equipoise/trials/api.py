from functools import cached_property
from typing import Any

from django.db.models import Prefetch, QuerySet
from django.http import FileResponse
from django.urls import reverse
from django_filters import rest_framework as filters
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers, status, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from equipoise import downloads
from equipoise.api.views import Download, ScopedSerializer, ScopedViewSet
from equipoise.jobs.models import Status
from equipoise.studies import scope
from equipoise.studies.fields import ParticipantField, StudyField, site_named
from equipoise.studies.models import LABEL_LENGTH, Site
from equipoise.studies.scope import Right
from equipoise.trials import maps, runs, uploads
from equipoise.trials.catalogue import MEASURES, with_affected
from equipoise.trials.models import Review, Run, SensorFile, SiteMap, Task, Trial
from equipoise.trials.results_api import Results


class FileSerializer(serializers.ModelSerializer):
    url = serializers.SerializerMethodField(
        help_text="Downloads the original, for coordinators and managers."
    )

    class Meta:
        model = SensorFile
        fields = ["id", "trial", "name", "size", "sha256", "placement", "url"]

    def get_url(self, file: SensorFile) -> str:
        return str(file.pk).join(self._around_id)

    @cached_property
    def _around_id(self) -> list[str]:
        address = self.context["request"].build_absolute_uri(reverse("api:sensorfile-download", args=["ID"]))
        return address.rsplit("ID", 1)


class FileViewSet(ScopedViewSet):
    """The files of your sites' trials, as they were uploaded."""

    queryset = SensorFile.objects.all()
    serializer_class = FileSerializer

    @extend_schema(responses={(200, "application/octet-stream"): OpenApiTypes.BINARY})
    @action(detail=True, content_negotiation_class=Download)
    def download(self, request: Request, pk: str) -> FileResponse:
        file = self.get_object()
        scope.require(self.user, file, Right.ENTER)
        return downloads.original(file)


class RunSerializer(serializers.ModelSerializer):
    measures = serializers.DictField(source="measure_values", child=serializers.FloatField(), read_only=True)
    warnings = serializers.ListField(child=serializers.CharField(), read_only=True)

    edited_by = serializers.CharField(
        source="edited_by.username", read_only=True, default=None, allow_null=True
    )

    class Meta:
        model = Run
        fields = [
            "id", "trial", "status", "message", "pipeline", "version", "parameters", "details", "warnings",
            "measures", "estimated", "edited_by", "created_at", "finished_at",
        ]  # fmt: skip


class RunFilter(filters.FilterSet):
    trial = filters.UUIDFilter()


class RunViewSet(Results, ScopedViewSet):
    """Every analysis of your sites' trials, the superseded ones too."""

    queryset = Run.objects.select_related("edited_by")
    serializer_class = RunSerializer
    filterset_class = RunFilter

    def shown_run(self) -> Run:
        return self.get_object()

    def paginate_queryset(self, queryset: Any) -> Any:
        runs: Any = super().paginate_queryset(queryset)
        Run.load_measures(runs)
        return runs


class TrialSerializer(ScopedSerializer):
    study = serializers.CharField(source="study.slug", read_only=True)
    site = serializers.CharField(source="visit.participant.site.slug", read_only=True)
    participant = serializers.UUIDField(source="visit.participant_id", read_only=True)
    visit = serializers.CharField(source="visit.label", read_only=True)
    status = serializers.ChoiceField(Status.choices, source="run.status", read_only=True)
    message = serializers.CharField(source="run.message", read_only=True)
    warnings = serializers.ListField(source="run.warnings", child=serializers.CharField(), read_only=True)
    measures = serializers.SerializerMethodField()
    estimated = serializers.BooleanField(
        source="run.estimated", read_only=True, help_text="Whether its momentum comes from `details.models`."
    )
    version = serializers.CharField(source="run.version", read_only=True)
    parameters = serializers.JSONField(source="run.parameters", read_only=True)
    details = serializers.JSONField(source="run.details", read_only=True)
    files = FileSerializer(source="file_list", many=True, read_only=True)
    review = serializers.ChoiceField(Review.choices, allow_blank=True, read_only=True)

    class Meta:
        model = Trial
        fields = [
            "id", "study", "site", "participant", "visit", "name", "task", "condition", "status", "message",
            "warnings", "measures", "estimated", "run", "version", "parameters", "details", "edits", "files",
            "review", "review_reason", "created_at",
        ]  # fmt: skip
        read_only_fields = ["review_reason"]

    def get_measures(self, trial: Trial) -> dict[str, float]:
        return with_affected(trial.run.measure_values() if trial.run else {}, trial.visit.participant.side)

    def store(self, row: Trial) -> Trial:
        return uploads.save_trial(self.user, row)


#: The columns that `TrialSerializer` reads.
_LISTED = (
    *("name", "task", "condition", "edits", "review", "review_reason", "created_at", "revision"),
    *(f"run__{own}" for own in ("status", "message", "warnings", "estimated")),
    *(f"run__{own}" for own in ("version", "parameters", "details")),
    *(f"visit__participant__{own}" for own in ("site", "affected_side", "drawn_side")),
    "visit__label",
)


class UploadSerializer(serializers.Serializer):
    participant = ParticipantField()
    task = serializers.ChoiceField(Task.choices)
    files = serializers.ListField(child=serializers.FileField(allow_empty_file=True), allow_empty=False)
    visit = serializers.CharField(
        max_length=LABEL_LENGTH,
        default="",
        allow_blank=True,
        help_text="The study's first visit if left out.",
    )
    condition = serializers.CharField(max_length=LABEL_LENGTH, default="", allow_blank=True)
    placements = serializers.ListField(
        child=serializers.CharField(allow_blank=True),
        default=list,
        help_text="One for each file, such as left_shank.",
    )
    height_m = serializers.FloatField(default=None, allow_null=True, help_text="Stored with the visit.")
    mass_kg = serializers.FloatField(default=None, allow_null=True, help_text="Stored with the visit.")
    age_years = serializers.FloatField(default=None, allow_null=True, help_text="Stored with the visit.")


class TrialFilter(filters.FilterSet):
    study = filters.CharFilter("visit__participant__site__study__slug")
    site = filters.CharFilter("visit__participant__site__slug")
    participant = filters.UUIDFilter("visit__participant")
    visit = filters.CharFilter("visit__label", "iexact")
    task = filters.ChoiceFilter(choices=Task.choices)
    review = filters.ChoiceFilter(choices=Review.choices)
    status = filters.ChoiceFilter(field_name="run__status", choices=Status.choices)


class TrialViewSet(Results, mixins.UpdateModelMixin, ScopedViewSet):
    """The trials at your sites, each with the status and measures of its newest run."""

    queryset = Trial.objects.select_related("run", "visit__participant").prefetch_related(
        Prefetch("files", to_attr="file_list"),  # type: ignore[no-redef]
        Prefetch("visit__participant__site", Site.objects.select_related("study")),
    )
    serializer_class = TrialSerializer
    filterset_class = TrialFilter
    write_right = Right.ENTER

    def get_queryset(self) -> QuerySet:
        trials = super().get_queryset()
        return trials.only(*_LISTED) if self.action == "list" else trials

    def paginate_queryset(self, queryset: Any) -> Any:
        trials: Any = super().paginate_queryset(queryset)
        Run.load_measures(trial.run for trial in trials)
        return trials

    @extend_schema(
        request={"multipart/form-data": UploadSerializer},
        responses={201: TrialSerializer, 200: TrialSerializer},
    )
    def create(self, request: Request) -> Response:
        """Upload one trial. It answers at once, and a worker analyses it. A repeated upload answers 200."""
        upload = UploadSerializer(data=request.data, context=self.get_serializer_context())
        upload.is_valid(raise_exception=True)
        trial, new = uploads.upload_trial(self.user, **upload.validated_data)
        return Response(
            self.get_serializer(trial).data, status.HTTP_201_CREATED if new else status.HTTP_200_OK
        )

    @extend_schema(request=None, responses={202: RunSerializer})
    @action(detail=True, methods=["post"])
    def analyse(self, request: Request, pk: str) -> Response:
        """Analyse the trial again. Its earlier runs are kept."""
        return Response(
            RunSerializer(runs.analyse_again(self.user, self.get_object())).data, status.HTTP_202_ACCEPTED
        )

    def shown_run(self) -> Run:
        return self.get_object().run


class SiteMapSerializer(ScopedSerializer):
    study = StudyField(write_only=True)
    site = serializers.CharField(source="site.slug")

    class Meta:
        model = SiteMap
        fields = ["id", "study", "site", "signature", "definition"]

    def create(self, validated_data: dict[str, Any]) -> SiteMap:
        site = site_named(self.user, validated_data["study"], validated_data["site"]["slug"])
        return maps.save_map(
            self.user, site, validated_data["signature"], validated_data.get("definition", {})
        )


class SiteMapViewSet(mixins.CreateModelMixin, ScopedViewSet):
    """A site's maps of columns and markers.

    POST replaces one, and analyses the trials that it bears on again.
    """

    queryset = SiteMap.objects.select_related("site")
    serializer_class = SiteMapSerializer
    write_right = Right.ENTER


class MeasureSerializer(serializers.Serializer):
    def get_fields(self) -> dict[str, Any]:
        return {
            name: serializers.CharField()
            for name in ("key", "label", "unit", "construct", "definition", "source")
        }


class MeasureViewSet(viewsets.GenericViewSet):
    """The catalogue of measures, on one page."""

    serializer_class = MeasureSerializer
    filter_backends = ()

    def list(self, request: Request) -> Response:
        results = self.get_serializer(MEASURES.values(), many=True).data
        return Response({"next": None, "previous": None, "results": results})
