"""What all views share."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from equipoise.accounts.models import User
from equipoise.audit.rows import Editable
from equipoise.studies import scope
from equipoise.studies.models import Study
from equipoise.studies.scope import Right, Row

Edited = TypeVar("Edited", bound=Editable)


def viewer(request: HttpRequest) -> User:
    """The middleware has made sure that someone is logged in."""
    return cast(User, request.user)


def fetch(
    request: HttpRequest, source: type[Row] | QuerySet[Row], right: Right = Right.READ, **lookup: Any
) -> Row:
    """A 404 if the user may not see the row, and a 403 if they may see it but lack the right."""
    row = get_object_or_404(scope.rows(viewer(request), source), **lookup)
    if right != Right.READ:
        scope.require(viewer(request), row, right)
    return row


def as_seen(request: HttpRequest, row: Edited) -> Edited:
    """The row with the revision that its form showed, so that saving over a later change is refused."""
    if re.fullmatch("[0-9]{1,9}", seen := request.POST.get("revision", "")):
        row.revision = int(seen)
    return row


def page(request: HttpRequest, template: str, study: Study, **context: Any) -> HttpResponse:
    """A page inside a study, with that study's navigation."""
    may = {
        right.name.lower(): scope.holds(viewer(request), study, right)
        for right in Right
        if right != Right.READ
    }
    return render(request, template, {"study": study, "simulated": study.simulated, "may": may, **context})


def posted(request: HttpRequest) -> Any:
    return request.POST if request.method == "POST" else None


def saved(form: forms.BaseForm, save: Callable[[], Row]) -> Row | None:
    """What `save` gives if the form is valid and the platform agrees. Its objections go on the form."""
    if not form.is_valid():
        return None
    try:
        return save()
    except ValidationError as error:
        by_field = error.message_dict if hasattr(error, "error_dict") else {"": error.messages}
        for field, texts in by_field.items():
            form.add_error(field if field in form.fields else None, ValidationError(texts))
        return None


@contextmanager
def reporting(request: HttpRequest, success: str) -> Iterator[None]:
    """Show the outcome of a change that has no form of its own."""
    try:
        yield
    except ValidationError as error:
        messages.error(request, " ".join(error.messages))
    else:
        messages.success(request, success)
