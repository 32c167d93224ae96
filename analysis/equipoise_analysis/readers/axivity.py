"""Axivity's .cwa files, from AX3 and AX6 loggers, after Open Movement's description of the format."""

from typing import Any
from urllib.parse import parse_qsl

import numpy as np
from numpy.typing import NDArray

from equipoise_analysis import limits
from equipoise_analysis.arrays import Floats
from equipoise_analysis.errors import UnreadableFileError
from equipoise_analysis.readers.privacy import identifiers_in
from equipoise_analysis.readers.recording import Clock, Recording, Signal
from equipoise_analysis.readers.sensors import build_sensor
from equipoise_analysis.signals.timing import even_samples

CWA = b"MD\xfc\x03"
_HEADER_BYTES, _DAY_S = 1024, 86_400
_BLOCK = np.dtype(
    {
        "names": [
            "tag",
            "fraction",
            "sequence",
            "stamp",
            "scales",
            "rate",
            "packing",
            "offset",
            "count",
            "data",
        ],
        "formats": ["S2", "<u2", "<u4", "<u4", "<u2", "u1", "u1", "<i2", "<u2", ("<i2", 240)],
        "offsets": [0, 4, 10, 14, 18, 24, 25, 26, 28, 30],
        "itemsize": 512,
    }
)
#: Packing code → samples in a block.
_SAMPLES = {0x30: 120, 0x32: 80, 0x62: 40, 0x92: 26}


def read_cwa(content: bytes) -> Recording:
    if len(content) < _HEADER_BYTES + 2 * 512 or len(content) % 512:
        raise UnreadableFileError("The Axivity file is cut off. Download it from the logger again.")
    blocks = np.frombuffer(content, _BLOCK, offset=_HEADER_BYTES)
    sums = np.frombuffer(content, "<u2", offset=_HEADER_BYTES).reshape(-1, 256).sum(axis=1, dtype=np.uint16)
    sound = (blocks["tag"] == b"AX") & (sums == 0) & (blocks["count"] > 0)
    warnings = [f"Damaged blocks were left out: {(~sound).sum()} of {len(sound)}."] if not sound.all() else []
    blocks = blocks[sound]
    if len(blocks) < 2 or len(set(blocks["packing"])) != 1 or blocks["packing"][0] not in _SAMPLES:
        raise UnreadableFileError(
            "The Axivity file is damaged: it has no readable blocks. Download it again."
        )
    samples = _SAMPLES[blocks["packing"][0]]
    limits.check_shape(len(blocks) * samples, 6)
    used = np.arange(samples) < blocks["count"][:, None]
    time_s = _times(blocks, samples)[used]
    acc_g, gyr_deg_s = _values(blocks, samples)
    values = acc_g if gyr_deg_s is None else np.concatenate([acc_g, gyr_deg_s], axis=2)
    even = even_samples(time_s - time_s[0], values[used], grid_hz=float(_nominal_hz(blocks)[0]))
    warnings += even.notes
    acc = Signal(even.rate_hz, even.values[:, :3])
    gyr = None if gyr_deg_s is None else (Signal(even.rate_hz, even.values[:, 3:]), "°/s")
    notes = dict(parse_qsl(content[64:512].strip(b"\xff\0 ").decode(errors="replace")))
    name = " ".join(filter(None, [f"AX {int.from_bytes(content[5:7], 'little')}", notes.get("_p", "")]))
    return Recording(
        "axivity-cwa",
        sensors=(build_sensor(name, (acc, "g"), gyr, warnings),),
        clock=Clock("time of day", time_s[0] % _DAY_S, _DAY_S),
        samples=len(time_s),
        warnings=tuple(warnings),
        identifiers=identifiers_in(("subject", notes.get(key, "")) for key in ("_sc", "_sn")),
    )


def _nominal_hz(blocks: NDArray[Any]) -> Floats:
    return 3200 / 2.0 ** (15 - (blocks["rate"] & 15))


def _times(blocks: NDArray[Any], samples: int) -> Floats:
    """Each block stamps one of its samples. The crystal's true rate follows from neighbouring stamps."""
    stamp, nominal_hz = blocks["stamp"].astype(np.int64), _nominal_hz(blocks)
    months = (30 + (stamp >> 26)) * 12 + (stamp >> 22 & 15) - 1
    days = months.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64) + (stamp >> 17 & 31) - 1
    seconds = days * _DAY_S + (stamp >> 12 & 31) * 3600 + (stamp >> 6 & 63) * 60 + (stamp & 63)
    fraction = np.where(blocks["fraction"] & 0x8000, (blocks["fraction"] & 0x7FFF) / 32768, 0.0)
    at_s, at_sample = seconds + fraction, blocks["offset"] + np.floor(fraction * nominal_hz)
    times = np.empty((len(blocks), samples))
    for run in np.split(
        np.arange(len(blocks)), np.flatnonzero(np.diff(blocks["sequence"].astype(int)) != 1) + 1
    ):
        first = np.cumsum(blocks["count"][run], dtype=float) - blocks["count"][run]
        known, rows = np.unique(first + at_sample[run], return_index=True)
        numbers, step_s = first[:, None] + np.arange(samples), 1 / nominal_hz[run[0]]
        if len(known) > 1:
            step_s = (at_s[run][rows[-1]] - at_s[run][rows[0]]) / (known[-1] - known[0])
        times[run] = np.interp(numbers, known, at_s[run][rows] - step_s * known) + step_s * numbers
    return times


def _values(blocks: NDArray[Any], samples: int) -> tuple[Floats, Floats | None]:
    if blocks["packing"][0] == 0x30:
        words = np.ascontiguousarray(blocks["data"]).view("<u4").astype(np.int64)[..., None]
        tens = (words >> np.array([0, 10, 20]) & 1023 ^ 512) - 512
        return (tens << (words >> 30)) / 256, None
    axes = int(blocks["packing"][0] >> 4)
    raw = blocks["data"][:, : samples * axes].reshape(len(blocks), samples, axes).astype(float)
    acc_g = 2.0 ** -(8.0 + (blocks["scales"] >> 13))[:, None, None]
    if axes == 3:
        return raw * acc_g, None
    range_code = (blocks["scales"] >> 10 & 7)[:, None, None]
    return raw[..., 3:6] * acc_g, raw[..., :3] * np.where(range_code, 8000 / 2.0**range_code, 2000) / 32768
