"""Run a comparison, in a worker."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import asdict, replace
from importlib.metadata import version
from typing import Any

import numpy as np

from equipoise import memory
from equipoise.comparisons import components
from equipoise.comparisons.cohort import Cohort, gather
from equipoise.comparisons.definition import SECOND, Definition, label_of, measure_of
from equipoise.comparisons.models import Comparison
from equipoise.ids import Among
from equipoise.jobs.models import Status
from equipoise.studies.models import METHOD_FIELDS
from equipoise.trials.models import Run
from equipoise_analysis import __version__
from equipoise_analysis.errors import DataError
from equipoise_analysis.learning.kinds import IMU_MOMENTUM
from equipoise_analysis.statistics.effects import hedges_g
from equipoise_analysis.statistics.kinds import KINDS
from equipoise_analysis.statistics.linear_model import Sample
from equipoise_analysis.statistics.manova import confounding
from equipoise_analysis.statistics.run import run_test

_Row = dict[str, Any]


@memory.seldom_collected()
def compare(comparison: Comparison) -> Callable[[], None]:
    test, notes = comparison.test, []
    definition, cohort = _cohort(comparison)
    if skipped := [key for key in comparison.definition["measures"] if key not in definition.measures]:
        notes.append(
            f"Nobody has a value for these, so they were left out: {'; '.join(map(label_of, skipped))}."
        )
    rows = cohort.rows
    # Stored before the test, because who was left out explains most refusals.
    claim = Comparison.objects.filter(pk=comparison.pk, attempts=comparison.attempts)
    claim.filter(status=Status.RUNNING).update(left_out=cohort.left_out, version=__version__)
    if not rows:
        raise DataError(
            "There are too few participants: nobody has all the values. See who was left out, and why."
        )
    notes += _settle_waveforms(rows, definition, test)
    claim.filter(status=Status.RUNNING).update(rows=rows)

    sample = _sample(rows, definition, test)
    result = run_test(
        test,
        sample,
        interaction=definition.interaction,
        transform=definition.transform,
        factor_count=definition.factor_count,
    )
    result["warnings"] += [*dict.fromkeys(notes), *_cohort_warnings(comparison, definition, rows)]
    settings, models = _provenance(rows)
    if IMU_MOMENTUM in models and definition.momentum_source == "both":
        result["warnings"].append(
            "Measured and estimated momentum are mixed. A difference between the two could pass for one "
            "between groups."
        )
    context = {
        "versions": {name: version(name) for name in ("numpy", "scipy")},
        "settings": settings,
        "models": models,
        "freeze": comparison.study.freezes.get(pk=definition.freeze).name if definition.freeze else None,
        "site_effects": _site_effects(comparison, definition, rows)
        if KINDS[test].has_groups and not definition.curve
        else {},
    }

    def store() -> None:
        claim.update(result=result, context=context)

    return store


def _cohort(comparison: Comparison) -> tuple[Definition, Cohort]:
    definition = Definition(**comparison.definition)
    asked = comparison.created_by, comparison.study, comparison.sites.all(), comparison.test
    cohort = gather(*asked, definition)
    present = [key for key in definition.measures if key in cohort.seen]
    if definition.skip_absent and present and present != definition.measures:
        definition = replace(definition, measures=present)
        cohort = gather(*asked, definition)
    return definition, cohort


def _settle_waveforms(rows: list[_Row], definition: Definition, test: str) -> list[str]:
    """Turn each person's waveforms into what is stored: a score, their mean curve, or all their curves."""
    notes = []
    for key in dict.fromkeys((*definition.outcomes, *definition.covariates)):
        source, own = measure_of(key).source, [row["values"][key] for row in rows]
        if source == "cohort":
            if test == "paired":
                raise DataError("Component scores are fitted on one visit, so they cannot be paired.")
            own, note = components.score(key, own)
            notes.append(note)
        elif source == "curve":
            own = [
                (curves if test == "pca" else curves.mean(axis=0, keepdims=True)).tolist() for curves in own
            ]
        for row, value in zip(rows, own, strict=True):
            row["values"][key] = value
    return notes


