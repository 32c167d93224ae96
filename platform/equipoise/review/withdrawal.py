"""A withdrawal of consent: the person's data go for good, and what was made from them is marked."""

from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import F

from equipoise.accounts.models import User
from equipoise.audit import chain, trail
from equipoise.comparisons.models import Comparison
from equipoise.estimators.models import TrainedModel
from equipoise.estimators.services import set_active
from equipoise.exports.models import Export
from equipoise.freezes.models import Freeze
from equipoise.imports.models import BatchImport
from equipoise.jobs.models import Status
from equipoise.review.trash import erase, files_under
from equipoise.studies import scope
from equipoise.studies.models import Participant, Site
from equipoise.studies.scope import Right
from equipoise.trials.models import Trial

_NOBODY = "Withdrawn"


@transaction.atomic
def withdraw(user: User, participant: Participant, code: str) -> None:
    """`code` must be the participant's, as a guard against a slip. They may be in the trash."""
    study, pk = participant.study, participant.pk
    scope.require(user, study, Right.MANAGE)
    if code.strip().casefold() != participant.code.casefold():
        raise ValidationError({"code": "Type this participant's code to confirm."})
    if not Participant._base_manager.select_for_update().filter(pk=pk).exists():
        raise ValidationError("This participant has been removed meanwhile.")
    # A job that is running may have read the person's data, so it loses its claim and starts again.
    for model in (Comparison, TrainedModel, Export):
        model.objects.filter(study=study, status=Status.RUNNING).update(
            status=Status.QUEUED, signalled_at=None
        )
    trials = set(map(str, Trial._base_manager.filter(visit__participant=pk).values_list("pk", flat=True)))
    files = files_under(participant)
    for comparison in study.comparisons.iterator(20):
        _from_comparison(comparison, str(pk))
    for trained in study.trained_models.exclude(report=None).iterator(5):
        files += _from_model(user, trained, str(pk))
    for export in study.exports.filter(people=pk):
        files += [export.file.name] * bool(export.file)
        export.file, export.sha256, export.withdrawals = "", "", export.withdrawals + 1
        export.save(update_fields=["file", "sha256", "withdrawals"])
    Freeze.objects.filter(people__participant=pk).update(withdrawals=F("withdrawals") + 1)
    _from_batches(participant.site, participant.code, trials)
    trail.record(chain.WITHDRAWN, participant, label=_NOBODY)
    participant.delete()
    trail.redact(pk)
    erase(study, files)


def _from_comparison(comparison: Comparison, pk: str) -> None:
    stub: dict[str, Any] = {
        "participant": pk,
        "withdrawn": True,
        "code": _NOBODY,
        "site": "",
        "group": None,
        "sex": None,
    }
    if not any(row["participant"] == pk for row in (*comparison.rows, *comparison.left_out)):
        return
    result: Any = comparison.result
    if result and comparison.test == "pca":
        owners = list(dict.fromkeys(row["participant"] for row in comparison.kept_rows))
        for component in result["components"]:
            component["scores"] = [
                own for own, whose in zip(component["scores"], owners, strict=True) if whose != pk
            ]
    comparison.withdrawals += any(row["participant"] == pk for row in comparison.rows)
    emptied = stub | {"visit": "", "side": "", "values": {}, "trials": [], "runs": []}
    comparison.rows = [emptied if row["participant"] == pk else row for row in comparison.rows]
    comparison.left_out = [
        stub | {"reason": ""} if row["participant"] == pk else row for row in comparison.left_out
    ]
    comparison.save(update_fields=["rows", "left_out", "result", "withdrawals"])


def _from_model(user: User, model: TrainedModel, pk: str) -> list[str]:
    """Gives the weights' file if that must go too, as it does when it holds people's own windows."""
    report: Any = model.report
    report["left_out"] = [row for row in report["left_out"] if row["participant"] != pk]
    files = []
    for row in (row for row in report["people"] if row["participant"] == pk):
        part = row["part"]
        row.clear()
        row |= {
            "participant": pk,
            "withdrawn": True,
            "code": _NOBODY,
            "site": "",
            "group": _NOBODY,
            "part": part,
            "trials": [],
        }
        model.withdrawals += 1
        report["warnings"].append("Someone whose data it used has since withdrawn consent.")
        # These strides do not say whose they are.
        report.pop("points", None)
        for group in report.get("groups", []):
            group["example"] = None if (group["example"] or {}).get("participant") == pk else group["example"]
        if model.weights and model.settings.get("keep") in ("instance-based", "knn"):
            set_active(user, TrainedModel.objects.get(pk=model.pk), False)
            files, model.weights = [str(model.weights)], ""
            report["warnings"].append("Its weights held that person's windows, and were erased.")
    model.save(update_fields=["report", "withdrawals", "weights"])
    return files


def _from_batches(site: Site, code: str, trials: set[str]) -> None:
    """Their plans name people and files."""
    for job in (
        BatchImport.objects.filter(batch__site__study=site.study_id).select_related("batch").iterator(20)
    ):
        made = {at for at, outcome in enumerate(job.outcomes) if outcome["trial"] in trials}
        own = [
            at
            for at, planned in enumerate(job.plan["trials"])
            if at in made
            or (planned["participant"].casefold() == code.casefold() and planned["site"] in ("", site.slug))
        ]
        for at in own:
            job.plan["trials"][at] |= {
                "participant": _NOBODY,
                "files": [],
                "placements": [],
                "problem": _NOBODY,
            }
            job.outcomes[at : at + 1] = [
                {"trial": None, "new": False, "status": "failed", "message": _NOBODY}
            ] * (at < len(job.outcomes))
        if own:
            job.plan |= {"left_out": [], "missing": []}
            job.save(update_fields=["plan", "outcomes"])
            job.batch.choices = {}
            job.batch.save(update_fields=["choices"])
