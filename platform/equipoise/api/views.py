"""The base of every REST route that touches a study's rows."""

from typing import Any, cast

from django.db.models import QuerySet
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers, viewsets
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request

from equipoise.accounts.models import User
from equipoise.audit.rows import Editable
from equipoise.downloads import MEDIA_TYPES
from equipoise.studies import scope
from equipoise.studies.scope import Right


def validated(kind: type[serializers.Serializer], request: Request) -> dict[str, Any]:
    """The request's body."""
    asked = kind(data=request.data, context={"request": request})
    asked.is_valid(raise_exception=True)
    return dict(asked.validated_data)


class ScopedViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, viewsets.GenericViewSet):
    """Reads need `read_right` and changes `write_right`. A row that cannot be read is a 404."""

    read_right = Right.READ
    write_right = Right.MANAGE
    http_method_names = ["get", "post", "patch", "delete", "head", "options"]

    @property
    def user(self) -> User:
        return cast(User, self.request.user)

    def get_queryset(self) -> QuerySet:
        rows = super().get_queryset()
        return scope.rows(self.user, rows, self.read_right) if self.user.is_authenticated else rows.none()

    def get_object(self) -> Any:
        row = super().get_object()
        if self.request.method not in SAFE_METHODS:
            scope.require(self.user, row, self.write_right)
        return row


class ScopedSerializer(serializers.ModelSerializer):
    """Saves through the scope's checks and the model's own validation, as the pages do."""

    #: Fields that are set when a row is made and never after.
    fixed_fields: tuple[str, ...] = ()

    @property
    def user(self) -> User:
        return cast(User, self.context["request"].user)

    def get_fields(self) -> dict[str, serializers.Field]:
        fields = super().get_fields()
        if issubclass(self.Meta.model, Editable):
            fields["revision"] = serializers.IntegerField(
                required=False,
                min_value=0,
                help_text="Send the one that you read with a PATCH, to get a 409 if it has changed since.",
            )
        return fields

    def get_validators(self) -> list:
        return []

    def create(self, validated_data: dict[str, Any]) -> Any:
        model: Any = self.Meta.model
        return self.store(model(**validated_data))

    def update(self, instance: Any, validated_data: dict[str, Any]) -> Any:
        for name, value in validated_data.items():
            if name in self.fixed_fields and value != getattr(instance, name):
                raise serializers.ValidationError({name: ["This cannot be changed."]})
            setattr(instance, name, value)
        return self.store(instance)

    def store(self, row: Any) -> Any:
        return scope.save(self.user, row, self.context["view"].write_right)


def file_schema(*extensions: str) -> Any:
    """Decorates a route that answers with a file of one of these kinds."""
    return extend_schema(responses={(200, MEDIA_TYPES[own]): OpenApiTypes.BINARY for own in extensions})


class Download(DefaultContentNegotiation):
    """A file is sent whatever the Accept header says, and its errors are JSON."""

    def select_renderer(self, request: Request, renderers: Any, format_suffix: str | None = None) -> Any:
        return renderers[0], renderers[0].media_type
