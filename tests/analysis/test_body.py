import csv
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from equipoise_analysis.body import parameters
from equipoise_analysis.body.landmarks import SEGMENT_OF
from equipoise_analysis.body.marker_sets import marker_sets, recognise
from equipoise_analysis.body.markers import body_markers
from equipoise_analysis.body.skeleton import build_skeleton
from equipoise_analysis.errors import DataError
from equipoise_analysis.simulation.body import turned
from equipoise_analysis.simulation.capture import Lab, record_static, record_walk
from equipoise_analysis.simulation.walker import Gait, SideStyle, Walker
from tests.support import reference
from tests.support.recordings import CLUSTERS, renamed, walk


@pytest.mark.parametrize("marker_set", marker_sets(), ids=lambda marker_set: marker_set.name)
def test_each_set_recognises_its_own_labels(marker_set):
    usual = {landmark: labels[0] for landmark, labels in marker_set.labels.items()}
    assert usual.keys() <= SEGMENT_OF.keys()
    assert recognise(tuple(usual.values())).landmarks == usual


@pytest.mark.parametrize(
    "rename",
    [
        str.lower,
        lambda name: f"Subject 01:{name}",
        lambda name: f"Skeleton_001_{name}",
        lambda name: f"P7{name}",
        lambda name: name.replace(".", "_"),
        lambda name: name.replace(".", " "),
        lambda name: name.replace("L.", "Left").replace("R.", "Right"),
        lambda name: f"{name[2:]}_{name[0]}" if name[:2] in ("L.", "R.") else name,
    ],
)
def test_case_prefix_and_separator_do_not_matter(rename):
    plain = walk(marker_set="Helen Hayes")
    expected = {landmark: rename(label) for landmark, label in recognise(plain.names).landmarks.items()}
    assert recognise(renamed(plain, rename).names).landmarks == expected


def test_two_people_in_one_file_are_refused():
    with pytest.raises(DataError, match="more than one person"):
        recognise(tuple(f"{who}:{name}" for who in ("P1", "P2") for name in walk().names))


@pytest.mark.parametrize(
    ("lab", "with_static", "source", "tolerance_m"),
    [
        (Lab("ISB names", medial_markers=True), False, "medial marker", 1e-9),
        (CLUSTERS, True, "static trial", 1e-6),
        (Lab(), False, "regression", 0.005),
    ],
)
def test_joint_centres_are_the_walkers_own(lab, with_static, source, tolerance_m):
    walker = Walker()
    recording = record_walk(walker, 2, lab)
    skeleton = build_skeleton(
        body_markers(recording), body_markers(record_static(walker, lab)) if with_static else None
    )
    assert skeleton.joint_sources["left_knee"] == source
    for joint in ("left_hip", "left_knee", "right_knee", "right_ankle"):
        np.testing.assert_allclose(
            skeleton.points[joint], walker.pose(recording.time_s).joints[joint], atol=tolerance_m
        )


@pytest.mark.parametrize("table", parameters.TABLES)
@pytest.mark.parametrize("sex", ["F", "M", None])
def test_segment_masses_add_up_to_the_body(table, sex):
    rows = parameters.body_parameters(table, sex).segments
    assert sum(
        row.mass * (1 if name in ("head", "torso", "pelvis") else 2) for name, row in rows.items()
    ) == pytest.approx(1)


def published(name):
    return list(csv.reader(reference.path(f"reference/momentum/{name}").read_text().splitlines()))[1:]


def test_de_levas_figures_are_the_published_ones():
    names = {
        "Head 2": "head",
        "UpperTrunk 2": "upper_trunk",
        "MiddleTrunk": "middle_trunk",
        "LowerTrunk": "pelvis",
        "UpperArm": "upper_arm",
        "Forearm": "forearm",
        "Hand": "hand",
        "Thigh": "thigh",
        "Shank": "shank",
        "Foot": "foot",
    }
    rows = {
        (row[3], names[row[0]]): tuple(map(float, row[4:]))
        for row in published("de_leva_1996.csv")
        if row[0] in names
    }
    assert rows == {
        (sex, name): row[1:] for sex, table in parameters._DE_LEVA.items() for name, row in table.items()
    }


def test_dempsters_figures_are_the_published_ones():
    names = {
        "torso": "Thorax abdomen",
        "pelvis": "Pelvis",
        "upper_arm": "Upper arm",
        "forearm": "Forearm hand",
        "thigh": "Thigh",
        "shank": "Leg",
        "foot": "Foot",
    }
    rows = {
        row[0]: tuple(float(cell) if cell else None for cell in row[2:])
        for row in published("dempster_winter.csv")
    }
    assert {name: parameters._DEMPSTER[name] for name in names} == {
        name: rows[row] for name, row in names.items()
    }


@pytest.mark.parametrize(
    "gait", [Gait(), Gait(speed_m_s=0.5, stride_time_s=1.5), Gait(left=SideStyle(foot_roll=0.5))]
)
def test_the_walkers_feet_stay_planted_and_its_bones_keep_their_length(gait):
    joints = Walker(gait=gait).pose(np.linspace(0, 1, 101) * gait.stride_time_s).joints
    assert np.ptp(joints["left_ball"][15:55], axis=0).max() < 0.004
    assert joints["left_ball"][100, 0] - joints["left_ball"][0, 0] == pytest.approx(gait.stride_length_m)
    for upper, lower in (("hip", "knee"), ("knee", "ankle")):
        assert np.ptp(np.linalg.norm(joints[f"right_{upper}"] - joints[f"right_{lower}"], axis=1)) < 1e-9


def test_simulated_turns_are_scipys():
    angles = np.random.default_rng(0).uniform(-180, 180, (50, 3))
    assert np.allclose(turned(*angles.T), Rotation.from_euler("ZXY", angles, degrees=True).as_matrix())


def test_a_body_of_no_possible_size_is_refused():
    with pytest.raises(DataError, match="fits no person"):
        body_markers(replace(walk(), positions_m=walk().positions_m * 2.2))
