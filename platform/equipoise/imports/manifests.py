"""Work out what a batch holds: from its participants.csv and trials.csv, or else from its file names."""

from collections import defaultdict
from dataclasses import asdict, dataclass, field
from typing import Any

from equipoise.accounts.models import User
from equipoise.assessments.models import scales_of
from equipoise.imports.models import Batch
from equipoise.imports.people import PeoplePlan, plan_people
from equipoise.imports.staging import Contents
from equipoise.studies import scope
from equipoise.studies.models import LABEL_LENGTH, Participant
from equipoise.studies.scope import Right
from equipoise.trials.models import Task
from equipoise_analysis import limits
from equipoise_analysis.errors import DataError
from equipoise_analysis.readers.placements import placement_of
from equipoise_analysis.readers.table import Table, fold
from equipoise_analysis.tables import manifest
from equipoise_analysis.tables.cells import Answers
from equipoise_analysis.tables.file_names import propose_trials
from equipoise_analysis.tables.participants import Entry, Reading, read_participants
from equipoise_analysis.tables.roles import propose_roles


@dataclass
class PlannedTrial:
    participant: str
    task: str
    visit: str
    condition: str
    files: list[str]
    placements: list[str]
    site: str = ""
    #: Why it will be left out.
    problem: str = ""


@dataclass
class BatchPlan:
    has_manifest: bool = False
    #: One for each file that is listed or proposed, with the columns of trials.csv.
    rows: list[manifest.Row] = field(default_factory=list)
    trials: list[PlannedTrial] = field(default_factory=list)
    people: PeoplePlan = field(default_factory=PeoplePlan)
    left_out: list[str] = field(default_factory=list)
    missing: list[str] = field(default_factory=list)
    #: Any of these stops the whole batch.
    problems: list[str] = field(default_factory=list)
    reading: Reading = field(default_factory=Reading)

    def describe(self) -> dict[str, Any]:
        return {
            "has_manifest": self.has_manifest,
            "trials": [asdict(trial) for trial in self.trials],
            "new_trials": sum(not trial.problem for trial in self.trials),
            "new_participants": self.people.new,
            "known_participants": self.people.existing,
            "groups": self.people.groups,
            "left_out": self.left_out,
            "missing": self.missing,
            "problems": self.problems,
            "questions": sorted(self.reading.questions),
            "notes": self.reading.notes,
        }


def plan_batch(user: User, batch: Batch) -> BatchPlan:
    plan = BatchPlan()
    with Contents(batch) as contents:
        plan.missing = contents.missing
        try:
            people_path, trials_path = (manifest.find(contents.paths, name) for name in manifest.NAMES)
            if people_path:
                table = _table(contents, people_path)
                # A batch has no mapping to correct, so only a column that fits wholly is a scale's.
                scales = list(scales_of(batch.site.study).values())
                roles = propose_roles(table, scales, valid_share=1)
                plan.reading = read_participants(
                    table, roles, Answers(**batch.choices.get("answers", {})), scales
                )
                if ignored := [title for title, role in roles.items() if role == "ignore"]:
                    plan.reading.notes.append(
                        f"Columns of participants.csv that are left out: {', '.join(ignored)}."
                    )
            if trials_path:
                plan.has_manifest, plan.rows = (
                    True,
                    manifest.listed(_table(contents, trials_path), trials_path, contents.paths),
                )
        except DataError as error:
            plan.problems.append(str(error))
            return plan
    paths = [path for path in contents.paths if path not in (people_path, trials_path)]
    stored = scope.rows(user, Participant.objects.filter(site=batch.site), Right.ENTER).values_list(
        "code", flat=True
    )
    entries = plan.reading.entries
    if not plan.has_manifest:
        proposals = propose_trials(paths, [*stored, *(entry.fields["code"] for entry in entries)])
        plan.rows = [dict.fromkeys(manifest.COLUMNS, "") | asdict(proposal) for proposal in proposals]
    plan.rows = [row | batch.choices.get("files", {}).get(row["file"], {}) for row in plan.rows]
    used = [row for row in plan.rows if row["task"] != "skip"]
    plan.left_out = sorted(set(paths) - {row["file"] for row in used})
    plan.trials = _trials(used, set(paths))

    listed = {fold(entry.fields["code"]) for entry in entries}
    # Beside a participants.csv, an unknown code is more likely a slip than a new person.
    may_add = {fold(code) for code in stored} if people_path else None
    for trial in plan.trials:
        if not trial.problem and (key := fold(trial.participant)) not in listed:
            if may_add is not None and key not in may_add:
                trial.problem = f"{trial.participant} is neither in participants.csv nor at this site."
            else:
                listed.add(key)
                entries.append(Entry(0, {"code": trial.participant}))
    plan.people = plan_people(user, batch.site, entries, batch.choices.get("groups", {}))
    _assign_sites(plan)
    found = [*plan.reading.problems, *plan.people.problems]
    plan.problems += [
        f"participants.csv, line {p.line or 1}, {p.column or 'columns'}: {p.message}" for p in found[:50]
    ]
    return plan


def _table(contents: Contents, path: str) -> Table:
    try:
        content = contents.read(path, limits.TABLE_BYTES)
    except DataError as error:
        raise DataError(f"{path}: {error}") from error
    return manifest.table_of(content, path)


def _trials(rows: list[manifest.Row], paths: set[str]) -> list[PlannedTrial]:
    """Static trials come first, so that the others need only one analysis."""
    trials = []
    for group in manifest.by_trial(rows):
        first = group[0]
        files = {row["file"]: row["placement"] for row in group}
        trial = PlannedTrial(
            first["participant"],
            first["task"],
            first["visit"],
            first["condition"],
            [*files],
            [*files.values()],
        )
        trial.problem = _problem(trial, group, paths)
        trials.append(trial)
    return sorted(trials, key=lambda trial: trial.task != Task.STATIC)


def _problem(trial: PlannedTrial, rows: list[manifest.Row], paths: set[str]) -> str:
    faults = {
        f"The batch has no file {min(set(trial.files) - paths, default='')}.": not paths.issuperset(
            trial.files
        ),
        "No participant is given.": not trial.participant,
        f"“{trial.task[:30]}” is no task. Use: {', '.join(Task.values)}.": trial.task not in Task.values,
        "Its files are given different tasks or conditions.": len(
            {(r["task"], fold(r["condition"])) for r in rows}
        )
        > 1,
        "A placement is not understood. Write it as left_shank.": any(
            p and not placement_of(p) for p in trial.placements
        ),
        "The code, visit or condition is too long.": len(trial.participant) > 40
        or max(len(trial.visit), len(trial.condition)) > LABEL_LENGTH,
    }
    return next((text for text, holds in faults.items() if holds), "")


def _assign_sites(plan: BatchPlan) -> None:
    people = defaultdict(set)
    for entry, site in plan.people.entries:
        people[fold(entry.fields["code"])].add((entry.fields["code"].lower(), site.slug))
    for trial in (trial for trial in plan.trials if not trial.problem):
        if len(found := people[fold(trial.participant)]) > 1:
            trial.problem = f"The code {trial.participant} is listed for more than one site."
        elif found:
            code, trial.site = next(iter(found))
            trial.participant = trial.participant if trial.participant.lower() == code else code
