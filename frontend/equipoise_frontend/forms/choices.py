"""Fill a form's choices."""

from collections.abc import Iterable
from typing import Any

from django import forms
from django.db.models import QuerySet


def offer(
    form: forms.BaseForm, name: str, options: QuerySet | Iterable[str], blank: str | None = None
) -> None:
    """Offer rows or plain labels, after an empty choice if `blank` words one."""
    field: Any = form.fields[name]
    if isinstance(form.fields[name], forms.ModelChoiceField):
        field.empty_label, field.queryset = blank, options
    else:
        labels = [(label, label) for label in dict.fromkeys(options) if label]
        field.choices = ([("", blank)] if blank else []) + labels
