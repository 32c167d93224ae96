"""The gait analysis on public recordings. docs/validation.md has the figures."""

import numpy as np
import pytest

from tests.support import reference
from tests.validation import gait


@pytest.mark.parametrize("name", gait.KINDS)
def test_events_are_within_20_ms_of_the_measured_ones(name):
    errors, missed, false = gait.event_errors(gait.EVENT_SETS, name)
    assert len(errors) > 280
    assert np.median(np.abs(errors)) <= 20
    assert missed <= 5
    assert false == 0


@pytest.mark.parametrize("batch", ["biomechzoo-turns", "normsubjects-pig"])
def test_flexion_is_within_5_degrees_of_vicons(batch):
    assert (gait.against_vicon(batch).mean(axis=0)[:, 0] <= 5).all()


def test_knee_flexion_is_within_5_degrees_of_opensims():
    assert gait.against_opensim("opencap-subject4")[:, 1, 0].mean() <= 5


def test_a_real_treadmill_walk_has_the_belts_speed_and_plate_events():
    result = gait.analysed(reference.moving("vanderzee-treadmill")[0])[1]
    left, right = (result.measures[f"speed_m_s_{side}"] for side in gait.SIDES)
    assert left == pytest.approx(right, abs=0.01)
    assert left == pytest.approx(result.belt_speed_m_s, abs=0.01)
    assert sum(event.source == "force_plate" for event in result.events) > 200


@pytest.mark.parametrize("batch", gait.EVENT_SETS)
def test_real_toes_clear_the_floor_by_a_usual_height(batch):
    """Benson found 26 ± 14 mm, and a limb shortening of 0.975 ± 0.013."""
    clearance_m, shortening = gait.clearances(batch).T
    assert clearance_m.min() > 0
    assert 0.012 < clearance_m.mean() < 0.040
    assert 0.94 < shortening.mean() < 1
