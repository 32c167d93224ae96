from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from equipoise.api.views import ScopedViewSet, validated
from equipoise.imports import batches, staging, tables
from equipoise.imports.manifests import plan_batch
from equipoise.imports.models import Batch, TableImport
from equipoise.studies.fields import StudyField, site_named
from equipoise.studies.scope import Right
from equipoise.trials.models import Task
from equipoise_analysis.tables.cells import QUESTIONS
from equipoise_analysis.tables.roles import ROLES


class AtSiteSerializer(serializers.Serializer):
    study = StudyField()
    site = serializers.CharField(help_text="For participants whose row names no site.")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        return attrs | {"site": site_named(self.context["request"].user, attrs["study"], attrs["site"])}


class NewBatchSerializer(AtSiteSerializer):
    files = serializers.ListField(
        child=serializers.FileField(allow_empty_file=True),
        default=list,
        help_text="Recordings, manifests and ZIP files.",
    )
    announce = serializers.DictField(
        child=serializers.RegexField(r"^[0-9a-f]{64}$"), default=dict,
        help_text="In place of files: path → SHA-256 of files that will follow one by one.",
    )  # fmt: skip


class BatchFileSerializer(serializers.Serializer):
    path = serializers.ListField(child=serializers.CharField(), min_length=1)
    file = serializers.ListField(child=serializers.FileField(allow_empty_file=True), min_length=1)

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if len(attrs["path"]) != len(attrs["file"]):
            raise serializers.ValidationError({"path": "Give one path for each file, in the same order."})
        return {"files": dict(zip(attrs["path"], attrs["file"], strict=True))}


class AnswersSerializer(serializers.Serializer):
    def get_fields(self) -> dict[str, Any]:
        return {
            key: serializers.ChoiceField(list(options), required=False, help_text=text)
            for key, (text, options) in QUESTIONS.items()
        }


class FileChoiceSerializer(serializers.Serializer):
    task = serializers.RegexField(
        f"^({'|'.join(Task.values)}|skip)$", required=False, help_text="A task, or “skip”."
    )

    def get_fields(self) -> dict[str, Any]:
        names = ("participant", "visit", "condition", "trial", "placement")
        return super().get_fields() | {
            name: serializers.CharField(required=False, allow_blank=True) for name in names
        }


class ChoicesSerializer(serializers.Serializer):
    groups = serializers.DictField(
        child=serializers.CharField(), required=False,
        help_text="A group that the study lacks → one that it has, “(create)” or “(none)”.",
    )  # fmt: skip
    answers = AnswersSerializer(required=False)

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if not all(key.isprintable() for value in attrs.values() if isinstance(value, dict) for key in value):
            raise serializers.ValidationError("A name holds control characters.")
        return attrs


class BatchChoicesSerializer(ChoicesSerializer):
    files = serializers.DictField(
        child=FileChoiceSerializer(), required=False, help_text="Corrections, by path."
    )


class TableChoicesSerializer(ChoicesSerializer):
    sheet = serializers.CharField(required=False, allow_blank=True)
    header_line = serializers.IntegerField(required=False, min_value=1, max_value=1000, allow_null=True)
    roles = serializers.DictField(
        child=serializers.CharField(max_length=130),
        required=False,
        help_text=f"By title: {', '.join(ROLES)}, or scale:SCALE:ITEM.",
    )


class BatchSummarySerializer(serializers.ModelSerializer):
    site = serializers.CharField(source="site.slug")
    state = serializers.SerializerMethodField(
        help_text="“draft”, and once confirmed the status of its import."
    )

    class Meta:
        model = Batch
        fields = ["id", "site", "state", "created_at"]

    def get_state(self, batch: Batch) -> str:
        return batch.job.status if hasattr(batch, "job") else "draft"


class BatchSerializer(BatchSummarySerializer):
    preview = serializers.SerializerMethodField(help_text="What confirming would do; null afterwards.")
    trials = serializers.SerializerMethodField(help_text="Once confirmed, how each planned trial has fared.")

    class Meta(BatchSummarySerializer.Meta):
        fields = [*BatchSummarySerializer.Meta.fields, "choices", "preview", "trials"]

    def get_preview(self, batch: Batch) -> dict[str, Any] | None:
        return None if hasattr(batch, "job") else plan_batch(self.context["request"].user, batch).describe()

    def get_trials(self, batch: Batch) -> list[dict[str, Any]]:
        return batches.progress(self.context["request"].user, batch.job) if hasattr(batch, "job") else []


