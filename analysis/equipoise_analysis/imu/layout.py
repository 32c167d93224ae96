"""The order and the rate of a momentum model's inputs and outputs."""

from typing import TypeAlias

from equipoise_analysis.arrays import Floats
from equipoise_analysis.momentum.parts import PART_SEGMENTS, PLANES

RATE_HZ = 100.0
SMOOTHING_FRAMES = 5
#: Less than a stride does not show how a sensor is turned.
SHORTEST_S = 1.0
PLACES = ("left_wrist", "right_wrist", "left_shank", "right_shank", "neck")
ACC, GYR = 0, 1
#: Shape (frames, places, 2, 3): acceleration with gravity in m/s², and angular velocity in rad/s.
Readings: TypeAlias = Floats

CHANNELS = tuple(f"{place}_{kind}_{axis}" for place in PLACES for kind in ("acc", "gyr") for axis in "xyz")
#: Each is momentum ÷ mass × height, in m/s.
OUTPUTS = tuple((part, plane) for part in PART_SEGMENTS for plane in PLANES)
