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


def select(
    label: str, choices: Iterable[tuple[str, str]], initial: Any, blank: str | None = None
) -> forms.ChoiceField:
    """A choice in a table's row, which has no visible label of its own."""
    options = [*([("", blank)] if blank else []), *choices]
    widget = forms.Select({"aria-label": label})
    return forms.ChoiceField(label=label, choices=options, initial=initial, required=False, widget=widget)


def word_blank(form: forms.BaseForm, **words: str) -> None:
    """Name these fields' empty choices, which Django shows as dashes."""
    for name, blank in words.items():
        field: Any = form.fields[name]
        field.choices = [(value, label if value else blank) for value, label in field.choices]
