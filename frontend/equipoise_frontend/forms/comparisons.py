from typing import Any

from django import forms
from django.http import QueryDict
from django.utils.http import urlencode

from equipoise.accounts.models import User
from equipoise.assessments.models import Assessment, scales_of
from equipoise.assessments.services import own_measures
from equipoise.comparisons.definition import (
    COVARIATES,
    CURVES,
    FACTORS,
    GROUPINGS,
    MOMENTUM_SOURCES,
    VARIABLE,
    measure_of,
)
from equipoise.comparisons.models import TESTS, Comparison
from equipoise.comparisons.plans import CONSTRUCTS, PLANS
from equipoise.freezes.models import Freeze
from equipoise.studies import scope
from equipoise.studies.models import Group, Site, Study, Visit
from equipoise.studies.scope import Right
from equipoise.trials.catalogue import MEASURES, by_construct
from equipoise.trials.models import Task, Trial
from equipoise_analysis.catalogue import SIDE_CHOICES, side_words
from equipoise_analysis.scales.standard import measures_of
from equipoise_analysis.statistics.kinds import KINDS, TRANSFORMS
from equipoise_frontend.forms.choices import offer

_BOXES = forms.CheckboxSelectMultiple


_OPEN_AT_FIRST = ("momentum_range_frontal", "speed_m_s", "age")


_TASKS = [choice for choice in Task.choices if choice[0] not in (Task.STATIC, Task.MAX_CONTRACTION)]
_MODELLED = [test for test, kind in KINDS.items() if kind.has_model]
_OF_MEASURES = [test for test, kind in KINDS.items() if kind.most]
#: The tests that a field is for, unless it is for all.
_TESTS_OF = {
    "measures": _OF_MEASURES,
    "momentum_source": _OF_MEASURES,
    "construct": [test for test, kind in KINDS.items() if kind.most > 2],
    "curve": ["curves", "pca"],
    "side": [test for test, kind in KINDS.items() if kind.most > 2 or not kind.most],
    "outcome": ["stepwise"],
    "transform": ["ancova"],
    "factor_count": ["factors"],
    "second_visit": ["paired"],
    "second_condition": ["paired"],
    "group_by": [test for test, kind in KINDS.items() if kind.has_groups],
    "covariates": _MODELLED,
    "factors": _MODELLED,
    "interaction": ["manova", "ancova"],
}


class _TrialsForm(forms.Form):
    task = forms.ChoiceField(choices=_TASKS, required=False)
    visit = forms.ChoiceField(required=False)
    condition = forms.ChoiceField(required=False)
    freeze = forms.ModelChoiceField(Freeze.objects.none(), required=False, label="Data")

    def __init__(self, user: User, study: Study, data: Any) -> None:
        super().__init__(data)
        self.own_sites = scope.rows(user, study.sites.all(), Right.COMPARE)
        self.visits = (
            Visit.objects.filter(participant__site__in=self.own_sites)
            .values_list("label", flat=True)
            .order_by("label")
            .distinct()
        )
        trials = Trial.objects.filter(visit__participant__site__in=self.own_sites)
        self.conditions = trials.values_list("condition", flat=True).order_by("condition").distinct()
        offer(self, "visit", self.visits, "Each person's first")
        offer(self, "condition", self.conditions, "All, pooled")
        offer(self, "freeze", study.freezes.all(), "Today's")
        self.own = own_measures(study)
        self.variables = [
            measure_of(key) for key in (*COVARIATES, *(VARIABLE + name for name in study.variables))
        ]

    def clean_task(self) -> str:
        return self.cleaned_data["task"] or Task.WALK.value

    def measure_choices(self) -> list[tuple[str, list[tuple[str, str]]]]:
        constructs = by_construct([*self.own, *self.variables])
        return [
            (
                name,
                [
                    (m.key, m.label)
                    for whole in measures
                    for m in (map(whole.on_side, whole.sides) if whole.sided else [whole])
                ],
            )
            for name, measures in constructs.items()
        ]

    def set_choices(self, name: str, choices: list) -> None:
        field: Any = self.fields[name]
        field.choices = choices


class MeasureForm(_TrialsForm):
    measure = forms.ChoiceField()
    field_order = ["measure"]

    def __init__(self, user: User, study: Study, data: Any) -> None:
        super().__init__(user, study, data)
        del self.fields["freeze"]
        choices = [
            (name, [row for row in rows if measure_of(row[0]).source != "cohort"])
            for name, rows in self.measure_choices()
        ]
        self.set_choices("measure", choices)


class PlanForm(_TrialsForm):
    plan = forms.ChoiceField(choices=list(PLANS.items()))
    groups = forms.ModelMultipleChoiceField(Group.objects.none(), widget=_BOXES)

    def __init__(self, user: User, study: Study, data: Any) -> None:
        super().__init__(user, study, data)
        offer(self, "groups", study.groups.all())
        self.initial = {"groups": study.groups.all()}


