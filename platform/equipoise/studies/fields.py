"""API fields that name rows. They look only among the rows that the caller may see."""

from typing import Any

from django.db.models import Model, QuerySet
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers
from rest_framework.exceptions import NotFound

from equipoise.accounts.models import User
from equipoise.studies import scope
from equipoise.studies.models import Group, Participant, Site, Study, Visit
from equipoise.studies.services import spelled_as
from equipoise.trials.models import Trial


@extend_schema_field(str)
class StudyField(serializers.SlugRelatedField):
    default_error_messages = {"does_not_exist": "You have no study “{value}”."}

    def __init__(self, **options: Any) -> None:
        super().__init__(slug_field="slug", **options)

    def get_queryset(self) -> QuerySet[Study]:
        user = self.context["request"].user
        return scope.rows(user, Study) if user.is_authenticated else Study.objects.none()

    def to_internal_value(self, data: Any) -> Study:
        return super().to_internal_value(serializers.CharField().run_validation(data))


class _RowField(serializers.UUIDField):
    model: type[Model]

    def to_internal_value(self, data: Any) -> Any:
        visible = scope.rows(self.context["request"].user, self.model)
        row = visible.filter(pk=super().to_internal_value(data)).first()
        if row is None:
            raise NotFound(f"You have no {self.model._meta.verbose_name} with this id.")
        return row

    def to_representation(self, value: Any) -> str:
        return str(value.pk)


class ParticipantField(_RowField):
    model = Participant


class VisitField(_RowField):
    model = Visit


class TrialField(_RowField):
    model = Trial


def site_named(user: User, study: Study, slug: str, field: str = "site") -> Site:
    site = scope.rows(user, study.sites.filter(slug__iexact=slug)).first()
    if site is None:
        raise serializers.ValidationError({field: [f"You have no site “{slug}” in this study."]})
    return site


def group_named(study: Study, name: str, field: str = "group") -> Group:
    groups = {group.name: group for group in study.groups.all()}
    group = groups.get(spelled_as(name, list(groups)))
    if group is None:
        known = ", ".join(groups) or "none yet"
        raise serializers.ValidationError({field: [f"The study has no group “{name}”. Its groups: {known}."]})
    return group


class SitesSerializer(serializers.Serializer):
    """A study, and some of its sites."""

    study = StudyField()
    sites = serializers.ListField(
        child=serializers.CharField(), default=list, help_text="Short names; all of yours if left out."
    )

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        user = self.context["request"].user
        return attrs | {"sites": [site_named(user, attrs["study"], slug, "sites") for slug in attrs["sites"]]}


class CohortSerializer(SitesSerializer):
    """And some of its groups."""

    groups = serializers.ListField(
        child=serializers.CharField(), default=list, help_text="Group names; all if left out."
    )

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        return super().validate(attrs) | {
            "groups": [group_named(attrs["study"], name, "groups") for name in attrs["groups"]]
        }
