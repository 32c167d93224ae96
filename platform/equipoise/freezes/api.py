from rest_framework import mixins, serializers

from equipoise.api.views import ScopedSerializer, ScopedViewSet
from equipoise.freezes.models import Freeze
from equipoise.freezes.services import make_freeze
from equipoise.studies.api import InStudy
from equipoise.studies.fields import StudyField
from equipoise.studies.scope import Right


class FreezeSerializer(ScopedSerializer):
    study = StudyField()
    created_by = serializers.CharField(source="created_by.username", read_only=True)

    class Meta:
        model = Freeze
        fields = ["id", "study", "name", "note", "created_by", "withdrawals", "created_at"]
        read_only_fields = ["withdrawals"]

    def store(self, row: Freeze) -> Freeze:
        return make_freeze(self.user, row.study, row.name, row.note)


class FreezeViewSet(mixins.CreateModelMixin, ScopedViewSet):
    """Freezes, which managers make. Name one as `freeze` in a comparison or an export."""

    queryset = Freeze.objects.select_related("study", "created_by")
    serializer_class = FreezeSerializer
    filterset_class = InStudy
    read_right = Right.COMPARE
