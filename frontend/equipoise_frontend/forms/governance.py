"""The small forms of review, freezes and exports."""

from typing import Any

from django import forms

from equipoise.accounts.models import User
from equipoise.exports.models import Layout
from equipoise.freezes.models import Freeze
from equipoise.studies import scope
from equipoise.studies.models import Site, Study
from equipoise.studies.scope import Right
from equipoise.trials.models import Review
from equipoise_frontend.forms.choices import offer


class ReviewForm(forms.Form):
    review = forms.ChoiceField(choices=Review.choices, required=False)
    reason = forms.CharField(max_length=300, required=False)


class TextForm(forms.Form):
    text = forms.CharField(max_length=2000)


class TrashForm(forms.Form):
    reason = forms.CharField(max_length=300, required=False, help_text="Optional.")


class WithdrawalForm(forms.Form):
    code = forms.CharField(
        label="Type the participant's code to confirm", widget=forms.TextInput({"autocomplete": "off"})
    )


class FreezeForm(forms.ModelForm):
    class Meta:
        model = Freeze
        fields = ["name", "note"]


class ExportForm(forms.Form):
    layout = forms.ChoiceField(choices=Layout.choices, label="What")
    freeze = forms.ModelChoiceField(Freeze.objects.none(), required=False, label="Data")
    sites = forms.ModelMultipleChoiceField(Site.objects.none(), widget=forms.CheckboxSelectMultiple)

    def __init__(self, user: User, study: Study, data: Any) -> None:
        sites = scope.rows(user, study.sites.all(), Right.COMPARE)
        super().__init__(data, initial={"sites": sites})
        offer(self, "sites", sites)
        offer(self, "freeze", study.freezes.all(), "Today's")
