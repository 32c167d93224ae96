"""Upload a batch or a table, and correct its preview."""

from collections.abc import Iterable, Mapping
from typing import Any

from django import forms
from django.db.models import QuerySet

from equipoise.assessments.models import scales_of
from equipoise.imports.manifests import BatchPlan
from equipoise.imports.people import CREATE, NO_GROUP
from equipoise.studies.models import Site, Study
from equipoise.trials.models import Task
from equipoise_analysis.tables.cells import QUESTIONS
from equipoise_analysis.tables.roles import ROLES, role_labels
from equipoise_frontend.forms.choices import offer, select
from equipoise_frontend.forms.participants import ManyFilesField

#: More files than this are corrected in a trials.csv, not on the page.
_EDITABLE_FILES = 1000


class _AtSiteForm(forms.Form):
    site = forms.ModelChoiceField(Site.objects.none())

    def __init__(self, sites: QuerySet[Site], *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        offer(self, "site", sites, "Choose a site" if len(sites) != 1 else None)


class NewBatchForm(_AtSiteForm):
    recordings = ManyFilesField(allow_empty_file=True)
    paths = forms.CharField(required=False, widget=forms.HiddenInput)


class NewTableForm(_AtSiteForm):
    file = forms.FileField(allow_empty_file=True)


class _PreviewForm(forms.Form):
    """Asks about groups that the study lacks, and about what the table leaves open."""

    def ask(
        self,
        study: Study,
        groups: Mapping[str, str],
        questions: Iterable[str],
        choices: dict,
        may_create: bool,
    ) -> None:
        self.groups, self.answers = list(groups), choices.get("answers", {})
        options = [(group.name, group.name) for group in study.groups.all()] + [(NO_GROUP, "No group")]
        options += [(CREATE, "Create this group")] * may_create
        for number, (name, choice) in enumerate(groups.items()):
            self.fields[f"group_{number}"] = select(f"Group “{name}” becomes", options, choice)
            if choice == NO_GROUP and not may_create:
                self.fields[f"group_{number}"].help_text = "Is the group missing? A manager can add it."
        for key in sorted({*questions, *self.answers}):
            text, answers = QUESTIONS[key]
            self.fields[key] = select(text, answers.items(), self.answers.get(key), "Choose")
        self.asked = list(self.fields)

    def questions(self) -> list[forms.BoundField]:
        return [self[name] for name in self.asked]

    def choices(self) -> dict[str, Any]:
        given = self.cleaned_data
        return {
            "groups": {name: given[f"group_{number}"] for number, name in enumerate(self.groups)},
            "answers": {key: given[key] for key in QUESTIONS if given.get(key)},
        }


class BatchPreviewForm(_PreviewForm):
    def __init__(self, study: Study, plan: BatchPlan, choices: dict, may_create: bool, data: Any) -> None:
        super().__init__(data)
        self.ask(study, plan.people.groups, plan.reading.questions, choices, may_create)
        self.editable = [] if plan.has_manifest or len(plan.rows) > _EDITABLE_FILES else plan.rows
        self.problems = {path: trial.problem for trial in plan.trials for path in trial.files}
        visits = [(label, label) for label in study.visit_labels]
        for number, row in enumerate(self.editable):
            for name in ("participant", "trial"):
                widget = forms.TextInput({"aria-label": f"{row['file']}: {name}"})
                self.fields[f"{name}_{number}"] = forms.CharField(
                    initial=row[name], required=False, widget=widget
                )
            self.fields[f"task_{number}"] = select(
                f"{row['file']}: task", [*Task.choices, ("skip", "Leave out")], row["task"]
            )
            self.fields[f"visit_{number}"] = select(f"{row['file']}: visit", visits, row["visit"])

    def rows(self) -> list[dict[str, Any]]:
        return [
            {
                "file": row["file"],
                "problem": self.problems.get(row["file"]),
                "fields": self._row(number, self),
            }
            for number, row in enumerate(self.editable)
        ]

    def choices(self) -> dict[str, Any]:
        return super().choices() | {
            "files": {row["file"]: self._row(n, self.cleaned_data) for n, row in enumerate(self.editable)}
        }

    @staticmethod
    def _row(number: int, source: Any) -> dict[str, Any]:
        return {name: source[f"{name}_{number}"] for name in ("participant", "task", "visit", "trial")}


class TablePreviewForm(_PreviewForm):
    def __init__(self, study: Study, run: dict[str, Any], choices: dict, may_create: bool, data: Any) -> None:
        super().__init__(data)
        if len(run["sheets"]) > 1:
            self.fields["sheet"] = select("Sheet", [(name, name) for name in run["sheets"]], run["sheet"])
        self.fields["header_line"] = forms.IntegerField(
            label="Line of the column names", min_value=1, max_value=1000, required=False,
            initial=choices.get("header_line"), widget=forms.NumberInput({"placeholder": "Detect"}),
        )  # fmt: skip
        self.ask(study, run["groups"], run["questions"], choices, may_create)
        self.columns = run["columns"]
        with_scales = role_labels(list(scales_of(study).values()))
        for number, column in enumerate(self.columns):
            roles = with_scales if column["role"] == "number" or column["role"] not in ROLES else ROLES
            self.fields[f"role_{number}"] = select(column["title"], roles.items(), column["role"])

    def rows(self) -> list[dict[str, Any]]:
        return [column | {"field": self[f"role_{number}"]} for number, column in enumerate(self.columns)]

    def choices(self) -> dict[str, Any]:
        given = self.cleaned_data
        roles = {
            column["title"]: given[f"role_{number}"] or "ignore" for number, column in enumerate(self.columns)
        }
        # Another sheet or header has other columns, which get proposals of their own.
        if {"sheet", "header_line"} & set(self.changed_data):
            roles = {}
        return super().choices() | {
            "sheet": given.get("sheet", ""),
            "header_line": given["header_line"],
            "roles": roles,
        }
