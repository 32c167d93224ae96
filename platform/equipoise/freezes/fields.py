"""How the API names a freeze."""

from typing import Any

from rest_framework import serializers


class FreezeSerializerMixin(serializers.Serializer):
    """For a serializer that has a `study`."""

    freeze = serializers.CharField(
        required=False, allow_blank=True, help_text="Its name; today's data if left out."
    )

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        attrs = super().validate(attrs)
        if name := attrs.pop("freeze", ""):
            attrs["freeze"] = attrs["study"].freezes.filter(name__iexact=name).first()
            if attrs["freeze"] is None:
                raise serializers.ValidationError({"freeze": ["The study has no freeze with this name."]})
        return attrs
