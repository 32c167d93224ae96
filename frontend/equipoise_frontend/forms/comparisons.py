from typing import Any

from django import forms
from django.http import QueryDict
from django.utils.http import urlencode

from equipoise.accounts.models import User
from equipoise.assessments.models import Assessment, scales_of
from equipoise.assessments.services import own_measures
from equipoise.comparisons.definition import COVARIATES, FACTORS, VARIABLE, measure_of
from equipoise.comparisons.models import Comparison
from equipoise.studies import scope
from equipoise.studies.models import Group, Site, Study, Visit
from equipoise.studies.scope import Right
from equipoise.trials.catalogue import MEASURES, by_construct
from equipoise.trials.models import Task, Trial
from equipoise_analysis.catalogue import side_words
from equipoise_analysis.scales.standard import measures_of
from equipoise_frontend.forms.choices import offer

_BOXES = forms.CheckboxSelectMultiple


_OPEN_AT_FIRST = ("momentum_range_frontal", "speed_m_s")


class ComparisonForm(forms.Form):
    measures = forms.MultipleChoiceField(
        choices=[(key, measure.label) for key, measure in MEASURES.items()],
        widget=_BOXES,
        error_messages={"required": "Choose at least one measure."},
    )
    name = forms.CharField(max_length=120, required=False, help_text="Optional.")
    groups = forms.ModelMultipleChoiceField(Group.objects.none(), widget=_BOXES)
    sites = forms.ModelMultipleChoiceField(Site.objects.none(), widget=_BOXES)
    task = forms.ChoiceField(
        choices=[choice for choice in Task.choices if choice[0] not in (Task.STATIC, Task.MAX_CONTRACTION)]
    )
    visit = forms.ChoiceField(required=False)
    condition = forms.ChoiceField(required=False)
    covariates = forms.MultipleChoiceField(
        choices=[*((name, label) for name, (label, _) in COVARIATES.items()), ("travel_speed_m_s", "Speed")],
        widget=_BOXES,
        required=False,
    )
    factors = forms.MultipleChoiceField(choices=list(FACTORS.items()), widget=_BOXES, required=False)
    interaction = forms.BooleanField(label="Test group × factor", required=False)

    def __init__(self, user: User, study: Study, data: QueryDict | None, query: QueryDict) -> None:
        """The address's query presets the choices, so that a comparison can be shared or varied."""
        super().__init__(data)
        sites = scope.rows(user, study.sites.all(), Right.COMPARE)
        visits = Visit.objects.filter(participant__site__in=sites).values_list("label", flat=True)
        conditions = Trial.objects.filter(visit__participant__site__in=sites).values_list(
            "condition", flat=True
        )
        variables = [(VARIABLE + name, name) for name in study.variables]
        self.variables = [measure_of(key) for key, _ in variables]
        self.own = own_measures(study)
        used = set(
            Assessment.objects.filter(visit__participant__site__in=sites)
            .values_list("scale", flat=True)
            .order_by()
            .distinct()
        )
        scores = measures_of(scale for key, scale in scales_of(study).items() if key in used)
        for name, more in (
            ("measures", variables + [(measure.key, measure.label) for measure in self.own]),
            ("covariates", variables + [(measure.key, measure.label) for measure in scores]),
            ("factors", [(VARIABLE + name, name) for name in study.participant_fields]),
        ):
            field: Any = self.fields[name]
            field.choices = [*field.choices, *more]
        offer(self, "sites", sites)
        offer(self, "groups", study.groups.all())
        offer(self, "visit", visits.order_by("label").distinct(), "Each person's first")
        offer(self, "condition", conditions.order_by("condition").distinct(), "All, pooled")
        self.initial = {"sites": sites, "groups": study.groups.all()} | {
            name: field.widget.value_from_datadict(query, {}, name)
            for name, field in self.fields.items()
            if name in query
        }

    def constructs(self) -> list[dict[str, Any]]:
        """The picker: a box for each measure, or for each of its sides."""
        chosen, found = self["measures"].value() or (), []
        for name, measures in (
            by_construct(self.own) | ({"Study variables": self.variables} if self.variables else {})
        ).items():
            rows = []
            for measure in measures:
                keys = (
                    {side_words(side): measure.on_side(side).key for side in measure.sides}
                    if measure.sided
                    else {"": measure.key}
                )
                rows.append(
                    (
                        measure.label,
                        [{"side": side, "key": key, "checked": key in chosen} for side, key in keys.items()],
                    )
                )
            has_choice = any(box["checked"] for _, boxes in rows for box in boxes)
            is_usual = measures is self.variables or any(
                measure.key in _OPEN_AT_FIRST for measure in measures
            )
            found.append({"name": name, "rows": rows, "is_open": has_choice if chosen else is_usual})
        return found

    @staticmethod
    def query_for(comparison: Comparison) -> str:
        choices = comparison.definition | {"sites": [site.pk for site in comparison.sites.all()]}
        return urlencode({name: value for name, value in choices.items() if value}, doseq=True)
