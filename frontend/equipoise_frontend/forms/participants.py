from functools import partial
from typing import Any

from django import forms

from equipoise.accounts.models import User
from equipoise.studies import scope
from equipoise.studies.models import Participant, Study, Visit
from equipoise.studies.scope import Right
from equipoise.trials.models import Task, Trial
from equipoise_frontend.forms.choices import offer, word_blank


class ParticipantForm(forms.ModelForm):
    class Meta:
        model = Participant
        fields = ["code", "site", "group", "sex", "affected_side"]

    def __init__(self, user: User, study: Study, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        sites = scope.rows(user, study.sites.all(), Right.ENTER)
        offer(self, "site", sites, "Choose a site" if len(sites) != 1 else None)
        offer(self, "group", study.groups.all(), "Not assigned")
        word_blank(self, sex="Not given", affected_side="None")
        labels = [*study.participant_fields, *study.variables]
        self.extra = {f"extra_{index}": label for index, label in enumerate(labels)}
        for name, label in self.extra.items():
            kind = forms.FloatField if label in study.variables else partial(forms.CharField, max_length=200)
            self.fields[name] = kind(label=label, required=False, initial=self.instance.extra.get(label))

    def clean(self) -> None:
        super().clean()
        for name, label in self.extra.items():
            if name in self.changed_data:
                self.instance.extra.pop(label, None)
                if self.cleaned_data.get(name) not in (None, ""):
                    self.instance.extra[label] = self.cleaned_data[name]


class VisitForm(forms.ModelForm):
    label = forms.ChoiceField(label="Visit")

    class Meta:
        model = Visit
        fields = ["label", "date", "height_m", "mass_kg", "age_years", "medication"]
        widgets = {"date": forms.DateInput({"type": "date"})}

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        offer(self, "label", [*self.instance.study.visit_labels, self.instance.label])
        word_blank(self, medication="Not given")


class TrialForm(forms.ModelForm):
    condition = forms.ChoiceField(required=False)

    class Meta:
        model = Trial
        fields = ["name", "task", "condition"]

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        offer(self, "condition", [*self.instance.study.conditions, self.instance.condition], "None")


class _ManyFilesInput(forms.FileInput):
    allow_multiple_selected = True


class ManyFilesField(forms.FileField):
    widget = _ManyFilesInput

    def clean(self, data: Any, initial: Any = None) -> list:
        clean_one = super().clean
        return [clean_one(file) for file in data or [None]]


class UploadForm(forms.Form):
    recordings = ManyFilesField(
        allow_empty_file=True, error_messages={"required": "Choose at least one file."}
    )
    task = forms.ChoiceField(choices=Task.choices)
    visit = forms.ChoiceField()
    condition = forms.ChoiceField(required=False)
    height_m = forms.FloatField(label="Height (m)", required=False)
    mass_kg = forms.FloatField(label="Mass (kg)", required=False)
    together = forms.BooleanField(label="These files are one trial", required=False)

    def __init__(self, participant: Participant, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        visits = [visit.label for visit in participant.visits.all()]
        offer(self, "visit", [*participant.study.visit_labels, *visits])
        self.fields["visit"].initial = visits[-1] if visits else None
        offer(self, "condition", participant.study.conditions, "None")
        if not participant.study.conditions:
            del self.fields["condition"]
