"""Forms with one row for each of a file's columns or markers."""

from typing import Any

from django import forms

from equipoise_analysis.body.landmarks import LABEL_OF, MEANINGS
from equipoise_analysis.readers.maps import ROLES, UNIT_CHOICES
from equipoise_analysis.readers.placements import PLACEMENTS
from equipoise_frontend.forms.choices import select

_PLACES = [(place, place.replace("_", " ").capitalize()) for place in PLACEMENTS]


class MarkerMapForm(forms.Form):
    def __init__(self, labels: list[list[str]], saved: dict[str, str], data: Any) -> None:
        super().__init__(data)
        self.saved = saved
        self.labels = dict(
            sorted(
                (dict.fromkeys(saved, "") | {row[0]: row[1] for row in labels}).items(),
                key=lambda item: bool(item[1]),
            )
        )
        meanings = sorted(
            ((key, text.capitalize()) for key, text in MEANINGS.items()), key=lambda choice: choice[1]
        )
        for number, (label, found) in enumerate(self.labels.items()):
            automatic = f"As detected: {MEANINGS[found]}" if found and label not in saved else "Not mapped"
            self.fields[f"marker_{number}"] = select(label, meanings, saved.get(label), automatic)

    def definition(self) -> dict[str, str]:
        return {
            label: meaning
            for label, meaning in zip(self.labels, self.cleaned_data.values(), strict=True)
            if meaning
        }

    def clean(self) -> None:
        if self.errors:
            return
        # Labels from other files may share a landmark; those of one file may not.
        chosen = [
            meaning
            for label, meaning in self.definition().items()
            if label not in self.saved or self.labels[label]
        ]
        if twice := [meaning for meaning in chosen if meaning in LABEL_OF and chosen.count(meaning) > 1]:
            raise forms.ValidationError(f"Two markers are mapped to: {LABEL_OF[twice[0]]}.")


class ColumnMapForm(forms.Form):
    rate_hz = forms.FloatField(label="Rate (Hz)", required=False)

    def __init__(
        self, layout: dict[str, Any], sensors: list[dict[str, Any]], saved: dict[str, Any], data: Any
    ) -> None:
        super().__init__(data, initial=saved)
        self.layout, self.saved = layout, saved
        for (name, units), label in zip(
            UNIT_CHOICES.items(), ("Acceleration", "Angular velocity", "EMG", "Time"), strict=True
        ):
            self.fields[name] = select(f"{label} unit", [(unit, unit) for unit in units], None, "Detect")
        self.fields["gravity_removed"] = forms.BooleanField(label="Gravity is removed", required=False)
        self.general = list(self.fields)
        for number, title in enumerate(() if layout["recognised"] else layout["titles"]):
            role, place = saved.get("columns", {}).get(title, ("", ""))
            self.fields[f"role_{number}"] = select(f"{title}: signal", ROLES.items(), role, "Not used")
            self.fields[f"place_{number}"] = select(f"{title}: placement", _PLACES, place, "–")
        self.sensors = [sensor["name"] for sensor in sensors] if layout["recognised"] else []
        for number, sensor in enumerate(sensors[: len(self.sensors)]):
            chosen = saved.get("placements", {}).get(sensor["name"])
            automatic = f"As detected: {sensor['placement'] or 'unknown'}" if not chosen else "As detected"
            self.fields[f"sensor_{number}"] = select(sensor["name"], _PLACES, chosen, automatic)

    def general_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in self.general]

    def sensor_fields(self) -> list[forms.BoundField]:
        return [self[f"sensor_{number}"] for number in range(len(self.sensors))]

    def rows(self) -> list[dict[str, Any]]:
        return [
            {
                "title": title,
                "first_values": [row[number] for row in self.layout["rows"] if number < len(row)],
                "fields": [
                    self[name] for name in (f"role_{number}", f"place_{number}") if name in self.fields
                ],
            }
            for number, title in enumerate(self.layout["titles"])
        ]

    def definition(self) -> dict[str, Any]:
        given = self.cleaned_data
        columns = {
            title: [given[f"role_{number}"], given[f"place_{number}"]]
            for number, title in enumerate(self.layout["titles"])
            if given.get(f"role_{number}")
        }
        places = self.saved.get("placements", {}) | {
            name: given[f"sensor_{n}"] for n, name in enumerate(self.sensors)
        }
        found = {name: given[name] for name in self.general}
        found |= {"columns": columns, "placements": {name: place for name, place in places.items() if place}}
        return {name: value for name, value in found.items() if value}
