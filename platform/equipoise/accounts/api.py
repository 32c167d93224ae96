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
        fields = [
            "id",
            "name",
            "prefix",
            "token",
            "read_only",
            "expires_at",
            "created_at",
            "last_used_at",
            "revoked_at",
        ]

    def create(self, validated_data: dict[str, Any]) -> ApiToken:
        request = self.context["request"]
        # A token must not outlive the one that made it.
        ends = filter(
            None, (validated_data.pop("expires_at", None), getattr(request.auth, "expires_at", None))
        )
        row, secret = tokens.issue(request.user, expires_at=min(ends, default=None), **validated_data)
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
