from django import forms
from django.contrib.auth.forms import BaseUserCreationForm

from equipoise.accounts.models import ApiToken, User


class FirstAccountForm(BaseUserCreationForm):
    class Meta:
        model = User
        fields = ["username"]


class TokenForm(forms.ModelForm):
    class Meta:
        model = ApiToken
        fields = ["name"]
