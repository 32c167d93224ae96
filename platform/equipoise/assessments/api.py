from dataclasses import asdict
from typing import Any

from django_filters import rest_framework as filters
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from equipoise.api.views import ScopedSerializer, ScopedViewSet
from equipoise.assessments import protocol, services
from equipoise.assessments.models import Assessment, OwnScale, scales_of
from equipoise.studies import api as studies
from equipoise.studies.fields import StudyField, VisitField
from equipoise.studies.scope import Right
from equipoise.trials import results_api
from equipoise_analysis.scales.scale import Scale
from equipoise_analysis.scales.standard import measure_key


class OwnScaleSerializer(ScopedSerializer):
    study = StudyField()

    class Meta:
        model = OwnScale
        fields = ["id", "study", "key", "name", "definition"]

    def store(self, row: OwnScale) -> OwnScale:
        return services.add_scale(self.user, row)


class OwnScaleViewSet(mixins.CreateModelMixin, mixins.DestroyModelMixin, ScopedViewSet):
    """The scales that your studies have declared. Only one without scores can be deleted."""

    queryset = OwnScale.objects.select_related("study")
    serializer_class = OwnScaleSerializer
    filterset_class = studies.InStudy

    def perform_destroy(self, instance: OwnScale) -> None:
        services.remove_scale(self.user, instance)


class AssessmentSerializer(ScopedSerializer):
    fixed_fields = ("visit", "scale")
    visit = VisitField()
    scores = serializers.DictField(child=serializers.FloatField(), read_only=True)
    entered_by = serializers.CharField(source="entered_by.username", read_only=True)

    class Meta:
        model = Assessment
        fields = ["id", "visit", "scale", "values", "scores", "entered_by", "entered_at"]

    def store(self, row: Assessment) -> Assessment:
        return services.save_assessment(self.user, row)


class AssessmentFilter(filters.FilterSet):
    study = filters.CharFilter("visit__participant__site__study__slug")
    participant = filters.UUIDFilter("visit__participant")
    visit = filters.UUIDFilter()
    scale = filters.CharFilter()


class AssessmentViewSet(mixins.CreateModelMixin, mixins.UpdateModelMixin, ScopedViewSet):
    """Scales as filled in at your sites' visits. PATCH replaces the values whole."""

    queryset = Assessment.objects.select_related("entered_by", "visit__participant__site__study")
    serializer_class = AssessmentSerializer
    filterset_class = AssessmentFilter
    write_right = Right.ENTER


def _listed(results: list[dict[str, Any]]) -> Response:
    return Response({"next": None, "previous": None, "results": results})


def _declared(scale: Scale) -> dict[str, Any]:
    scores = [asdict(score) | {"measure": measure_key(scale, score.key)} for score in scale.scores]
    return asdict(scale) | {"scores": scores}


class StudyViewSet(studies.StudyViewSet):
    __doc__ = studies.StudyViewSet.__doc__

    @extend_schema(responses=OpenApiTypes.OBJECT)
    @action(detail=True)
    def scales(self, request: Request, slug: str) -> Response:
        """The declarations of the standard scales and the study's own, with each score's key as a measure."""
        return _listed([_declared(scale) for scale in scales_of(self.get_object()).values()])

    @extend_schema(request=OpenApiTypes.OBJECT, responses=OpenApiTypes.OBJECT)
    @action(detail=True, methods=["get", "post"])
    def protocol(self, request: Request, slug: str) -> Response:
        """For each visit's label, the `trials` (task → count) and `scales` expected. POST replaces it."""
        study = self.get_object()
        if request.method == "POST":
            protocol.save_protocol(self.user, study, request.data)
        return Response(study.protocol)


class VisitViewSet(results_api.VisitViewSet):
    __doc__ = studies.VisitViewSet.__doc__

    @extend_schema(responses=OpenApiTypes.OBJECT)
    @action(detail=True)
    def checklist(self, request: Request, pk: str) -> Response:
        """What the protocol expects of the visit, and what it has."""
        return _listed([asdict(check) for check in protocol.checklist(self.get_object())])
