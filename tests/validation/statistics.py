"""How often each test rejects when there is nothing to find."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from equipoise_analysis.statistics import association
from equipoise_analysis.statistics.ancova import ancova
from equipoise_analysis.statistics.linear_model import Sample, fit
from equipoise_analysis.statistics.manova import multivariate_test
from equipoise_analysis.statistics.permutation import compare_curves, pillai_p
from equipoise_analysis.statistics.ranks import kruskal
from equipoise_analysis.statistics.stepwise import stepwise

GROUPS = ["a"] * 8 + ["b"] * 10 + ["c"] * 12
SITES = ["north", "north", "east"] * 10


def _sample(rng, outcomes=3, noise=None):
    """Age differs between the groups and bears on the outcomes, as does the site."""
    age = rng.normal(size=30) + (np.array(GROUPS) == "c")
    values = (
        (noise if noise is not None else rng.normal(size=(outcomes, 30))) + age + (np.array(SITES) == "east")
    )
    return Sample(
        dict(zip(map(str, range(len(values))), values, strict=True)), GROUPS, {"age": age}, {"site": SITES}
    )


def _permuted_manova(rng):
    sample = _sample(rng, noise=rng.exponential(size=(3, 30)))
    model = fit(sample)
    return pillai_p(model.design, model.terms["group"], np.column_stack(list(sample.outcomes.values())), 199)


def _curves(rng):
    sample = _sample(rng, noise=4 * gaussian_filter1d(rng.normal(size=(101, 30)), 5, axis=0))
    curves = np.column_stack(list(sample.outcomes.values()))
    return compare_curves(curves, Sample({}, GROUPS, sample.covariates, sample.factors), 199).p


def _pair(rng):
    return dict(zip("xy", rng.normal(size=(2, 30)), strict=True))


NULL_P = {
    "MANCOVA with site": lambda rng: multivariate_test(fit(_sample(rng)), "group").p,
    "The same by permutation, on skewed data": _permuted_manova,
    "ANCOVA, with Box-Cox if a check fails": lambda rng: ancova(_sample(rng, 1)).p,
    "Kruskal-Wallis, on scores of 0 to 4": lambda rng: (
        kruskal(Sample({"y": rng.integers(0, 5, 30) * 1.0}, GROUPS)).p
    ),
    "Curves, with age and site": _curves,
    "Paired t": lambda rng: association.paired(_pair(rng)).p,
    "Wilcoxon": lambda rng: association.paired(_pair(rng)).wilcoxon_p,
    "Pearson": lambda rng: association.correlations(_pair(rng)).pairs[0].p,
    "Spearman": lambda rng: association.correlations(_pair(rng)).pairs[1].p,
    "Stepwise, with one candidate": lambda rng: float(not stepwise("x", _pair(rng)).predictors),
}


def rejected(name, count):
    rng = np.random.default_rng(0)
    return np.mean([NULL_P[name](rng) <= 0.05 for _ in range(count)])


def tables(count=2000):
    rng = np.random.default_rng(0)
    many = np.mean(
        [
            bool(
                stepwise(
                    "0", {str(at): column for at, column in enumerate(rng.normal(size=(19, 35)))}
                ).predictors
            )
            for _ in range(500)
        ]
    )
    rows = [[name, f"{100 * rejected(name, count):.1f}"] for name in NULL_P]
    return {
        "null": [
            ["Test", "Rejected (%)"],
            *rows,
            ["Stepwise, with Benson's 18 candidates", f"{100 * many:.0f}"],
        ]
    }
