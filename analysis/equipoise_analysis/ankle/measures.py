"""The catalogue's entries for what models estimate from ankle accelerometers."""

from equipoise_analysis.catalogue import MeasureDefinition

#: The gait measure → its name in Benson's Table 26.
ANGLES = {
    "hip_swing_range_deg": "Hip range",
    "knee_swing_peak_deg": "Knee peak",
    "knee_swing_range_deg": "Knee range",
    "ankle_swing_range_deg": "Ankle range",
}
ESTIMATED, RISK = "estimated_", "estimated_trip_risk"
#: Level walking. An obstacle trial would give its own outcome away.
TASKS = ("walk", "treadmill-walk")
_CONSTRUCT = "Estimated from ankle sensors"

MEASURES = (
    *(
        MeasureDefinition(
            ESTIMATED + key,
            f"{name} in swing, estimated",
            "°",
            _CONSTRUCT,
            "The active joint-angle model's estimate, averaged over the strides.",
            sided=True,
        )
        for key, name in ANGLES.items()
    ),
    MeasureDefinition(
        RISK,
        "Trip-risk score",
        "",
        _CONSTRUCT,
        "From 0 to 1: how much more the walk is like the active model's group at risk than like its other "
        "group, where 0.5 is neither. It is no probability of tripping.",
    ),
)
