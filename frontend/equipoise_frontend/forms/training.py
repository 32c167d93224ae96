"""The form that starts a training. Its settings come from the kind's options."""

from typing import Any

from django import forms

from equipoise.accounts.models import User
from equipoise.estimators.labels import LABELS
from equipoise.studies import scope
from equipoise.studies.models import Group, Site, Study
from equipoise.studies.scope import Right
from equipoise_analysis.learning.kinds import KINDS, Option
from equipoise_frontend.forms.choices import offer

_BOXES = forms.CheckboxSelectMultiple


class TrainingForm(forms.Form):
    name = forms.CharField(max_length=120, required=False, help_text="Optional.")
    sites = forms.ModelMultipleChoiceField(Site.objects.none(), widget=_BOXES)
    groups = forms.ModelMultipleChoiceField(
        Group.objects.none(),
        widget=_BOXES,
        required=False,
        label="Groups to train on",
    )

    def __init__(self, user: User, study: Study, kind: str, data: Any) -> None:
        super().__init__(data)
        self.options, sites = KINDS[kind].options, scope.rows(user, study.sites.all(), Right.COMPARE)
        offer(self, "sites", sites)
        offer(self, "groups", study.groups.all())
        self.initial = {"sites": sites, "groups": study.groups.all()}
        self.fields |= {name: field_for(option) for name, option in self.options.items()}
        self.fields["groups"].help_text = f"{KINDS[kind].others} With none ticked, it trains on everybody."
        if "label" in self.options:
            self.fields["label"] = forms.ChoiceField(choices=list(LABELS.items()))
            self.fields["positive"] = forms.ChoiceField(
                required=False, label="Group at risk", help_text="Only if the label is a group."
            )
            offer(self, "positive", [group.name for group in study.groups.all()], "Choose")

    def choices(self) -> dict[str, Any]:
        given = dict(self.cleaned_data)
        return {"settings": {name: given.pop(name) for name in self.options}, **given}


def field_for(option: Option) -> forms.Field:
    common: dict[str, Any] = {
        "label": option.label,
        "initial": option.suggested or option.default,
        "help_text": option.help,
    }
    if isinstance(option.default, bool):
        return forms.BooleanField(required=False, **common)
    if isinstance(option.default, list):
        return forms.MultipleChoiceField(choices=list(option.choices.items()), widget=_BOXES, **common)
    if option.choices:
        return forms.ChoiceField(choices=list(option.choices.items()), **common)
    if isinstance(option.default, str):
        return forms.CharField(required=False, **common)
    common |= dict(zip(("min_value", "max_value"), option.limits or (), strict=False))
    return (forms.FloatField if isinstance(option.default, float) else forms.IntegerField)(**common)
