"""The control group's curves, which stand behind those of a gait report."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import orjson
from django.db.models import TextField
from django.db.models.functions import Cast

from equipoise.accounts.models import User
from equipoise.studies import scope
from equipoise.studies.models import Group
from equipoise.trials.models import MeanCurves, Review, Trial
from equipoise_analysis.arrays import Floats

#: A band takes the trials with the lowest ids, which are a random sample that stays the same.
_MOST_IN_BAND = 150


@dataclass(frozen=True)
class Reference:
    group: Group | None
    #: For each curve, one row for each person.
    curves: dict[str, Floats]


def reference_curves(user: User, trial: Trial) -> Reference:
    """The reference group's people whom the user may see, in this task and condition, but for this person."""
    group = trial.study.groups.filter(is_reference=True).first()
    alike = Trial.objects.filter(
        visit__participant__group=group, task=trial.task, condition__iexact=trial.condition
    ).exclude(review=Review.EXCLUDED)
    trials = (
        scope.rows(user, alike.exclude(visit__participant=trial.visit.participant_id))
        if group
        else alike.none()
    )
    stored = MeanCurves.objects.filter(
        run__in=list(trials.order_by("pk").values_list("run", flat=True)[:_MOST_IN_BAND])
    )
    found: dict[str, dict[object, list[list[float]]]] = defaultdict(lambda: defaultdict(list))
    for person, curves in stored.values_list("run__trial__visit__participant", Cast("curves", TextField())):
        for name, curve in orjson.loads(curves).items():
            found[name][person].append(curve)
    return Reference(
        group, {name: np.array([*map(_mean, people.values())]) for name, people in found.items()}
    )


def _mean(curves: list[list[float]]) -> Floats | list[float]:
    return np.mean(curves, axis=0) if len(curves) > 1 else curves[0]
