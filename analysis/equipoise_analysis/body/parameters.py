"""Published segment parameters: de Leva (1996) by sex, and Dempster (1955) as tabulated by Winter."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from equipoise_analysis.errors import DataError

TABLES = {"de-leva": "de Leva (1996)", "dempster": "Dempster (1955)"}
HIP_CENTRES = {
    "harrington": "Regression on the pelvis (Harrington 2007)",
    "trochanter": "Between the trochanters (Benson 2016)",
}


@dataclass(frozen=True)
class SegmentParameters:
    #: Share of the body's mass.
    mass: float
    #: Centre of mass, as a share of the length from the upper or proximal end.
    centre: float
    #: Radii of gyration as shares of the length: about the forward, sideways and long axes.
    gyration: tuple[float, float, float]


@dataclass(frozen=True)
class BodyParameters:
    segments: Mapping[str, SegmentParameters]
    #: Lengths that markers do not show, as shares of stature.
    head_length: float
    foot_length: float
    #: The pelvis's share of the distance from the hips to C7.
    pelvis_share: float
    #: Dempster's foot runs from the ankle to the forefoot, de Leva's from the heel to the tip of the toes.
    foot_from_ankle: bool = False


# Length in mm, then in per cent: mass, centre of mass, and the three radii of gyration.
_Row = tuple[float, float, float, float, float, float]
_DE_LEVA: dict[str, dict[str, _Row]] = {
    "F": {
        "head": (243.7, 6.68, 48.41, 27.1, 29.5, 26.1),
        "upper_trunk": (228.0, 15.45, 50.50, 46.6, 31.4, 44.9),
        "middle_trunk": (205.3, 14.65, 45.12, 43.3, 35.4, 41.5),
        "pelvis": (181.5, 12.47, 49.20, 43.3, 40.2, 44.4),
        "upper_arm": (275.1, 2.55, 57.54, 27.8, 26.0, 14.8),
        "forearm": (264.3, 1.38, 45.59, 26.1, 25.7, 9.4),
        "hand": (78.0, 0.56, 74.74, 53.1, 45.4, 33.5),
        "thigh": (368.5, 14.78, 36.12, 36.9, 36.4, 16.2),
        "shank": (438.6, 4.81, 43.52, 26.7, 26.3, 9.2),
        "foot": (228.3, 1.29, 40.14, 29.9, 27.9, 13.9),
    },
    "M": {
        "head": (242.9, 6.94, 50.02, 30.3, 31.5, 26.1),
        "upper_trunk": (242.1, 15.96, 50.66, 50.5, 32.0, 46.5),
        "middle_trunk": (215.5, 16.33, 45.02, 48.2, 38.3, 46.8),
        "pelvis": (145.7, 11.17, 61.15, 61.5, 55.1, 58.7),
        "upper_arm": (281.7, 2.71, 57.72, 28.5, 26.9, 15.8),
        "forearm": (268.9, 1.62, 45.74, 27.6, 26.5, 12.1),
        "hand": (86.2, 0.61, 79.00, 62.8, 51.3, 40.1),
        "thigh": (422.2, 14.16, 40.95, 32.9, 32.9, 14.9),
        "shank": (440.3, 4.33, 43.95, 25.1, 24.6, 10.2),
        "foot": (258.1, 1.37, 44.15, 25.7, 24.5, 12.4),
    },
}
_STATURE_MM = {"F": 1735.0, "M": 1741.0}

# Mass, centre of mass and the radius of gyration across the segment, where Dempster gives one.
_DEMPSTER: dict[str, tuple[float, float, float | None]] = {
    "head": (0.081, 0.5, None),
    "torso": (0.355, 0.63, None),
    "pelvis": (0.142, 0.105, None),
    "upper_arm": (0.028, 0.436, 0.322),
    "forearm": (0.022, 0.682, 0.468),
    "thigh": (0.100, 0.433, 0.323),
    "shank": (0.0465, 0.433, 0.302),
    "foot": (0.0145, 0.5, 0.475),
}


def body_parameters(table: str = "de-leva", sex: str | None = None) -> BodyParameters:
    """The forearm includes the hand. With no sex, de Leva's two tables are averaged."""
    if table not in TABLES:
        raise DataError(f"“{table}” is no table of segment parameters. Choose {' or '.join(TABLES)}.")
    if sex and sex not in _DE_LEVA:
        raise DataError(f"Sex must be F or M, not “{sex}”.")
    if table == "de-leva":
        return _de_leva([sex] if sex else ["F", "M"])
    # Dempster gives no long-axis radii and none for parts of the trunk; those stay de Leva's, for men.
    base = _de_leva(["M"])
    segments = {}
    for name, (mass, centre, across) in _DEMPSTER.items():
        radii = base.segments[name].gyration
        segments[name] = SegmentParameters(mass, centre, (across, across, radii[2]) if across else radii)
    return replace(base, segments=segments, foot_from_ankle=True)


def _de_leva(sexes: list[str]) -> BodyParameters:
    rows = {name: np.mean([_DE_LEVA[sex][name] for sex in sexes], axis=0).tolist() for name in _DE_LEVA["F"]}
    mm = {name: row[0] for name, row in rows.items()}
    # The women's masses add up to 99.99 %.
    whole = sum(
        row[1] * (1 if name in ("head", "pelvis") or "trunk" in name else 2) for name, row in rows.items()
    )
    parts = {
        name: SegmentParameters(mass / whole, centre / 100, (x / 100, y / 100, z / 100))
        for name, (_, mass, centre, x, y, z) in rows.items()
    }
    torso_mm = mm["upper_trunk"] + mm["middle_trunk"]
    parts["torso"] = _joined(
        parts.pop("upper_trunk"),
        mm["upper_trunk"] / torso_mm,
        parts.pop("middle_trunk"),
        mm["middle_trunk"] / torso_mm,
    )
    parts["forearm"] = _joined(parts["forearm"], 1.0, parts.pop("hand"), mm["hand"] / mm["forearm"])
    stature_mm = float(np.mean([_STATURE_MM[sex] for sex in sexes]))
    pelvis_share = mm["pelvis"] / (mm["pelvis"] + torso_mm)
    return BodyParameters(parts, mm["head"] / stature_mm, mm["foot"] / stature_mm, pelvis_share)


def _joined(
    upper: SegmentParameters, upper_length: float, lower: SegmentParameters, lower_length: float
) -> SegmentParameters:
    """Two parts end to end as one rigid segment, by the parallel-axis theorem."""
    masses = np.array([upper.mass, lower.mass])
    centres = np.array([upper.centre * upper_length, upper_length + lower.centre * lower_length])
    centre = masses @ centres / masses.sum()
    squares = np.square(
        [np.multiply(upper.gyration, upper_length), np.multiply(lower.gyration, lower_length)]
    )
    squares += np.outer((centres - centre) ** 2, (1, 1, 0))
    x, y, z = np.sqrt(masses @ squares / masses.sum()).tolist()
    return SegmentParameters(float(masses.sum()), float(centre), (x, y, z))
