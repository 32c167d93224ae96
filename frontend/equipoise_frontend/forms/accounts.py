from typing import Any

from allauth.account import forms as allauth
from django import forms
from django.contrib.auth.forms import BaseUserCreationForm

from equipoise.accounts.models import ApiToken, User


class FirstAccountForm(BaseUserCreationForm):
    class Meta:
        model = User
        fields = ["username"]


class LoginForm(allauth.LoginForm):
    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.label_suffix, self.fields["password"].help_text = "", ""
        self.fields["login"].widget.attrs["autofocus"] = True
        for field in self.fields.values():
            field.widget.attrs.pop("placeholder", None)

    def add_prefix(self, field_name: str) -> str:
        """Scripts and password managers know the box as “username”."""
        return "username" if field_name == "login" else field_name


class TokenForm(forms.ModelForm):
    days = forms.TypedChoiceField(
        choices=[(90, "In 90 days"), (7, "In a week"), (365, "In a year"), ("", "Never")],
        coerce=int,
        empty_value=None,
        required=False,
        initial=90,
        label="Expires",
    )

    class Meta:
        model = ApiToken
        fields = ["name", "days", "read_only"]
