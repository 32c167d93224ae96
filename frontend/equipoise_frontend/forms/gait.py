"""Correct a run's events, exclude strides and label phases, all in one save."""

from collections.abc import Iterator
from dataclasses import asdict
from math import inf
from typing import Any

from django import forms
from django.core.paginator import Page, Paginator
from django.http import QueryDict

from equipoise.trials.gait_series import StoredGait
from equipoise.trials.models import Run
from equipoise_analysis.body.landmarks import SIDES
from equipoise_analysis.gait.settings import OFF, PHASE_LABELS, STRIKE, Correction, Edits, Exclusion, Phase

_SPARE_ROWS, _STRIDES_A_PAGE = 2, 100
_KINDS = {
    f"{side}:{name}": f"{side} {name}".replace("_", " ").capitalize()
    for side in SIDES
    for name in (STRIKE, OFF)
}


def page_of(gait: StoredGait, number: str | None) -> Page:
    """The indices of the strides on a page."""
    return Paginator(range(len(gait.strides.strides)), _STRIDES_A_PAGE).get_page(number)


class EditsForm(forms.Form):
    """It has fields for one page of a long trial's strides and their events, and keeps the others' edits."""

    def __init__(self, run: Run, gait: StoredGait, data: QueryDict | None, page: str | None = None) -> None:
        super().__init__(data)
        self.duration_s, self.strides = run.details["duration_s"], gait.strides.strides
        edits = Edits.parse(run.parameters["edits"])
        untouched = [
            Correction(e.name, e.side, e.time_s, e.time_s)
            for e, used in gait.events
            if used and e.source != "manual"
        ]
        self.events = sorted([*untouched, *edits.events], key=lambda row: row.from_s or row.to_s or 0)
        shown = page_of(gait, page)
        first_s = self.strides[shown[0] - 1].off_s if shown.has_previous() else -inf
        last_s = self.strides[shown[-1] + 1].off_s if shown.has_next() else inf
        for at, row in enumerate(self.events):
            if first_s <= (row.from_s or row.to_s or 0) <= last_s:
                self._time(f"event_{at}", _KINDS[f"{row.side}:{row.name}"], row.to_s)
        for at in range(_SPARE_ROWS):
            self.fields[f"kind_{at}"] = forms.ChoiceField(
                label="Event", choices=list(_KINDS.items()), required=False
            )
            self._time(f"added_{at}", "At (s)", None)
        for at in shown:
            stride = self.strides[at]
            box = forms.CheckboxInput(
                {"aria-label": f"Exclude the {stride.side} stride at {stride.off_s:.2f} s"}
            )
            self.fields[f"excluded_{at}"] = forms.BooleanField(
                required=False, initial=stride.excluded, widget=box
            )
        self.phase_count = len(edits.phases) + _SPARE_ROWS
        for at, phase in enumerate([*edits.phases, *[None] * _SPARE_ROWS]):
            choices = [("", "None"), *PHASE_LABELS.items()]
            self.fields[f"phase_{at}"] = forms.ChoiceField(
                label="Phase", choices=choices, required=False, initial=phase and phase.label
            )
            self._time(f"start_{at}", "From (s)", phase.start_s if phase else None)
            self._time(f"end_{at}", "To (s)", phase.end_s if phase else None)

    def event_rows(self) -> Iterator[tuple[forms.BoundField, Correction]]:
        return (
            (self[f"event_{at}"], row) for at, row in enumerate(self.events) if f"event_{at}" in self.fields
        )

    def added_rows(self) -> list[list[forms.BoundField]]:
        return [[self[f"{name}_{at}"] for name in ("kind", "added")] for at in range(_SPARE_ROWS)]

    def phase_rows(self) -> list[list[forms.BoundField]]:
        return [
            [self[f"{name}_{at}"] for name in ("phase", "start", "end")] for at in range(self.phase_count)
        ]

    def clean(self) -> None:
        for at in range(self.phase_count):
            label, *times = (self.cleaned_data.get(f"{name}_{at}") for name in ("phase", "start", "end"))
            if label and None in times:
                self.add_error(f"phase_{at}", "Give its start and end.")

    def edits(self) -> dict[str, Any]:
        given, changed, events = self.cleaned_data, set(self.changed_data), []
        for at, row in enumerate(self.events):
            to_s = given[f"event_{at}"] if f"event_{at}" in changed else row.to_s
            if _shown(to_s) != _shown(row.from_s):
                events.append(Correction(row.name, row.side, row.from_s, to_s))
        for at in range(_SPARE_ROWS):
            if given[f"added_{at}"] is not None:
                side, _, name = given[f"kind_{at}"].partition(":")
                events.append(Correction(name, side, None, given[f"added_{at}"]))
        excluded = [
            Exclusion(s.side, s.off_s)
            for at, s in enumerate(self.strides)
            if given.get(f"excluded_{at}", s.excluded)
        ]
        phases = [
            Phase(given[f"phase_{at}"], given[f"start_{at}"], given[f"end_{at}"])
            for at in range(self.phase_count)
            if given[f"phase_{at}"]
        ]
        return asdict(Edits(tuple(events), tuple(excluded), tuple(phases)))

    def _time(self, name: str, label: str, initial: float | None) -> None:
        self.fields[name] = forms.FloatField(
            label=label, initial=_shown(initial), required=False, min_value=0, max_value=self.duration_s
        )


def _shown(time_s: float | None) -> float | None:
    return None if time_s is None else round(time_s, 3)
