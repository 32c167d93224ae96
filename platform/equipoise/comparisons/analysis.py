"""Run a comparison, in a worker."""

from collections.abc import Callable
from dataclasses import asdict, replace

import numpy as np

from equipoise.comparisons.cohort import gather
from equipoise.comparisons.definition import Definition
from equipoise.comparisons.models import Comparison
from equipoise.jobs.models import Status
from equipoise_analysis import __version__
from equipoise_analysis.statistics.linear_model import Sample
from equipoise_analysis.statistics.manova import confounding, manova


def compare(comparison: Comparison) -> Callable[[], None]:
    definition = Definition(**comparison.definition)
    cohort = gather(comparison.created_by, comparison.study, comparison.sites.all(), definition)
    rows = cohort.rows
    inputs = {"rows": rows, "left_out": cohort.left_out, "version": __version__}
    # Stored before the test, because who was left out explains most refusals.
    claim = Comparison.objects.filter(pk=comparison.pk, attempts=comparison.attempts)
    claim.filter(status=Status.RUNNING).update(**inputs)

    sample = Sample(
        {key: np.array([row["values"][key] for row in rows]) for key in definition.measures},
        [row["group"] for row in rows],
        {key: np.array([row["values"][key] for row in rows]) for key in definition.covariates},
        {key: [row["values"][key] for row in rows] for key in definition.factors},
    )
    result = manova(sample, definition.interaction)
    warnings = list(result.warnings)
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
