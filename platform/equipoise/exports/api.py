from django.http import HttpResponseBase
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from equipoise.api.views import Download, ScopedViewSet, file_schema, validated
from equipoise.exports import services
from equipoise.exports.models import Export, Layout
from equipoise.freezes.fields import FreezeSerializerMixin
from equipoise.studies.api import InStudy
from equipoise.studies.fields import SitesSerializer
from equipoise.studies.scope import Right


class NewExportSerializer(FreezeSerializerMixin, SitesSerializer):
    layout = serializers.ChoiceField(Layout.choices)


class ExportSerializer(serializers.ModelSerializer):
    study = serializers.CharField(source="study.slug")
    sites: serializers.Field = serializers.SlugRelatedField(slug_field="slug", many=True, read_only=True)
    freeze = serializers.CharField(source="freeze.name", default=None, allow_null=True)
    warnings = serializers.ListField(child=serializers.CharField())

    class Meta:
        model = Export
        fields = [
            "id",
            "study",
            "sites",
            "layout",
            "freeze",
            "status",
            "message",
            "warnings",
            "size",
            "sha256",
            "withdrawals",
            "created_at",
        ]


class ExportViewSet(ScopedViewSet):
    """Exports. You see those for all of whose sites you are an investigator or a manager."""

    queryset = Export.objects.select_related("study", "freeze").prefetch_related("sites")
    serializer_class = ExportSerializer
    filterset_class = InStudy
    read_right = Right.COMPARE

    @extend_schema(request=NewExportSerializer, responses={201: ExportSerializer})
    def create(self, request: Request) -> Response:
        """Start an export. It answers at once, and a worker writes the file."""
        export = services.start_export(self.user, **validated(NewExportSerializer, request))
        return Response(self.get_serializer(export).data, status.HTTP_201_CREATED)

    @file_schema("zip", "xlsx")
    @action(detail=True, content_negotiation_class=Download)
    def download(self, request: Request, pk: str) -> HttpResponseBase:
        """A ZIP or XLSX file."""
        return services.download(self.get_object())
