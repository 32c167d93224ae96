"""Run any of the tests by its name. The command line and the workers both come through here."""

from dataclasses import asdict, replace
from typing import Any

import numpy as np

from equipoise_analysis.statistics import association
from equipoise_analysis.statistics.ancova import ancova
from equipoise_analysis.statistics.factors import factor_analysis
from equipoise_analysis.statistics.linear_model import Sample, complete_rows, dropped_rows
from equipoise_analysis.statistics.manova import manova
from equipoise_analysis.statistics.permutation import compare_curves
from equipoise_analysis.statistics.ranks import kruskal
from equipoise_analysis.statistics.stepwise import stepwise
from equipoise_analysis.statistics.waveforms import waveform_components


def run_test(
    test: str,
    sample: Sample,
    *,
    interaction: bool = False,
    transform: str = "auto",
    factor_count: int | None = None,
) -> dict[str, Any]:
    """A regression's outcome is the sample's first. A curve's points are its outcomes, and for "pca" its
    groups say whose each waveform is.
    """
    columns = sample.outcomes
    tests: dict[str, Any] = {
        "manova": lambda: manova(sample, interaction),
        "ancova": lambda: ancova(sample, transform, interaction),
        "kruskal": lambda: kruskal(sample),
        "curves": lambda: _curves(sample),
        "paired": lambda: association.paired(columns),
        "correlation": lambda: association.correlations(columns),
        "bland-altman": lambda: association.bland_altman(columns),
        "stepwise": lambda: stepwise(next(iter(columns)), columns),
        "pca": lambda: _components(sample),
        "factors": lambda: factor_analysis(columns, factor_count),
    }
    return asdict(tests[test]())


def _curves(sample: Sample) -> Any:
    complete = sample.complete()
    result = compare_curves(np.column_stack(list(complete.outcomes.values())), replace(complete, outcomes={}))
    return replace(result, warnings=dropped_rows(len(sample.groups), result.n) + result.warnings)


def _components(sample: Sample) -> Any:
    complete = sample.complete()
    waveforms, owners = complete_rows(complete.outcomes, 3)[0], np.array(complete.groups)
    result = waveform_components([waveforms[owners == person] for person in dict.fromkeys(complete.groups)])
    return replace(result, warnings=dropped_rows(len(sample.groups), len(waveforms)) + result.warnings)
