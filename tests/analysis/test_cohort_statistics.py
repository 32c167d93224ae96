"""The tests beside the MANOVA: against Benson's tables, planted effects and null data."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from equipoise_analysis.errors import DataError
from equipoise_analysis.statistics.effects import eta_sq_interval, hedges_g, holm
from equipoise_analysis.statistics.kinds import KINDS
from equipoise_analysis.statistics.linear_model import Sample
from equipoise_analysis.statistics.manova import pillai_test
from equipoise_analysis.statistics.run import run_test
from tests.validation.statistics import GROUPS, NULL_P, SITES, rejected

RNG = np.random.default_rng(1)
X = RNG.normal(size=(6, 30))
# Groups, people, Pillai's trace, F, df1, df2 and partial η², from her Tables 8 and 17.
BENSON = [
    (4, 35, 1.072, 2.596, 18, 84, 0.357),
    (4, 34, 1.094, 2.584, 18, 81, 0.365),
    (4, 35, 0.950, 2.687, 15, 87, 0.317),
    (4, 35, 0.607, 1.904, 12, 90, 0.202),
    (4, 35, 0.811, 2.781, 12, 90, 0.270),
    (4, 35, 1.217, 3.186, 18, 84, 0.406),
    (4, 35, 0.815, 3.852, 9, 93, 0.272),
    (4, 35, 0.785, 3.664, 9, 93, 0.262),
    (4, 35, 0.433, 1.743, 9, 93, 0.144),
    (4, 35, 0.317, 1.947, 6, 62, 0.159),
    (2, 35, 0.754, 14.285, 6, 28, 0.754),
    (2, 34, 0.206, 1.168, 6, 27, 0.206),
    (2, 35, 0.572, 7.751, 5, 29, 0.572),
    (2, 35, 0.393, 4.855, 4, 30, 0.393),
    (2, 35, 0.060, 0.480, 4, 30, 0.060),
    (2, 35, 0.408, 3.220, 6, 28, 0.408),
    (2, 35, 0.181, 2.277, 3, 31, 0.181),
    (2, 35, 0.111, 1.289, 3, 31, 0.111),
    (2, 35, 0.169, 2.102, 3, 31, 0.169),
]


def sample_of(columns, groups=GROUPS, **more):
    return Sample({f"y{at}": column for at, column in enumerate(columns)}, groups, **more)


def test_bensons_tables_follow_from_her_pillai_values():
    for groups, people, pillai, f, df1, df2, eta_sq in BENSON:
        low, high = (
            pillai_test(pillai + rounding, df1 // (groups - 1), groups - 1, people - groups)
            for rounding in (-5e-4, 5e-4)
        )
        assert low[0] - 5e-4 <= f <= high[0] + 5e-4
        assert low[1:] == (df1, df2, pytest.approx(eta_sq, abs=1e-3))


@pytest.mark.parametrize("name", NULL_P)
def test_null_data_are_rejected_about_one_time_in_twenty(name):
    """Within three standard errors. `make validate` uses more samples."""
    assert 0.017 <= rejected(name, 400) <= 0.083


@pytest.mark.parametrize("test", [test for test, kind in KINDS.items() if kind.has_groups])
def test_names_and_their_order_change_no_p_value(test):
    def p_values(groups, sites):
        factors = {"site": sites} if KINDS[test].has_model else {}
        result = run_test(test, sample_of(X[: 1 if KINDS[test].most == 1 else 3], groups, factors=factors))
        pairs = result.get("posthoc", [])
        pairs = pairs["y0"] if test == "manova" else pairs
        return [result.get("p"), result.get("permutation_p"), *sorted(pair["p"] for pair in pairs)]

    renamed = (
        [{"a": "z", "b": "A", "c": "m"}[group] for group in GROUPS],
        [site[::-1].replace("t", "z", 1) for site in SITES],
    )
    assert p_values(*renamed) == pytest.approx(p_values(GROUPS, SITES))


def test_the_curve_test_finds_a_planted_stretch_and_no_other():
    curves = RNG.normal(size=(101, 30))
    curves[60:71] += 4 * (np.array(GROUPS) == "b")
    result = run_test("curves", sample_of(curves))
    assert [(stretch["first"], stretch["last"]) for stretch in result["stretches"]] == [(60, 70)]
    assert result["f"][65] == pytest.approx(
        stats.f_oneway(curves[65, :8], curves[65, 8:18], curves[65, 18:]).statistic
    )


def test_box_cox_finds_the_logarithm_and_says_so():
    rng = np.random.default_rng(2)
    sample = sample_of([np.exp(rng.normal(size=300))], GROUPS * 10)
    result = run_test("ancova", sample)
    assert result["checks"]["lilliefors"] < 0.01 < result["box_cox"]["checks"]["lilliefors"]
    assert result["box_cox"]["power"] == pytest.approx(0, abs=0.1)
    assert "Box-Cox" in result["warnings"][0]
    assert run_test("ancova", sample, transform="none")["box_cox"] is None


def test_factoring_finds_planted_factors():
    rng = np.random.default_rng(3)
    loadings = np.array([[0.9, 0], [0.8, 0], [0.7, 0], [0, 0.7], [0, 0.6], [0, 0.6]])
    values = loadings @ rng.normal(size=(2, 4000)) + np.sqrt(1 - (loadings**2).sum(axis=1))[
        :, None
    ] * rng.normal(size=(6, 4000))
    assert list(run_test("factors", sample_of(values, [""] * 4000))["loadings"].values()) == pytest.approx(
        loadings, abs=0.05
    )


def test_intervals_cover_the_truth_about_95_times_in_100():
    rng, covered = np.random.default_rng(4), []
    for _ in range(400):
        a, b = rng.normal(0.8, 1, 20), rng.normal(0, 1, 20)
        g, (low, high) = hedges_g(a, b), eta_sq_interval(stats.f_oneway(a, b).statistic, 1, 38)
        delta = run_test("kruskal", sample_of([np.r_[a, b]], ["a"] * 20 + ["b"] * 20))["posthoc"][0]["delta"]
        true_delta = 2 * stats.norm.cdf(0.8 / 2**0.5) - 1
        covered.append(
            [
                g.ci_low < 0.8 < g.ci_high,
                low < 0.16 / 1.16 < high,
                delta["ci_low"] < true_delta < delta["ci_high"],
            ]
        )
    assert np.mean(covered, axis=0) == pytest.approx(0.95, abs=0.03)


@given(st.floats(0, 1e12), st.integers(1, 40), st.integers(2, 5000))
def test_the_interval_of_eta_squared_is_always_in_order(f, df1, df2):
    low, high = eta_sq_interval(f, df1, df2)
    assert 0 <= low <= high <= 1


def test_holm():
    assert holm([0.03, 0.01, 0.04, 0.9]) == pytest.approx([0.09, 0.04, 0.09, 0.9])


@pytest.mark.parametrize("test", KINDS)
@pytest.mark.parametrize("fault", ["constant", "two people", "nobody"])
def test_hopeless_data_get_a_plain_explanation(test, fault):
    count = {"paired": 2, "bland-altman": 2}.get(test, 1 if KINDS[test].most == 1 else 4)
    columns = {
        "constant": np.ones((count, 30)),
        "two people": np.where(np.arange(30) % 15, np.nan, X[:count]),
        "nobody": np.nan * X[:count],
    }[fault]
    with pytest.raises(DataError, match=r"constant|same|differ|few|only one|none has"):
        run_test(test, sample_of(columns))


@pytest.mark.parametrize("test", ["manova", "factors", "stepwise"])
def test_collinear_measures_are_named(test):
    with pytest.raises(DataError, match="collinear"):
        run_test(test, sample_of([3 * X[0] + X[1], X[0], X[1], X[2]]))


def test_the_command_runs_every_test_and_names_what_it_lacks(cli, tmp_path):
    shared = X + 2 * X[0]
    lines = [
        "g," + ",".join(f"p{at}" for at in range(6)),
        *(",".join([g, *map(str, row)]) for g, row in zip(GROUPS, shared.T, strict=True)),
    ]
    (tmp_path / "t.csv").write_text("\n".join(lines))
    for test, kind in KINDS.items():
        columns = [
            "--vars",
            {0: "p0:p5", 1: "p0,p1" if test == "paired" else "p0", 2: "p0,p1"}.get(kind.most, "p0,p1,p2"),
        ]
        columns = ["--var", "p0", "--predictors", "p1,p2"] if test == "stepwise" else columns
        options = [*columns, *["--group", "g"] * kind.has_groups]
        assert cli("stats", test, tmp_path / "t.csv", *options, "--json")[1]["n"] == 30
        assert "n = 30" in cli("stats", test, tmp_path / "t.csv", *options)[1]
        assert cli("stats", test, tmp_path / "t.csv")[0] == 2
