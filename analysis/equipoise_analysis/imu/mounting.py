"""How each sensor is turned on the body, found from the walk itself.

Up is the mean acceleration. A shank's sideways axis is its main axis of swing, and it swings forward faster
than back. That rule turns one wrist in eight back to front, since an arm may hardly swing, so a small
network tells the heading of the wrists and the neck from how they move with the legs.
"""

from collections.abc import Mapping
from functools import cache

import numpy as np
from safetensors.numpy import load
from scipy.ndimage import gaussian_filter1d, uniform_filter1d

from equipoise_analysis.arrays import Floats, Mask, Rotations
from equipoise_analysis.body.geometry import axes_from_up, length, square_to, unit
from equipoise_analysis.errors import DataError
from equipoise_analysis.imu import shipped
from equipoise_analysis.imu.layout import ACC, GYR, PLACES, RATE_HZ, Readings

SHANKS, NECK = (PLACES.index("left_shank"), PLACES.index("right_shank")), PLACES.index("neck")
#: The sensors whose heading the network tells.
LEARNED = (PLACES.index("left_wrist"), PLACES.index("right_wrist"), NECK)
#: The network is asked at these headings, and its answers are averaged.
_ASKED_RAD = np.arange(8) * np.pi / 4
#: Smoothing before any statistic, so that impacts and noise do not count.
BLUR_FRAMES = 2.5
#: Of one second's mean angular speed of the shanks, against its usual highest.
_WALKING_SHARE = 0.35
_SLOWEST_SWING_RAD_S = 0.12


def find_mounting(readings: Readings, weights: Mapping[str, Floats] | None = None) -> Rotations:
    """Shape (places, 3, 3): the body's mean forward, left and up directions, in each sensor's own axes."""
    _require_a_walk(readings)
    mounting = rough_mounting(readings)
    signals = motion_signals(turned(readings, mounting))
    for place in LEARNED:
        answers = _network(heading_features(signals, place, _ASKED_RAD), weights or shipped_headings())
        heading = np.sum((answers[:, 0] + 1j * answers[:, 1]) * np.exp(1j * _ASKED_RAD))
        mounting[place] = mounting[place] @ about_up(np.angle(heading))
    return mounting


def _require_a_walk(readings: Readings) -> None:
    if not shows_walking(readings):
        raise DataError(
            "The shank sensors show no walking, from which alone the sensors' mounting can be told."
        )
    for at, place in enumerate(PLACES):
        if np.ptp(readings[:, at], axis=0).max(axis=1).min() < 1e-9:
            raise DataError(f"The sensor at {place} has a signal that never changes. Check that it was on.")
        if twins := [
            PLACES[other] for other in range(at) if np.allclose(readings[:, other], readings[:, at])
        ]:
            raise DataError(
                f"{twins[0]} and {place} hold the same signal. Check that no file was sent twice."
            )


def turned(readings: Readings, mounting: Rotations) -> Readings:
    by_place = readings.swapaxes(0, 1).reshape(len(PLACES), -1, 3) @ mounting
    return by_place.reshape(len(PLACES), -1, 2, 3).swapaxes(0, 1)


def about_up(angle_rad: Floats | float) -> Rotations:
    cos, sin = np.cos(angle_rad), np.sin(angle_rad)
    rows = [[cos, -sin, 0 * cos], [sin, cos, 0 * cos], [0 * cos, 0 * cos, 1 + 0 * cos]]
    return np.moveaxis(np.array(rows), (0, 1), (-2, -1))


def _shank_speed_rad_s(readings: Readings) -> tuple[Floats, float]:
    """How fast the shanks turn, averaged over a second, and its usual highest value."""
    speed = uniform_filter1d(length(readings[:, SHANKS, GYR]).mean(axis=1), round(RATE_HZ))
    return speed, float(np.percentile(speed, 97))


def shows_walking(readings: Readings) -> bool:
    return _shank_speed_rad_s(readings)[1] >= _SLOWEST_SWING_RAD_S


