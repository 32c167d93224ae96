from typing import Any

from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from equipoise.api.views import Download, ScopedViewSet
from equipoise.comparisons import services
from equipoise.comparisons.models import Comparison, Test
from equipoise.studies.api import InStudy
from equipoise.studies.fields import StudyField, group_named, site_named
from equipoise.studies.scope import Right
from equipoise.trials.models import Task


def _names(meaning: str, **options: Any) -> serializers.ListField:
    return serializers.ListField(child=serializers.CharField(), help_text=meaning, **options)


class NewComparisonSerializer(serializers.Serializer):
    study = StudyField()
    test = serializers.ChoiceField(Test.choices)
    name = serializers.CharField(max_length=120, required=False, allow_blank=True)
    measures = _names("Keys from the catalogue, or “var.” and the name of a study variable.")
    groups = _names("Group names; all if left out.", default=list)
    sites = _names("Short names; all of yours if left out.", default=list)
    task = serializers.ChoiceField(Task.choices, required=False, help_text="“walk” if left out.")
    visit = serializers.CharField(
        required=False, allow_blank=True, help_text="Each person's first if left out."
    )
    condition = serializers.CharField(
        required=False, allow_blank=True, help_text="All are pooled if left out."
    )
    covariates = _names("age, height_m, mass_kg or a measure's key.", required=False)
    factors = _names("site, sex, or “var.” and the name of a category.", required=False)
    interaction = serializers.BooleanField(required=False, help_text="Add group × factor terms.")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        user, study = self.context["request"].user, attrs["study"]
        attrs["sites"] = [site_named(user, study, slug, "sites") for slug in attrs["sites"]]
        attrs["groups"] = [group_named(study, name, "groups") for name in attrs["groups"]]
        return attrs


class ComparisonSummarySerializer(serializers.ModelSerializer):
    study = serializers.CharField(source="study.slug")
    sites: serializers.Field = serializers.SlugRelatedField(slug_field="slug", many=True, read_only=True)
    measures = _names("The outcomes.", source="definition.measures")

    class Meta:
        model = Comparison
        fields = [
            "id", "study", "name", "test", "measures", "sites", "definition", "status", "message", "version",
            "created_at",
        ]  # fmt: skip


class ComparisonSerializer(ComparisonSummarySerializer):
    class Meta(ComparisonSummarySerializer.Meta):
        fields = [*ComparisonSummarySerializer.Meta.fields, "result", "rows", "left_out"]


class ComparisonViewSet(ScopedViewSet):
    """Comparisons. You see those for all of whose sites you are an investigator or a manager."""

    queryset = Comparison.objects.select_related("study").prefetch_related("sites")
    filterset_class = InStudy
    read_right = Right.COMPARE

    def get_serializer_class(self) -> type[serializers.BaseSerializer]:
        return ComparisonSummarySerializer if self.action == "list" else ComparisonSerializer

    @extend_schema(request=NewComparisonSerializer, responses={201: ComparisonSerializer})
    def create(self, request: Request) -> Response:
        """Start a comparison. It answers at once, and a worker fills in the result."""
        asked = NewComparisonSerializer(data=request.data, context=self.get_serializer_context())
        asked.is_valid(raise_exception=True)
        comparison = services.start_comparison(self.user, **asked.validated_data)
        return Response(self.get_serializer(comparison).data, status.HTTP_201_CREATED)

    @extend_schema(responses={(200, "text/csv"): OpenApiTypes.STR})
    @action(detail=True, content_negotiation_class=Download)
    def data(self, request: Request, pk: str) -> HttpResponse:
        """The rows that went in, as CSV."""
        return services.data_download(self.get_object())
