"""Run a comparison, in a worker."""

from collections.abc import Callable
from dataclasses import asdict, replace

import numpy as np

from equipoise.comparisons import components
from equipoise.comparisons.cohort import gather
from equipoise.comparisons.definition import Definition, measure_of
from equipoise.comparisons.models import Comparison
from equipoise.jobs.models import Status
from equipoise_analysis import __version__
from equipoise_analysis.statistics.linear_model import Sample
from equipoise_analysis.statistics.manova import confounding, manova


def compare(comparison: Comparison) -> Callable[[], None]:
    definition = Definition(**comparison.definition)
    cohort = gather(comparison.created_by, comparison.study, comparison.sites.all(), definition)
    rows = cohort.rows
    # Stored before the test, because who was left out explains most refusals.
    claim = Comparison.objects.filter(pk=comparison.pk, attempts=comparison.attempts)
    claim.filter(status=Status.RUNNING).update(left_out=cohort.left_out, version=__version__)
    notes = []
    for key in dict.fromkeys((*definition.measures, *definition.covariates)):
        if rows and measure_of(key).source == "cohort":
            scores, note = components.score(key, [row["values"][key] for row in rows])
            notes.append(note)
            for row, value in zip(rows, scores, strict=True):
                row["values"][key] = value
    claim.filter(status=Status.RUNNING).update(rows=rows)

    sample = Sample(
        {key: np.array([row["values"][key] for row in rows]) for key in definition.measures},
        [row["group"] for row in rows],
        {key: np.array([row["values"][key] for row in rows]) for key in definition.covariates},
        {key: [row["values"][key] for row in rows] for key in definition.factors},
    )
    result = manova(sample, definition.interaction)
    warnings = [*result.warnings, *dict.fromkeys(notes)]
    if "site" not in definition.factors and (
        mixed := confounding(replace(sample, factors={"site": [row["site"] for row in rows]}), "site")
    ):
        warnings.append(f"{mixed} A difference between sites could pass for one between groups.")
    for group in comparison.study.groups.filter(pk__in=definition.groups).exclude(name__in=result.groups):
        warnings.append(f"The group “{group}” has no participant with all the values, and was left out.")
    if len(visits := sorted({row["visit"] for row in rows if row["visit"]})) > 1:
        warnings.append(f"Participants come from different visits: {', '.join(visits)}.")

    def store() -> None:
        claim.update(result=asdict(replace(result, warnings=warnings)))

    return store
