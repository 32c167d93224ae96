"""The results of a visit that are typed in."""

import re
from typing import Any

from django import forms
from django.http import QueryDict

from equipoise_analysis.body.landmarks import SIDES
from equipoise_analysis.gait.visit import OUTCOMES, STRENGTH_TESTS, VISUAL_CONDITIONS, Entries

_STRENGTHS = [f"{test}_{side}" for test in STRENGTH_TESTS for side in SIDES]


class TimesField(forms.CharField):
    def clean(self, value: Any) -> list[float]:
        """A comma before a digit is a decimal comma, unless the text has decimal points."""
        text = super().clean(value)
        text = text if "." in text else re.sub(r",(?=\d)", ".", text)
        try:
            return [float(word) for word in re.split(r"[\s,;]+", text) if word]
        except ValueError:
            raise forms.ValidationError("Give numbers with spaces between them.") from None


class EntriesForm(forms.Form):
    def __init__(self, entries: Entries, data: QueryDict | None) -> None:
        super().__init__(data)
        for key in _STRENGTHS:
            label = ", ".join(key.rsplit("_", 1)).replace("_", " ").capitalize()
            self.fields[key] = forms.FloatField(
                label=label, required=False, initial=entries.strength_n.get(key)
            )
        for key, label in OUTCOMES.items():
            self.fields[key] = forms.IntegerField(
                label=label, required=False, initial=entries.obstacles.get(key)
            )
        for condition in VISUAL_CONDITIONS:
            task = entries.visual.get(condition, {})
            times = " ".join(map(str, task.get("times_s", ())))
            self.fields[f"{condition}_times"] = TimesField(
                label=f"{condition.capitalize()}: times (s)", required=False, initial=times
            )
            self.fields[f"{condition}_correct"] = forms.IntegerField(
                label="Correct responses", required=False, initial=task.get("correct")
            )

    def sections(self) -> list[tuple[str, str, list[forms.BoundField]]]:
        visual = [f"{condition}_{part}" for condition in VISUAL_CONDITIONS for part in ("times", "correct")]
        return [
            (title, note, [self[name] for name in names])
            for title, note, names in (
                ("Strength", "Peak isometric force in newtons. The visit needs a mass.", _STRENGTHS),
                ("Obstacle crossings", "Counts typed here replace those found from markers.", list(OUTCOMES)),
                (
                    "Visual task",
                    "Each response's time, with spaces between. Scores are relative to standing.",
                    visual,
                ),
            )
        ]

    def clean(self) -> None:
        for condition in VISUAL_CONDITIONS:
            if (
                self.cleaned_data.get(f"{condition}_correct") is not None
                and self.cleaned_data.get(f"{condition}_times") == []
            ):
                self.add_error(f"{condition}_times", "Give the response times too.")

    def entries(self) -> dict[str, Any]:
        given = self.cleaned_data
        return {
            "strength_n": {key: given[key] for key in _STRENGTHS if given[key] is not None},
            "obstacles": {key: given[key] for key in OUTCOMES if given[key] is not None},
            "visual": {
                condition: {"times_s": times, "correct": given[f"{condition}_correct"]}
                for condition in VISUAL_CONDITIONS
                if (times := given[f"{condition}_times"])
            },
        }
