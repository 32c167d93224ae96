from typing import Any

from django.http import HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from equipoise.api.views import Download, ScopedViewSet, validated
from equipoise.estimators import downloads, services
from equipoise.estimators.models import KIND_CHOICES, TrainedModel
from equipoise.studies.api import InStudy
from equipoise.studies.fields import CohortSerializer
from equipoise.studies.scope import Right
from equipoise_analysis.learning.kinds import KINDS

_FILE: Any = {(200, "application/octet-stream"): OpenApiTypes.BINARY}


class NewModelSerializer(CohortSerializer):
    kind = serializers.ChoiceField(KIND_CHOICES)
    name = serializers.CharField(max_length=120, required=False, allow_blank=True)
    settings = serializers.DictField(
        required=False,
        help_text=" ".join(f"For {key}: {', '.join(kind.options)}." for key, kind in KINDS.items()),
    )


class ModelSummarySerializer(serializers.ModelSerializer):
    study = serializers.CharField(source="study.slug")
    sites: serializers.Field = serializers.SlugRelatedField(slug_field="slug", many=True, read_only=True)

    class Meta:
        model = TrainedModel
        fields = [
            "id", "study", "kind", "number", "name", "sites", "cohort", "settings", "status", "message",
            "headline", "sha256", "is_active", "withdrawals", "created_at", "finished_at",
        ]  # fmt: skip


class TrainedModelSerializer(ModelSummarySerializer):
    class Meta(ModelSummarySerializer.Meta):
        fields = [*ModelSummarySerializer.Meta.fields, "progress", "report"]


class TrainedModelViewSet(ScopedViewSet):
    """Trained models. You see those for all of whose sites you are an investigator or a manager."""

    queryset = TrainedModel.objects.select_related("study").prefetch_related("sites")
    filterset_class = InStudy
    read_right = write_right = Right.COMPARE

    def get_serializer_class(self) -> type[serializers.BaseSerializer]:
        return ModelSummarySerializer if self.action == "list" else TrainedModelSerializer

    @extend_schema(request=NewModelSerializer, responses={201: TrainedModelSerializer})
    def create(self, request: Request) -> Response:
        """Start a training. It answers at once, and a worker fills in `progress` and then `report`."""
        model = services.start_training(self.user, **validated(NewModelSerializer, request))
        return Response(self.get_serializer(model).data, status.HTTP_201_CREATED)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def cancel(self, request: Request, pk: str) -> Response:
        """Stop a training that is queued or running."""
        services.cancel(self.user, self.get_object())
        return self.retrieve(request)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def activate(self, request: Request, pk: str) -> Response:
        """For managers: make it the study's model of its kind, and analyse the trials concerned again."""
        services.set_active(self.user, self.get_object(), True)
        return self.retrieve(request)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def deactivate(self, request: Request, pk: str) -> Response:
        """For managers: go back to the shipped model, or to none."""
        services.set_active(self.user, self.get_object(), False)
        return self.retrieve(request)

    @extend_schema(responses=_FILE)
    @action(detail=True, content_negotiation_class=Download)
    def weights(self, request: Request, pk: str) -> HttpResponseBase:
        """The model as safetensors, for `equipoise analyze --model`."""
        return downloads.weights(self.get_object())

    @extend_schema(responses={(200, "text/markdown"): OpenApiTypes.STR})
    @action(detail=True, content_negotiation_class=Download)
    def card(self, request: Request, pk: str) -> HttpResponseBase:
        """The model's card, as Markdown."""
        return downloads.card(self.get_object())
