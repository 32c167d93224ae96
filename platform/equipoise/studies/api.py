from typing import Any

from django_filters import rest_framework as filters
from rest_framework import mixins, serializers

from equipoise.api.views import ScopedSerializer, ScopedViewSet
from equipoise.studies import members, scope, services
from equipoise.studies.fields import ParticipantField, StudyField, group_named, site_named
from equipoise.studies.models import Group, Membership, Participant, Site, Study, Visit
from equipoise.studies.scope import Right


class InStudy(filters.FilterSet):
    study = filters.CharFilter("study__slug")


def _names() -> serializers.ListField:
    return serializers.ListField(child=serializers.CharField(), required=False)


class StudySerializer(ScopedSerializer):
    fixed_fields = ("slug",)
    groups: serializers.Field = serializers.SlugRelatedField(slug_field="name", many=True, read_only=True)
    sites = serializers.SerializerMethodField(help_text="The short names of the sites that you may see.")
    visit_labels = _names()
    conditions = _names()
    participant_fields = _names()
    variables = _names()

    class Meta:
        model = Study
        fields = [
            "id", "slug", "name", "groups", "sites", "visit_labels", "conditions", "participant_fields",
            "variables", "segment_table", "hip_centre", "event_method", "onset_method", "simulated",
        ]  # fmt: skip

    def get_sites(self, study: Study) -> list[str]:
        return [site.slug for site in scope.rows(self.user, study.sites.all())]

    def store(self, row: Study) -> Study:
        return (services.save_study if self.instance else services.create_study)(self.user, row)


class StudyViewSet(mixins.CreateModelMixin, mixins.UpdateModelMixin, ScopedViewSet):
    """The studies that you are a member of. Whoever creates one is its first manager."""

    queryset = Study.objects.prefetch_related("groups")
    serializer_class = StudySerializer
    lookup_field = "slug"


class StudyPartSerializer(ScopedSerializer):
    fixed_fields = ("study",)
    study = StudyField()

    def store(self, row: Site | Group) -> Any:
        scope.require(self.user, row.study, Right.MANAGE)
        return super().store(row)


class StudyPartViewSet(
    mixins.CreateModelMixin, mixins.UpdateModelMixin, mixins.DestroyModelMixin, ScopedViewSet
):
    filterset_class = InStudy

    def perform_destroy(self, instance: Site | Group) -> None:
        services.delete_unused(self.user, instance)


class SiteSerializer(StudyPartSerializer):
    class Meta:
        model = Site
        fields = ["id", "study", "slug", "name"]


class SiteViewSet(StudyPartViewSet):
    """A study's sites. Only one without participants can be deleted."""

    queryset = Site.objects.select_related("study")
    serializer_class = SiteSerializer


class GroupSerializer(StudyPartSerializer):
    class Meta:
        model = Group
        fields = ["id", "study", "name", "is_reference"]


class GroupViewSet(StudyPartViewSet):
    """A study's groups. Only one without participants can be deleted."""

    queryset = Group.objects.select_related("study")
    serializer_class = GroupSerializer


class MembershipSerializer(ScopedSerializer):
    study = StudyField()
    username = serializers.CharField(source="user.username", max_length=150)
    site = serializers.CharField(
        source="site.slug", default=None, allow_null=True, help_text="Null is all sites."
    )
    new_account = serializers.BooleanField(
        write_only=True, default=False, help_text="Create the account too."
    )
    email = serializers.EmailField(
        write_only=True, default="", allow_blank=True, help_text="Of a new account."
    )
    welcome_url = serializers.SerializerMethodField(help_text="Where a new member chooses a password, once.")

    class Meta:
        model = Membership
        fields = ["id", "study", "username", "role", "site", "new_account", "email", "welcome_url"]

    def get_welcome_url(self, membership: Membership) -> str | None:
        path = members.welcome_path(self.user, membership.user)
        return path and self.context["request"].build_absolute_uri(path)

    def create(self, validated_data: dict[str, Any]) -> Membership:
        study, slug = validated_data["study"], validated_data.get("site", {}).get("slug")
        site = site_named(self.user, study, slug) if slug else None
        username, role = validated_data["user"]["username"], validated_data["role"]
        return members.add_member(
            self.user, study, username, role, site, validated_data["new_account"], validated_data["email"]
        )


class MembershipViewSet(mixins.CreateModelMixin, mixins.DestroyModelMixin, ScopedViewSet):
    """Who holds which role, in the studies that you manage."""

    queryset = Membership.objects.select_related("study", "user", "site")
    serializer_class = MembershipSerializer
    filterset_class = InStudy
    read_right = Right.MANAGE

    def perform_destroy(self, instance: Membership) -> None:
        members.remove_member(self.user, instance)


class ParticipantSerializer(ScopedSerializer):
    study = StudyField()
    site = serializers.CharField(source="site.slug")
    group = serializers.CharField(source="group.name", required=False, allow_null=True, allow_blank=True)

    class Meta:
        model = Participant
        fields = [
            "id",
            "study",
            "site",
            "code",
            "group",
            "sex",
            "affected_side",
            "drawn_side",
            "extra",
            "created_at",
        ]

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        current = self.instance.study if isinstance(self.instance, Participant) else None
        study = attrs.pop("study", current)
        if current and study != current:
            raise serializers.ValidationError({"study": ["This cannot be changed."]})
        if "site" in attrs:
            attrs["site"] = site_named(self.user, study, attrs["site"]["slug"])
        if "group" in attrs:
            attrs["group"] = group_named(study, attrs["group"]["name"]) if attrs["group"]["name"] else None
        return attrs

    def store(self, row: Participant) -> Participant:
        return services.save_participant(self.user, row)


class ParticipantFilter(filters.FilterSet):
    study = filters.CharFilter("site__study__slug")
    site = filters.CharFilter("site__slug")
    group = filters.CharFilter("group__name")
    code = filters.CharFilter(lookup_expr="iexact")


class ParticipantViewSet(mixins.CreateModelMixin, mixins.UpdateModelMixin, ScopedViewSet):
    """The participants at your sites."""

    queryset = Participant.objects.select_related("site__study", "group")
    serializer_class = ParticipantSerializer
    filterset_class = ParticipantFilter
    write_right = Right.ENTER


class VisitSerializer(ScopedSerializer):
    fixed_fields = ("participant",)
    participant = ParticipantField()

    class Meta:
        model = Visit
        fields = [
            "id",
            "participant",
            "label",
            "date",
            "height_m",
            "mass_kg",
            "age_years",
            "medication",
            "extra",
            "entries",
            "locked_at",
        ]

    def store(self, row: Visit) -> Visit:
        return services.save_visit(self.user, row)


class VisitFilter(filters.FilterSet):
    study = filters.CharFilter("participant__site__study__slug")
    participant = filters.UUIDFilter()


class VisitViewSet(mixins.CreateModelMixin, mixins.UpdateModelMixin, ScopedViewSet):
    """Visits. A new height or mass analyses the visit's trials again."""

    queryset = Visit.objects.select_related("participant")
    serializer_class = VisitSerializer
    filterset_class = VisitFilter
    write_right = Right.ENTER
