from dataclasses import asdict
from typing import Any, cast

from django.db.models import QuerySet
from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import mixins, serializers, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from equipoise.accounts.models import User
from equipoise.api.pagination import Pages
from equipoise.api.views import Download
from equipoise.audit import chain, reading
from equipoise.audit.models import AuditEvent
from equipoise.studies import scope
from equipoise.studies.models import Study
from equipoise.studies.scope import Right


class EventSerializer(serializers.ModelSerializer):
    class Meta:
        model = AuditEvent
        fields = [
            "id",
            "at",
            "actor",
            "source",
            "action",
            "kind",
            "row_id",
            "participant_id",
            "content",
            "position",
            "link",
        ]


class VerdictSerializer(serializers.Serializer):
    entries = serializers.IntegerField()
    checkpoint = serializers.CharField(allow_blank=True)
    faults = serializers.ListField(child=serializers.CharField())


class _ById(Pages):
    ordering: Any = "id"


@extend_schema(parameters=[OpenApiParameter("slug", str, OpenApiParameter.PATH)])
class AuditViewSet(mixins.ListModelMixin, viewsets.GenericViewSet):
    """A study's audit trail, for its managers."""

    queryset = AuditEvent.objects.none()
    serializer_class = EventSerializer
    filterset_class = reading.EventFilter
    pagination_class = _ById

    @property
    def study(self) -> Study:
        user = cast(User, self.request.user)
        study = get_object_or_404(scope.rows(user, Study), slug=self.kwargs["slug"])
        scope.require(user, study, Right.MANAGE)
        return study

    def get_queryset(self) -> QuerySet[AuditEvent]:
        if getattr(self, "swagger_fake_view", False):
            return AuditEvent.objects.none()
        return reading.events_of(cast(User, self.request.user), self.study)

    @extend_schema(responses={(200, "text/csv"): OpenApiTypes.STR}, filters=True)
    @action(detail=False, content_negotiation_class=Download)
    def download(self, request: Request, slug: str) -> HttpResponseBase:
        """The same entries as CSV."""
        return reading.download(self.study, self.filter_queryset(self.get_queryset()))

    @extend_schema(responses=VerdictSerializer)
    @action(detail=False)
    def check(self, request: Request, slug: str) -> Response:
        """Check the whole installation's trail for tampering."""
        _ = self.study
        return Response(asdict(chain.check()))
