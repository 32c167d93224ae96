"""What sets each vendor's tables apart. The reading itself is shared: see sensor_table.py."""

import re
from dataclasses import dataclass

PLAIN_FORMAT = "plain-imu"


@dataclass(frozen=True)
class Vendor:
    format: str
    #: Found in the text above the data.
    signature: str
    #: Units that the columns leave unsaid.
    acc_unit: str | None = None
    gyr_unit: str | None = None
    emg_unit: str | None = None
    #: Words in a column's title that are no part of its sensor's name, and columns to leave out.
    noise: str = ""
    ignore: str = ""
    #: Column titles for a file that has none, by its number of columns; or in place of cryptic ones.
    titles: tuple[tuple[str, ...], ...] = ()
    #: How far above the titles a row names the sensors.
    sensor_row: int | None = None
    #: Each column has its own time column to its left, or its own rate.
    mixed_rates: bool = False
    #: Finds the sensor's name in the header or the file's name.
    sensor_name: str = ""
    #: Seconds in one step of the 32-bit SampleTimeFine.
    tick_s: float | None = None


def _axes(*prefixes: str) -> tuple[str, ...]:
    return tuple(f"{prefix} {axis}" for prefix in prefixes for axis in "xyz")


AXIVITY = Vendor(
    "axivity-csv", r"Accel-X \(g\)", "g", "°/s",
    titles=(("time", *_axes("acc")), ("time", *_axes("acc", "gyr")), ("time", *_axes("acc", "gyr", "mag"))),
)  # fmt: skip
GENERIC = Vendor("sensor-table", "")
VENDORS = (
    Vendor(PLAIN_FORMAT, r"^(?=.*\btime_s\b).*_acc_x\b", "m/s²", "rad/s"),
    Vendor("apdm-csv", r"Format=\d", "m/s²", "rad/s", sensor_row=1),
    Vendor("apdm-csv", r"/Acceleration/X", "m/s²", "rad/s"),
    Vendor(
        "xsens-dot", r"DeviceTag|PacketCounter\W+SampleTimeFine\W+(Euler_X|Quat_W|dq_W)", "m/s²", "°/s",
        sensor_name=r"file: (.+?)_\d{8}_\d{6}|DeviceTag:\W+([^\n,;\t]+)", tick_s=1e-6,
    ),
    Vendor(
        "xsens-mt", r"PacketCounter|MT Manager", "m/s²", "rad/s",
        sensor_name=r"DeviceId: (\w+)|file: .*[_-]([0-9A-F]{8})\.", tick_s=1e-4,
    ),
    Vendor("delsys", r"Trigno Discover", "g", "°/s", "mV", sensor_row=2, mixed_rates=True),
    Vendor("delsys", r"X ?\[s\]", "g", "°/s", "V", noise=r"(?<=[XYZ]) \d+|\(IM\)", mixed_rates=True),
    Vendor(
        "noraxon", r"\bActivity\W+Markers?\b|Noraxon", "mg", "°/s", "µV",
        noise=r"Noraxon|Myo\W?Motion|Ultium|Segments|Sensor", ignore=r"Earth",
    ),
    Vendor(
        "shimmer", r"Shimmer|_(UN)?CAL\b", "m/s²", "°/s", "mV",
        noise=r"_(LN|WR|CAL)(?![a-z])", ignore=r"UNCAL|_RAW",
    ),
    Vendor(
        "actigraph", r"Created By ActiGraph", "g", "°/s",
        titles=(_axes("acc"), ("time", *_axes("acc"))), sensor_name=r"Serial Number: (\w+)",
    ),
    Vendor("mbientlab", r"epoch? \(ms\).*x-axis", sensor_name=r"file: .*_([0-9A-F]{12})_"),
    Vendor("phyphox", r"Time \(s\)\W+(Linear )?(Acceleration|Gyroscope) x", "m/s²", "rad/s"),
    Vendor("sensor-logger", r"seconds_elapsed", "m/s²", "rad/s"),
    Vendor("gaitmap", r"^sensor\W.*\naxis\W", "m/s²", "°/s", sensor_row=1),
    Vendor(
        "daphnet", r"\bA0\W+A1\W+A2\W+U0\b", "mg",
        titles=(("time (ms)", *_axes("ankle acc", "thigh acc", "trunk acc"), "label"),),
    ),
    AXIVITY,
)  # fmt: skip


def vendor_of(header: str) -> Vendor:
    return next((v for v in VENDORS if re.search(v.signature, header, re.IGNORECASE | re.MULTILINE)), GENERIC)
