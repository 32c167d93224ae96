"""Measures that are pooled over strides, kept so that a cohort's need not be read from its series files.

A pool is named by the release and its runs, which never change, so it is never stale. A worker makes it when
the last of the runs is done. Whoever finds one missing, as after an exclusion or an upgrade, makes it then.
"""

import hashlib
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress

from django.db import IntegrityError, transaction

from equipoise.ids import Among
from equipoise.jobs.models import PENDING, Status
from equipoise.trials.catalogue import MEASURES
from equipoise.trials.gait_series import load_strides
from equipoise.trials.models import Review, Run, StridePool, Trial
from equipoise_analysis import __version__
from equipoise_analysis.gait.measures import gait_measures
from equipoise_analysis.gait.strides import StrideTable, pool
from equipoise_analysis.momentum.cycles import stride_measures

KEYS = tuple(key for key, m in MEASURES.items() if m.source == "strides" and not key.endswith("_affected"))
_RELEASE = hashlib.sha256(" ".join((__version__, *KEYS)).encode()).hexdigest()
_AT_ONCE = 500
_Values = tuple[dict[str, float], list[str]]


def strides_of(runs: Sequence[str]) -> tuple[StrideTable, list[str]]:
    """From the series files, with the ids of the runs that have strides."""
    found = {str(run.pk): run for run in Run.objects.filter(Among("pk", runs)).order_by() if run.has_gait}
    used = [run for run in runs if run in found]
    return pool([load_strides(found[run]) for run in used]), used


def values_of(visits: Sequence[tuple[str, Sequence[str]]], keys: Collection[str] = KEYS) -> list[_Values]:
    """For each visit's id and runs, its values of these keys and the runs that they rest on."""
    places = [(key, at) for at, key in enumerate(KEYS) if key in keys]
    cuts = max((at for _, at in places), default=0) + 1

    def parsed(used: str, values: str) -> _Values:
        cells = values.split(",", cuts) if used else [""] * cuts
        return {key: float(cells[at]) for key, at in places if cells[at]}, used.split(",") if used else []

    digests = [_digest(runs) if runs else "" for _, runs in visits]
    kept = StridePool.objects.filter(Among("pk", filter(None, digests))).values_list("pk", "runs", "values")
    pools = {digest: parsed(*own) for digest, *own in kept.iterator(_AT_ONCE)}
    missing = [visit for digest, visit in zip(digests, visits, strict=True) if digest and digest not in pools]
    for start in range(0, len(missing), _AT_ONCE):
        made = [_make(*visit) for visit in missing[start : start + _AT_ONCE]]
        _keep(made)
        pools |= {row.digest: parsed(row.runs, row.values) for row in made}
    return [pools.get(digest) or ({}, []) for digest in digests]


def prepare(run: Run, measures: Mapping[str, float]) -> None:
    """After a run with strides, the pools of its task: with all conditions, and with its own."""
    trial = run.trial
    alike = Trial.objects.filter(visit=trial.visit_id, task=trial.task).exclude(review=Review.EXCLUDED)
    rows = list(alike.order_by("created_at").values_list("run", "run__status", "condition"))
    if any(status in PENDING for _, status, _ in rows):
        return
    visit, own = str(trial.visit_id), str(run.pk)
    done = {str(pk): condition.casefold() for pk, status, condition in rows if status == Status.DONE}
    wanted = {tuple(done), *(tuple(pk for pk in done if done[pk] == one) for one in done.values() if one)}
    if (own,) in wanted:
        _keep([row_of(visit, [own], [own], measures)])
    if others := wanted - {(own,)}:
        values_of([(visit, runs) for runs in others], ())


def _digest(runs: Sequence[str]) -> str:
    return hashlib.sha256(" ".join((_RELEASE, *runs)).encode()).hexdigest()


def _make(visit: str, runs: Sequence[str]) -> StridePool:
    strides, used = strides_of(runs)
    return row_of(visit, runs, used, gait_measures(strides) | stride_measures(strides) if used else {})


def row_of(
    visit: str, runs: Sequence[str], used: Sequence[str], measures: Mapping[str, float | None]
) -> StridePool:
    cells = ("" if (value := measures.get(key)) is None else repr(value) for key in KEYS)
    return StridePool(digest=_digest(runs), visit_id=visit, runs=",".join(used), values=",".join(cells))


def _keep(pools: list[StridePool]) -> None:
    # A withdrawal may have taken a visit away meanwhile.
    with suppress(IntegrityError), transaction.atomic():
        StridePool.objects.bulk_create(pools, ignore_conflicts=True)
