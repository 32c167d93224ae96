"""The base of every REST route that touches a study's rows."""

from typing import Any, cast

from django.db.models import QuerySet
from rest_framework import mixins, serializers, viewsets
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request

from equipoise.accounts.models import User
from equipoise.studies import scope
from equipoise.studies.scope import Right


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


class Download(DefaultContentNegotiation):
    """A file is sent whatever the Accept header says, and its errors are JSON."""

    def select_renderer(self, request: Request, renderers: Any, format_suffix: str | None = None) -> Any:
        return renderers[0], renderers[0].media_type
