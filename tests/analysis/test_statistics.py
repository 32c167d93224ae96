from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from equipoise_analysis.errors import DataError
from equipoise_analysis.readers.table import read_table
from equipoise_analysis.statistics.linear_model import Sample
from equipoise_analysis.statistics.manova import manova
from tests.support import reference

RNG = np.random.default_rng(0)
A, B, C = RNG.normal(size=(3, 24))
GROUPS = ["x", "y"] * 12
SAMPLE = Sample({"a": A, "b": B}, GROUPS)


def assert_agrees(ours, expected, where=""):
    if isinstance(expected, dict):
        for key, value in expected.items():
            assert_agrees(ours[key], value, f"{where}.{key}")
    elif isinstance(expected, list):
        for index, (one, other) in enumerate(zip(ours, expected, strict=True)):
            assert_agrees(one, other, f"{where}[{index}]")
    elif isinstance(expected, str):
        assert ours == expected, where
    else:
        # R's studentized range is itself accurate to about 1e-8.
        assert ours == pytest.approx(expected, rel=1e-6, abs=1e-8 if "posthoc" in where else 0), where


def test_every_case_agrees_with_r(cli):
    folder = reference.path("reference/statistics")
    cases = reference.statistics_cases()
    assert len(cases) == 13
    for case in cases:
        test, table, *options = case["args"]
        assert_agrees(cli("stats", test, folder / table, *options, "--json")[1], case["expect"])
        assert cli("stats", test, folder / table, *options)[0] == 0
        if test == "stepwise":
            found = cli("stats", test, folder / table, *options, "--json")[1]
            assert list(found["predictors"]) == list(case["expect"]["predictors"])


def test_one_outcome_gives_scipys_anova_and_tukey():
    groups = ["x", "y", "z"] * 7 + ["x"] * 3
    split = [A[np.array(groups) == name] for name in "xyz"]
    result, tukey = manova(Sample({"a": A}, groups)), stats.tukey_hsd(*split)
    assert result.terms["group"].p == pytest.approx(stats.f_oneway(*split).pvalue)
    pair, interval = result.posthoc["a"][1], tukey.confidence_interval()
    assert (pair.p, pair.ci_low, pair.ci_high) == pytest.approx(
        (tukey.pvalue[0, 2], interval.low[0, 2], interval.high[0, 2])
    )


@given(st.permutations(range(24)), st.permutations("pqr"), st.floats(1e-6, 1e6))
def test_order_names_and_units_change_no_p_value(order, names, unit):
    sites = ["p", "p", "q", "q", "r", "r", "r", "p"] * 3
    other = Sample(
        {"a": A[order] * unit, "b": B[order]},
        [{"x": "z", "y": "a"}[GROUPS[row]] for row in order],
        factors={"site": [names["pqr".index(sites[row])] for row in order]},
    )
    first, second = manova(replace(SAMPLE, factors={"site": sites}), True), manova(other, True)
    assert [term.p for term in second.terms.values()] == pytest.approx(
        [term.p for term in first.terms.values()]
    )


def test_equal_means_give_p_one():
    result = manova(Sample({"a": np.repeat(A[:12], 2), "b": np.repeat(B[:12], 2)}, GROUPS))
    assert (result.terms["group"].p, result.posthoc["a"][0].p) == pytest.approx((1, 1))


@pytest.mark.parametrize(
    ("sample", "message"),
    [
        (Sample({"a": A, "b": B, "c": C, "sum": A + B}, GROUPS), "collinear.*: a, b, sum"),
        (Sample({"a": A, "flat": 0 * A + 2}, GROUPS), "flat is constant"),
        (Sample({"a": A, "code": np.tile([0.0, 1.0], 12)}, GROUPS), "code is constant within"),
        (replace(SAMPLE, groups=["x"] * 24), "two groups"),
        (replace(SAMPLE, groups=[*GROUPS[1:], "alone"]), "only one in: alone"),
        (Sample({"a": A[:4], "b": B[:4], "c": C[:4]}, GROUPS[:4]), "too few participants"),
        (replace(SAMPLE, factors={"site": GROUPS}), "site cannot be separated from group"),
        (replace(SAMPLE, covariates={"a": A}), "two roles"),
    ],
)
def test_impossible_tests_are_explained(sample, message):
    with pytest.raises(DataError, match=message):
        manova(sample)


def test_a_group_missing_from_a_site_is_a_warning_and_rules_out_the_interaction():
    sample = replace(SAMPLE, factors={"site": ["p"] * 20 + ["q", "p"] * 2})
    assert "confounded" in manova(sample).warnings[0]
    with pytest.raises(DataError, match="none for y at q"):
        manova(sample, interaction=True)


TABLE = "id,group,speed\n1,Ärzte,1.5\n2,pd,\n3,pd,-0.25\n"


@pytest.mark.parametrize(
    "content",
    [
        TABLE.encode("utf-8-sig"),
        TABLE.encode("cp1252"),
        TABLE.replace(",", "\t").encode("utf-16"),
        ("sep=;\r\n" + TABLE.replace(",", ";").replace(".", ",")).encode(),
        ("Results,,\n\n" + TABLE.replace(",", ", ").replace("speed", "Speed") + ",,\n").encode(),
        TABLE.replace("3,pd", "3,PD").replace("pd,\n", "pd,NA\n").encode(),
    ],
)
def test_a_table_saved_another_way_reads_the_same(content):
    table = read_table(content)
    assert table.labels("group") == ["Ärzte", "pd", "pd"]
    np.testing.assert_array_equal(table.numbers("speed"), [1.5, np.nan, -0.25])


def test_points_that_may_part_thousands_are_refused_and_plain_decimals_are_not():
    table = read_table(b"steps;speed\n256;1.250\n6.000;2\n")
    assert table.numbers("speed").tolist() == [1.25, 2]
    with pytest.raises(DataError, match=r"Line 3.*thousands"):
        table.numbers("steps")


@pytest.mark.parametrize(
    ("cell", "message"),
    [("fast", "Line 2.*not a number"), ('"1,500"', "thousands"), ("1,5", "Line 2 has 4 cells")],
)
def test_a_doubtful_cell_is_located(cell, message):
    with pytest.raises(DataError, match=message):
        read_table(TABLE.replace("1.5", cell).encode()).numbers("speed")
