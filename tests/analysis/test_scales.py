import pytest
from hypothesis import given
from hypothesis import strategies as st

from equipoise_analysis.errors import DataError
from equipoise_analysis.readers.table import parse_table, table_texts
from equipoise_analysis.scales.scale import Scale, ScoreError
from equipoise_analysis.scales.standard import SCALES
from equipoise_analysis.tables.participants import read_participants
from equipoise_analysis.tables.roles import propose_roles
from tests.support import reference
from tests.support.fixtures import OWN_SCALE

ALL = list(SCALES.values())


def test_mini_bestest_totals_equal_the_authors_for_all_163_people():
    (text,) = table_texts(reference.path("data/tables/bds_BDSinfo.xlsx").read_bytes()).values()
    table, scale = parse_table(text), SCALES["mini_best"]
    roles = propose_roles(table, ALL) | {"Best_T": "number"}
    entries = read_participants(table, roles, scales=ALL).entries
    assert len(entries) == 163
    for entry in entries:
        assert len(entry.scale_values(scale)) == 16
        assert scale.score(entry.scale_values(scale))["total"] == entry.extra["Best_T"]


@pytest.mark.parametrize(
    ("key", "ranges"),
    [
        (
            "mini_best",
            {
                "total": (0, 28),
                "anticipatory": (0, 6),
                "reactive": (0, 6),
                "sensory": (0, 6),
                "gait": (0, 10),
            },
        ),
        ("poma", {"total": (0, 28), "balance": (0, 16), "gait": (0, 12)}),
        ("fga", {"total": (0, 30)}),
        ("abc", {"total": (0, 100)}),
        ("fes_s", {"mean": (0, 10), "sum": (0, 130)}),
        ("fai_15_60", {"total": (15, 60)}),
        ("fai_0_45", {"total": (0, 45)}),
        ("mmse", {"total": (0, 30)}),
        ("fugl_meyer", {"total": (0, 34)}),
        ("mds_updrs_3", {"total": (0, 132)}),
    ],
)
def test_each_scale_has_its_published_range(key, ranges):
    scale = SCALES[key]
    assert {
        score.key: (scale.stated(score).low, scale.stated(score).high) for score in scale.scores
    } == ranges


@given(st.sampled_from(ALL), st.data())
def test_a_missing_item_gives_no_score(scale, data):
    values = {item.key: data.draw(st.sampled_from([item.low, item.high])) for item in scale.items}
    scale.check(values)
    assert scale.score(values).keys() == {score.key for score in scale.scores}
    gone = data.draw(st.sampled_from(scale.items))
    del values[gone.key]
    assert scale.score(values).keys() == {
        score.key for score in scale.scores if gone not in scale.items_of(score)
    }


def test_a_total_alone_and_a_speed():
    assert SCALES["mini_best"].score({"total": 21}) == {"total": 21}
    assert SCALES["timed_walk"].score({"distance": 10, "usual_time": 8}) == {"usual_speed": 1.25}


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"1": 4}, "from 0 to 3"),
        ({"1": 1.5}, "whole"),
        ({"1": "2"}, "whole"),
        ({"1": True}, "whole"),
        ({"1": float("nan")}, "whole"),
        ({"11": 1}, "no item"),
        ({"total": 31}, "from 0 to 30"),
        ({"1": 2, "total": 20}, "missing"),
        ([], "keys"),
        (dict.fromkeys(map(str, range(1, 11)), 2) | {"total": 21}, "the items make 20"),
    ],
)
def test_wrong_values_are_named(values, cause):
    with pytest.raises(ScoreError, match=cause):
        SCALES["fga"].check(values)


@pytest.mark.parametrize(
    "change",
    [
        {"items": []},
        {"items": 3},
        {"items": [{"key": "a", "label": "A", "low": 2, "high": 1}]},
        {"name": 4},
        {"items": [{"key": "A b", "label": "A", "low": 0, "high": 1}]},
        {"items": OWN_SCALE["items"] * 2},
        {"scores": [{"key": "t", "label": "T", "items": ["z"]}]},
        {"scores": [{"key": "t", "label": "T", "method": "ratio"}]},
        {"scores": [{"key": "a", "label": "T"}]},
        {"scores": [{"key": "t", "label": "T", "items": [["a"]]}]},
    ],
)
def test_wrong_declarations_are_refused(change):
    with pytest.raises(DataError):
        Scale.parse({"key": "own_a", "name": "A"} | OWN_SCALE | change)


@pytest.mark.parametrize(
    ("title", "cell", "role"),
    [
        ("MiniBEST item 3 left", "2", "scale:mini_best:3l"),
        ("Mini-BESTest score", "22", "scale:mini_best:total"),
        ("FGA_q01", "2", "scale:fga:1"),
        ("MMSE", "28", "scale:mmse:total"),
        ("TUG (s)", "9.5", "scale:tug:time"),
        ("TUG（s）", "9.5E+00", "scale:tug:time"),
        ("H&Y", "2.5", "scale:hoehn_yahr:stage"),
        ("MDS-UPDRS III", "31", "scale:mds_updrs_3:total"),
        ("FAI", "40", "number"),
        ("FES-S", "9", "number"),
        ("UPDRS", "31", "number"),
        ("MMSE", "280", "number"),
    ],
)
def test_columns_are_recognised_unless_conventions_differ(title, cell, role):
    assert propose_roles(parse_table(f"code;{title}\nP1;{cell}\nP2;{cell}\n"), ALL)[title] == role
