"""Fill in a scale, declare one, and say what the protocol expects."""

from typing import Any

from django import forms
from django.http import QueryDict
from django.utils.text import slugify

from equipoise.assessments.models import scales_of
from equipoise.assessments.protocol import MOST_TRIALS
from equipoise.studies.models import Study
from equipoise.trials.models import Task
from equipoise_analysis.scales.scale import Item, Scale, ScoreError


class NumberField(forms.FloatField):
    """Typed as text, so that arrow keys and the wheel never change it. A decimal comma is a point."""

    widget = forms.TextInput

    def to_python(self, value: Any) -> Any:
        number = super().to_python(value.replace(",", ".") if isinstance(value, str) else value)
        return int(number) if number is not None and number.is_integer() else number


class AssessmentForm(forms.Form):
    def __init__(self, scale: Scale, stored: dict[str, float], data: QueryDict | None) -> None:
        super().__init__(data, initial=stored, prefix="v")
        self.scale = scale
        for key, item in scale.fields.items():
            attributes = {"inputmode": "decimal", "autocomplete": "off", "data-one-key": _is_one_key(item)}
            self.fields[key] = NumberField(
                label=item.label, required=False, widget=forms.TextInput(attributes)
            )
        self.fields[scale.items[0].key].widget.attrs["autofocus"] = True

    def item_rows(self) -> list[tuple[Item, forms.BoundField]]:
        return [(item, self[item.key]) for item in self.scale.items]

    def stated_rows(self) -> list[tuple[Item, forms.BoundField]]:
        return [(item, self[key]) for key, item in self.scale.fields.items() if item not in self.scale.items]

    def has_stated(self) -> bool:
        return any(field.value() not in (None, "") for _, field in self.stated_rows())

    def clean(self) -> None:
        try:
            self.scale.check(self.values())
        except ScoreError as error:
            for key, fault in error.faults.items():
                self.add_error(key, fault)

    def values(self) -> dict[str, float]:
        """Those that are valid."""
        given = self.cleaned_data if self.is_bound else self.initial
        return {key: value for key, value in given.items() if value is not None}

    def scores(self) -> list[tuple[Item, float | None]]:
        self.is_valid()
        found = self.scale.score(self.values())
        return [(self.scale.stated(score), found.get(score.key)) for score in self.scale.scores]


def _is_one_key(item: Item) -> bool:
    return item.step >= 1 and item.low >= 0 and item.high <= 9 and item.step % 1 == 0 == item.low % 1


class OwnScaleForm(forms.Form):
    name = forms.CharField(max_length=60)
    items = forms.CharField(
        widget=forms.Textarea({"rows": 8, "placeholder": "Turning in bed; 0; 3; Transfers"}),
        help_text="One on each line: label; lowest; highest; and optionally a subscore's name. "
        "Write a limit with a decimal point to allow decimals.",
    )
    method = forms.ChoiceField(
        label="Total and subscores", choices=[("sum", "Sum of the items"), ("mean", "Mean of the items")]
    )
    note = forms.CharField(max_length=300, required=False, help_text="Shown on the form. Optional.")

    def clean_items(self) -> list[dict[str, Any]]:
        rows = []
        for number, line in enumerate(filter(str.strip, self.cleaned_data["items"].splitlines()), 1):
            try:
                label, low, high, part = (
                    [cell.strip() for cell in line.replace("\t", ";").split(";")] + [""]
                )[:4]
                step = 0 if set(low + high) & set(".,") else 1
                limits = {"low": float(low.replace(",", ".")), "high": float(high.replace(",", "."))}
            except ValueError:
                raise forms.ValidationError(
                    f"Item {number}: write its label; lowest value; highest value."
                ) from None
            rows.append({"key": str(number), "label": label, **limits, "step": step, "part": part})
        return rows

    def definition(self) -> dict[str, Any]:
        given = self.cleaned_data
        parts: dict[str, Any] = {}
        for row in given["items"]:
            if row["part"]:
                key = (
                    slugify(row["part"]).replace("-", "_")[:30]
                    or f"part_{row['part'].casefold().encode().hex()[:24]}"
                )
                parts.setdefault(key, {"key": key, "label": row["part"], "items": []})["items"].append(
                    row["key"]
                )
        scores = [{"key": "total", "label": "Total"}, *parts.values()]
        return {
            "items": [
                {name: value for name, value in row.items() if name != "part"} for row in given["items"]
            ],
            "scores": [score | {"method": given["method"]} for score in scores],
            "note": given["note"],
        }


class ProtocolForm(forms.Form):
    def __init__(self, study: Study, data: QueryDict | None) -> None:
        super().__init__(data)
        self.visits, self.scales = study.visit_labels, scales_of(study)
        for at, visit in enumerate(self.visits):
            expected = study.protocol.get(visit, {"trials": {}, "scales": []})
            for task in Task:
                count = forms.NumberInput({"aria-label": f"{task.label} at {visit}"})
                self.fields[f"{at}_{task}"] = forms.IntegerField(
                    min_value=0,
                    max_value=MOST_TRIALS,
                    required=False,
                    initial=expected["trials"].get(task),
                    widget=count,
                )
            for key, scale in self.scales.items():
                box = forms.CheckboxInput({"aria-label": f"{scale.name} at {visit}"})
                self.fields[f"{at}_{key}"] = forms.BooleanField(
                    required=False, initial=key in expected["scales"], widget=box
                )

    def sections(self) -> dict[str, list[tuple[str, list[forms.BoundField]]]]:
        labels = {
            "Trials": dict(Task.choices),
            "Scales": {key: scale.name for key, scale in self.scales.items()},
        }
        return {
            title: [
                (str(label), [self[f"{at}_{key}"] for at in range(len(self.visits))])
                for key, label in rows.items()
            ]
            for title, rows in labels.items()
        }

    def protocol(self) -> dict[str, Any]:
        given = self.cleaned_data
        return {
            visit: {
                "trials": {task: given[f"{at}_{task}"] for task in Task.values if given[f"{at}_{task}"]},
                "scales": [key for key in self.scales if given[f"{at}_{key}"]],
            }
            for at, visit in enumerate(self.visits)
        }
