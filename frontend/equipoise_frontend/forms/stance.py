"""Move the instants of a one-leg stance, or say which leg was lifted."""

from typing import Any

from django import forms
from django.http import QueryDict

from equipoise.trials.models import Run
from equipoise_analysis.body.landmarks import SIDES
from equipoise_analysis.stance.settings import INSTANTS


class InstantsForm(forms.Form):
    side = forms.ChoiceField(
        label="Lifted leg",
        choices=[("", "As detected"), *((side, side.capitalize()) for side in SIDES)],
        required=False,
    )

    def __init__(self, run: Run, data: QueryDict | None) -> None:
        events = {event["name"]: event for event in run.details["events"]}
        times = {name: event["time_s"] for name, event in events.items()}
        super().__init__(data, initial=times | {"side": run.parameters["stance"].get("side", "")})
        self.moved = set(run.parameters["stance"].get("instants", ()))
        for name in INSTANTS:
            label = f"{name.capitalize()} (s)" + ", moved" * (name in self.moved)
            self.fields[name] = forms.FloatField(
                label=label, required=False, min_value=0, max_value=run.details["duration_s"]
            )

    def edits(self) -> dict[str, Any]:
        """An emptied instant goes back to being detected."""
        given, own = self.cleaned_data, self.moved | set(self.changed_data)
        instants = {name: given[name] for name in INSTANTS if name in own and given[name] is not None}
        return {"stance": {"side": given["side"], "instants": instants}}