def _sample(rows: list[_Row], definition: Definition, test: str) -> Sample:
    keys = definition.outcomes + [definition.outcomes[0] + SECOND] * (test == "paired")
    groups = [row["group"] for row in rows]
    if definition.curve:
        outcomes = {
            str(at): point
            for at, point in enumerate(np.concatenate([row["values"][keys[0]] for row in rows]).T)
        }
        groups = (
            [row["participant"] for row in rows for _ in row["values"][keys[0]]] if test == "pca" else groups
        )
    else:
        outcomes = {key: np.array([row["values"][key] for row in rows], dtype=float) for key in keys}
    return Sample(
        outcomes,
        groups,
        {key: np.array([row["values"][key] for row in rows], dtype=float) for key in definition.covariates},
        {key: [row["values"][key] for row in rows] for key in definition.factors},
    )


def _cohort_warnings(comparison: Comparison, definition: Definition, rows: list[_Row]) -> list[str]:
    warnings, groups = [], [row["group"] for row in rows]
    if KINDS[comparison.test].has_groups:
        by_site = Sample({}, groups, factors={"site": [row["site"] for row in rows]})
        is_modelled = "site" in (*definition.factors, definition.group_by) and not definition.curve
        if not is_modelled and (mixed := confounding(by_site, "site")):
            warnings.append(f"{mixed} A difference between sites could pass for one between groups.")
        for group in (
            ()
            if definition.group_by
            else comparison.study.groups.filter(pk__in=definition.groups).exclude(name__in=set(groups))
        ):
            warnings.append(f"The group “{group}” has no participant with all the values, and was left out.")
    if len(visits := sorted({row["visit"] for row in rows if row["visit"]})) > 1:
        warnings.append(f"Participants come from different visits: {', '.join(visits)}.")
    return warnings


def _provenance(rows: list[_Row]) -> tuple[dict[str, list[str]], dict[str, list[str]]]:
    """The settings of the runs behind the rows, and the models that estimated for them."""
    runs = Run.objects.filter(Among("pk", (run for row in rows for run in row["runs"])))
    fields = (f"parameters__{name}" for name in METHOD_FIELDS)
    found, models = {name: set[str]() for name in METHOD_FIELDS}, defaultdict(set)
    for used, *settings in runs.order_by().values_list("details__models", *fields).distinct():
        for name, setting in zip(METHOD_FIELDS, settings, strict=True):
            found[name] |= {setting} - {None}
        for kind, model in (used or {}).items():
            models[kind].add(model["name"])
    return {name: sorted(values) for name, values in found.items() if values}, {
        kind: sorted(names) for kind, names in models.items()
    }


def _site_effects(comparison: Comparison, definition: Definition, rows: list[_Row]) -> dict[str, list[_Row]]:
    """Hedges' g of each group against the control group, or else the first, at each site and at all."""
    levels, sites = (sorted({row[name] for row in rows}) for name in ("group", "site"))
    control = comparison.study.groups.filter(is_reference=True, name__in=levels).first()
    base = control.name if control and not definition.group_by else levels[0]
    effects: dict[str, list[_Row]] = {key: [] for key in definition.measures}
    cells = defaultdict(list)
    for row in rows:
        for site in (row["site"], None):
            cells[row["group"], site].append(row["values"])
    for key, found in effects.items() if len(sites) > 1 else ():
        for level, site in ((level, site) for level in levels if level != base for site in (*sites, None)):
            a, b = (np.array([values[key] for values in cells[name, site]]) for name in (level, base))
            if effect := hedges_g(a, b):
                found.append({"a": level, "b": base, "site": site, "n": len(a) + len(b), **asdict(effect)})
    return effects
