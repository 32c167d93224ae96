from typing import Any, cast

from django.db.models import QuerySet
from rest_framework import mixins, serializers, viewsets

from equipoise.accounts import tokens
from equipoise.accounts.models import ApiToken, User


class TokenSerializer(serializers.ModelSerializer):
    token = serializers.CharField(
        read_only=True, allow_null=True, help_text="The secret. It is given once, when the token is made."
    )

    class Meta:
        model = ApiToken
        fields = ["id", "name", "prefix", "token", "created_at", "last_used_at", "revoked_at"]

    def create(self, validated_data: dict[str, Any]) -> ApiToken:
        row, secret = tokens.issue(self.context["request"].user, validated_data["name"])
        row.token = secret  # type: ignore[attr-defined]
        return row


class TokenViewSet(
    mixins.ListModelMixin, mixins.CreateModelMixin, mixins.DestroyModelMixin, viewsets.GenericViewSet
):
    """Your own API tokens. DELETE revokes one."""

    queryset = ApiToken.objects.none()
    serializer_class = TokenSerializer

    def get_queryset(self) -> QuerySet[ApiToken]:
        return ApiToken.objects.filter(user__pk=cast(User, self.request.user).pk)

    def perform_destroy(self, instance: ApiToken) -> None:
        tokens.revoke(instance)