def walking(readings: Readings) -> Mask:
    speed, highest = _shank_speed_rad_s(readings)
    return np.asarray(speed >= _WALKING_SHARE * highest)


def rough_mounting(readings: Readings) -> Rotations:
    """By rule alone. Every axis follows from the signals, so the sensors' own axes play no part."""
    smooth = gaussian_filter1d(readings, BLUR_FRAMES, axis=0, mode="nearest")[walking(readings)]
    ups = unit(smooth[:, :, ACC].mean(axis=0))
    lefts = np.array([swing_axis(smooth[:, place, GYR], up) for place, up in enumerate(ups)])
    # While the right leg swings forward, the body falls to the right.
    right_swing = smooth[:, SHANKS[0], GYR] @ lefts[SHANKS[0]] - smooth[:, SHANKS[1], GYR] @ lefts[SHANKS[1]]
    lefts[NECK] = square_to(-(right_swing - right_swing.mean()) @ smooth[:, NECK, ACC], ups[NECK])
    return axes_from_up(ups, lefts)


def swing_axis(gyr_rad_s: Floats, up: Floats) -> Floats:
    """The horizontal axis with the most turning, pointing so that the fastest turning is negative."""
    level = gyr_rad_s - np.outer(gyr_rad_s @ up, up)
    level = level - level.mean(axis=0)
    axis = np.linalg.eigh(level.T @ level)[1][:, -1]
    return np.asarray(-axis if np.sum((level @ axis) ** 3) > 0 else axis)


def motion_signals(rough: Readings) -> Floats:
    """While walking: acceleration, and angular velocity, acceleration and displacement. Each has mean 0."""
    smooth = gaussian_filter1d(rough, BLUR_FRAMES, axis=0, mode="nearest")
    gyr = smooth[:, :, GYR]
    angle = np.cumsum(gyr - gyr.mean(axis=0), axis=0) / RATE_HZ
    angle -= uniform_filter1d(angle, round(1.5 * RATE_HZ), axis=0)
    signals = np.stack([smooth[:, :, ACC], gyr, np.gradient(gyr, axis=0) * RATE_HZ, angle], axis=2)
    signals = signals[walking(rough)]
    return np.asarray(signals - signals.mean(axis=0))


def heading_features(signals: Floats, place: int, headings_rad: Floats) -> Floats:
    """For each heading: how the sensor's signals vary with each other, the shanks' swing and the neck."""
    legs = signals[:, SHANKS, 1:, 1].reshape(len(signals), -1)
    vectors = np.concatenate([signals[:, place], signals[:, NECK, :2]], axis=1)
    vector_sizes, leg_sizes = np.sqrt(np.mean(vectors**2, axis=(0, 2))) + 1e-4, legs.std(axis=0) + 1e-4
    scaled = np.hstack([(vectors / vector_sizes[:, None]).reshape(len(signals), -1), legs / leg_sizes])
    own = 3 * signals.shape[2]
    turns = np.tile(np.eye(scaled.shape[1]), (len(headings_rad), 1, 1))
    for at in range(0, own, 3):
        turns[:, at : at + 3, at : at + 3] = about_up(headings_rad)
    covariance = turns.swapaxes(1, 2) @ (scaled.T @ scaled / len(scaled)) @ turns
    rows, columns = np.triu_indices(own, m=scaled.shape[1])
    fixed = np.r_[np.log(vector_sizes), np.log(leg_sizes[:2]), np.equal(LEARNED, place)]
    return np.hstack([covariance[:, rows, columns], np.tile(fixed, (len(headings_rad), 1))])


@cache
def shipped_headings() -> Mapping[str, Floats]:
    return load(shipped.content(shipped.HEADINGS_FILE))


def _network(features: Floats, weights: Mapping[str, Floats]) -> Floats:
    """The body's forward direction in the horizontal plane, longer the surer it is."""
    for layer in ("0", "2"):
        features = np.maximum(features @ weights[f"{layer}.weight"].T + weights[f"{layer}.bias"], 0)
    return features @ weights["4.weight"].T + weights["4.bias"]
