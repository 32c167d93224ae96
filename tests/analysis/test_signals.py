import numpy as np
import pytest

from equipoise_analysis.errors import DataError
from equipoise_analysis.signals.filters import derivative, low_pass
from equipoise_analysis.signals.gaps import fill_short_gaps

TIME = np.arange(1000) / 100


def gain(frequency_hz):
    wave = np.sin(2 * np.pi * frequency_hz * TIME)
    smooth = low_pass(wave, 100, 6)[200:800]
    ratio = smooth @ wave[200:800] / (wave[200:800] @ wave[200:800])
    np.testing.assert_allclose(smooth, ratio * wave[200:800], atol=1e-6)  # no lag
    return ratio


def test_the_filter_halves_the_power_at_its_cut_off():
    assert gain(6) == pytest.approx(0.5**0.5, abs=1e-4)
    assert gain(1) > 0.999
    assert gain(24) < 0.005


def test_steady_motion_passes_unchanged_up_to_the_edges_of_a_gap():
    line = 3 + 1.4 * TIME
    line[400:450] = np.nan
    np.testing.assert_allclose(low_pass(line, 100, 6), line)


def test_a_rate_too_low_for_the_filter_is_refused():
    with pytest.raises(DataError, match="above 12 Hz"):
        low_pass(TIME, 10, 6)


def test_derivative_of_a_sine():
    np.testing.assert_allclose(derivative(np.sin(6 * TIME), 100), 6 * np.cos(6 * TIME), atol=0.01)


def test_only_inner_gaps_up_to_a_tenth_of_a_second_are_filled():
    wave = np.sin(6 * TIME)
    holed = wave.copy()
    holed[:3] = holed[100:110] = holed[200:211] = np.nan
    filled = fill_short_gaps(holed, 100)
    np.testing.assert_allclose(filled[100:110], wave[100:110], atol=0.002)
    assert np.flatnonzero(np.isnan(filled)).tolist() == [0, 1, 2, *range(200, 211)]
