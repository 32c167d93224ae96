import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from equipoise_analysis.statistics.studentized_range import critical_t, tail


@pytest.mark.parametrize("df", [1, 4, 30, 5000])
@pytest.mark.parametrize(("q", "groups"), [(0.5, 3), (3.5, 3), (5, 20), (7, 200)])
def test_agrees_with_scipys_adaptive_integration(q, groups, df):
    assert tail(q, groups, df) == pytest.approx(stats.studentized_range.sf(q, groups, df), abs=1e-10)


@pytest.mark.parametrize(
    ("groups", "df", "q"), [(2, 1, 17.97), (3, 10, 3.877), (10, 20, 5.008), (20, 120, 5.126)]
)
def test_critical_values_are_those_of_harters_table(groups, df, q):
    assert critical_t(groups, df) * 2**0.5 == pytest.approx(q, rel=2e-4)


@given(st.floats(0, 35), st.integers(1, 10**6))
def test_two_groups_give_students_p_however_small(t, df):
    assert tail(t * 2**0.5, 2, df) == pytest.approx(2 * stats.t.sf(t, df), rel=1e-8, abs=0)


@pytest.mark.parametrize("groups", [3, 20])
def test_far_out_only_one_pair_differs_at_a_time(groups):
    bonferroni = groups * (groups - 1) * stats.t.sf(20, 10_000)
    assert tail(20 * 2**0.5, groups, 10_000) == pytest.approx(bonferroni, rel=1e-8, abs=0)