class ImportViewSet(mixins.DestroyModelMixin, ScopedViewSet):
    read_right = write_right = Right.ENTER

    def answer(self, row: Any, code: int = status.HTTP_200_OK) -> Response:
        return Response(self.get_serializer(self.get_queryset().get(pk=row.pk)).data, code)


class BatchViewSet(ImportViewSet):
    """Your batches of recordings. Nothing enters the study until you confirm one."""

    queryset = Batch.objects.select_related("site__study", "job")

    def get_serializer_class(self) -> type[serializers.BaseSerializer]:
        return BatchSummarySerializer if self.action == "list" else BatchSerializer

    @extend_schema(request=NewBatchSerializer, responses={201: BatchSerializer})
    def create(self, request: Request) -> Response:
        given = validated(NewBatchSerializer, request)
        if given["files"]:
            return self.answer(
                staging.stage_files(self.user, given["site"], given["files"]), status.HTTP_201_CREATED
            )
        return self.answer(
            staging.announce_files(self.user, given["site"], given["announce"]), status.HTTP_201_CREATED
        )

    @extend_schema(request=BatchChoicesSerializer)
    def partial_update(self, request: Request, pk: str) -> Response:
        return self.answer(
            batches.choose(self.user, self.get_object(), validated(BatchChoicesSerializer, request))
        )

    @extend_schema(request={"multipart/form-data": BatchFileSerializer}, responses={204: None})
    @action(detail=True, methods=["post"])
    def files(self, request: Request, pk: str) -> Response:
        """Send announced files, one or several at a time."""
        staging.receive_files(self.user, self.get_object(), **validated(BatchFileSerializer, request))
        return Response(status=status.HTTP_204_NO_CONTENT)

    @extend_schema(request=None, responses={202: BatchSerializer})
    @action(detail=True, methods=["post"])
    def confirm(self, request: Request, pk: str) -> Response:
        return self.answer(batches.confirm(self.user, self.get_object()).batch, status.HTTP_202_ACCEPTED)

    def perform_destroy(self, instance: Batch) -> None:
        staging.discard(self.user, instance)


class NewTableSerializer(AtSiteSerializer):
    file = serializers.FileField(allow_empty_file=True, help_text="CSV, TSV, XLSX or XLS.")


class TableSummarySerializer(serializers.ModelSerializer):
    site = serializers.CharField(source="site.slug")

    class Meta:
        model = TableImport
        fields = ["id", "site", "name", "status", "message", "summary", "created_at"]


class TableImportSerializer(TableSummarySerializer):
    dry_run = serializers.SerializerMethodField(
        help_text="What confirming would do, once the status is done."
    )

    class Meta(TableSummarySerializer.Meta):
        fields = [*TableSummarySerializer.Meta.fields, "choices", "dry_run"]

    def get_dry_run(self, table: TableImport) -> dict[str, Any] | None:
        return (
            tables.dry_run(self.context["request"].user, table).describe() if tables.is_open(table) else None
        )


class TableImportViewSet(ImportViewSet):
    """Your participant tables. Confirming imports all rows or none."""

    queryset = TableImport.objects.select_related("site__study")

    def get_serializer_class(self) -> type[serializers.BaseSerializer]:
        return TableSummarySerializer if self.action == "list" else TableImportSerializer

    @extend_schema(
        request={"multipart/form-data": NewTableSerializer}, responses={201: TableImportSerializer}
    )
    def create(self, request: Request) -> Response:
        given = validated(NewTableSerializer, request)
        return self.answer(
            tables.start_import(self.user, given["site"], given["file"]), status.HTTP_201_CREATED
        )

    @extend_schema(request=TableChoicesSerializer)
    def partial_update(self, request: Request, pk: str) -> Response:
        return self.answer(
            tables.choose(self.user, self.get_object(), validated(TableChoicesSerializer, request))
        )

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def confirm(self, request: Request, pk: str) -> Response:
        return self.answer(tables.confirm(self.user, self.get_object()))

    def perform_destroy(self, instance: TableImport) -> None:
        tables.discard(self.user, instance)
