"""Write small C3D files, including faulty ones that no library would write."""

import struct

import numpy as np


def _parameter(group, name, value):
    if isinstance(value, list):
        width = max(map(len, value), default=1)
        body = (
            struct.pack("<bBBB", -1, 2, width, len(value)) + "".join(v.ljust(width) for v in value).encode()
        )
    else:
        values = np.asarray(value)
        kind, dtype = (4, "<f4") if values.dtype.kind == "f" else (2, "<i2")
        body = (
            struct.pack("<bB", kind, values.ndim) + bytes(values.shape[::-1]) + values.astype(dtype).tobytes()
        )
    return (
        struct.pack("<bb", len(name), group) + name.encode() + struct.pack("<H", len(body) + 3) + body + b"\0"
    )


def c3d_file(names, positions_mm, rate_hz=100.0, header_scale=-1.0, **parameters):
    """Keywords such as POINT_SCALE replace a parameter; None leaves it out."""
    frames, points = positions_mm.shape[:2]
    values = {"POINT_USED": points, "POINT_SCALE": -1.0, "POINT_RATE": float(rate_hz), "POINT_UNITS": ["mm"]}
    for part, start in enumerate(range(0, len(names), 255), 1):
        values[f"POINT_LABELS{part if part > 1 else ''}"] = list(names[start : start + 255])
    values = {key: value for key, value in (values | parameters).items() if value is not None}
    groups = list(dict.fromkeys(key.split("_")[0] for key in values))
    section = b"".join(
        struct.pack("<bb", len(g), -n) + g.encode() + b"\3\0\0" for n, g in enumerate(groups, 1)
    )
    for key, value in values.items():
        group, name = key.split("_", 1)
        section += _parameter(groups.index(group) + 1, name, value)
    blocks = (len(section) + 6) // 512 + 1
    header = struct.pack(
        "<BBHHHHHfHHf", 2, 80, points, 0, 1, min(frames, 65535), 0, header_scale, blocks + 2, 0, rate_hz
    )
    residuals = np.where(np.isnan(positions_mm[..., :1]), -1.0, 0.0)
    data = np.concatenate([np.nan_to_num(positions_mm), residuals], axis=2).astype("<f4").tobytes()
    parts = (header, bytes([1, 80, blocks, 84]) + section + b"\0\0", data)
    return b"".join(part + bytes(-len(part) % 512) for part in parts)