class ComparisonForm(_TrialsForm):
    measures = forms.MultipleChoiceField(widget=_BOXES, required=False)
    test = forms.ChoiceField(choices=TESTS, required=False)
    construct = forms.ChoiceField(
        choices=[("", "Only those ticked"), *((name, name) for name in CONSTRUCTS)],
        required=False,
        label="A whole construct",
    )
    curve = forms.ChoiceField(choices=[(key, label) for key, (label, _) in CURVES.items()], required=False)
    side = forms.ChoiceField(
        choices=[(side, side.capitalize()) for side in SIDE_CHOICES], required=False, label="Its side"
    )
    outcome = forms.ChoiceField(required=False, help_text="The ticked measures are its candidate predictors.")
    name = forms.CharField(max_length=120, required=False, help_text="Optional.")
    groups = forms.ModelMultipleChoiceField(Group.objects.none(), widget=_BOXES, required=False)
    group_by = forms.ChoiceField(required=False)
    sites = forms.ModelMultipleChoiceField(Site.objects.none(), widget=_BOXES)
    momentum_source = forms.ChoiceField(
        choices=list(MOMENTUM_SOURCES.items()), required=False, label="Momentum"
    )
    second_visit = forms.ChoiceField(required=False)
    second_condition = forms.ChoiceField(required=False)
    covariates = forms.MultipleChoiceField(widget=_BOXES, required=False)
    factors = forms.MultipleChoiceField(widget=_BOXES, required=False)
    interaction = forms.BooleanField(label="Test group × factor", required=False)
    transform = forms.ChoiceField(choices=list(TRANSFORMS.items()), required=False)
    factor_count = forms.IntegerField(
        min_value=1,
        max_value=20,
        required=False,
        label="Number of factors",
        help_text="By parallel analysis if empty.",
    )

    def __init__(self, user: User, study: Study, data: QueryDict | None, query: QueryDict) -> None:
        """The address's query presets the choices, so that a comparison can be shared or varied."""
        super().__init__(user, study, data)
        used = set(
            Assessment.objects.filter(visit__participant__site__in=self.own_sites)
            .values_list("scale", flat=True)
            .order_by()
            .distinct()
        )
        scores = measures_of(scale for key, scale in scales_of(study).items() if key in used)
        categories = [(VARIABLE + name, name) for name in study.participant_fields]
        covariates = [*self.variables[:3], MEASURES["travel_speed_m_s"], *self.variables[3:], *scores]
        self.set_choices("measures", self.measure_choices())
        self.set_choices("outcome", [("", "Choose"), *self.measure_choices()])
        self.set_choices("covariates", [(measure.key, measure.label) for measure in covariates])
        self.set_choices("factors", [*FACTORS.items(), *categories])
        self.set_choices("group_by", [("", "Study group"), *GROUPINGS.items(), *categories])
        offer(self, "sites", self.own_sites)
        offer(self, "groups", study.groups.all())
        offer(self, "second_visit", self.visits, "The same")
        offer(self, "second_condition", self.conditions, "The same")
        self.initial = {"sites": self.own_sites, "groups": study.groups.all()} | {
            name: field.widget.value_from_datadict(query, {}, name)
            for name, field in self.fields.items()
            if name in query
        }

    def choices(self) -> dict[str, Any]:
        """Without what is hidden for the chosen test, or empty."""
        test = self.cleaned_data["test"] or "manova"
        given = {
            name: value
            for name, value in self.cleaned_data.items()
            if value and test in _TESTS_OF.get(name, [test])
        }
        return given | {"test": test}

    def parts(self) -> dict[str, list[tuple[forms.BoundField, str]]]:
        """The fields above the picker and beside it, each with the tests that it is for."""
        names = {
            "top": ("test", "construct", "curve", "side", "outcome", "factor_count", "transform"),
            "aside": (
                "name",
                "freeze",
                "groups",
                "group_by",
                "sites",
                "task",
                "visit",
                "second_visit",
                "condition",
                "second_condition",
                "momentum_source",
                "covariates",
                "factors",
                "interaction",
            ),
            "picker": ("measures",),
        }
        return {
            part: [(self[name], " ".join(_TESTS_OF.get(name, KINDS))) for name in own]
            for part, own in names.items()
        }

    def constructs(self) -> list[dict[str, Any]]:
        """The picker: a box for each measure, or for each of its sides."""
        chosen, found = self["measures"].value() or (), []
        for name, measures in by_construct([*self.own, *self.variables]).items():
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
            is_usual = any(measure.key in _OPEN_AT_FIRST for measure in measures)
            found.append({"name": name, "rows": rows, "is_open": has_choice if chosen else is_usual})
        return found

    @staticmethod
    def query_for(comparison: Comparison) -> str:
        choices = comparison.definition | {
            "test": comparison.test,
            "measures": comparison.as_run.measures,
            "sites": [site.pk for site in comparison.sites.all()],
        }
        return urlencode({name: value for name, value in choices.items() if value}, doseq=True)
