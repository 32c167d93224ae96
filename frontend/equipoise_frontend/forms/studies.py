from typing import Any

from django import forms

from equipoise.studies.models import Group, Role, Site, Study
from equipoise_frontend.forms.choices import offer


class LinesField(forms.CharField):
    """A list, typed with one entry on each line."""

    widget = forms.Textarea(attrs={"rows": 3})

    def __init__(
        self, *, encoder: Any = None, decoder: Any = None, help_text: str = "", **options: Any
    ) -> None:
        super().__init__(help_text=f"One on each line. {help_text}", **options)

    def prepare_value(self, value: Any) -> Any:
        return "\n".join(value) if isinstance(value, list) else value

    def clean(self, value: Any) -> list[str]:
        return [" ".join(line.split()) for line in super().clean(value).splitlines() if line.strip()]


class NewStudyForm(forms.ModelForm):
    class Meta:
        model = Study
        fields = ["name", "slug"]


class StudyForm(forms.ModelForm):
    class Meta:
        model = Study
        fields = [
            "name",
            "visit_labels",
            "conditions",
            "variables",
            "participant_fields",
            "segment_table",
            "hip_centre",
            "event_method",
            "onset_method",
        ]
        field_classes = dict.fromkeys(
            ["visit_labels", "conditions", "variables", "participant_fields"], LinesField
        )


class SiteForm(forms.ModelForm):
    class Meta:
        model = Site
        fields = ["name", "slug"]


class GroupForm(forms.ModelForm):
    class Meta:
        model = Group
        fields = ["name", "is_reference"]


class MemberForm(forms.Form):
    username = forms.CharField(max_length=150)
    email = forms.EmailField(required=False, label="Email (optional)")
    role = forms.ChoiceField(choices=Role.choices)
    site = forms.ModelChoiceField(Site.objects.none(), required=False)
    new_account = forms.BooleanField(label="Create a new account", required=False, initial=True)

    def __init__(self, study: Study, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        offer(self, "site", study.sites.all(), "All sites")
        self.fields["site"].initial = study.sites.first()
