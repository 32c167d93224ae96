"""Measures of a whole visit: obstacle avoidance, strength and the visual dual task."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from statistics import fmean, stdev
from typing import Any

from equipoise_analysis.body.landmarks import SIDES
from equipoise_analysis.catalogue import MeasureDefinition
from equipoise_analysis.errors import DataError
from equipoise_analysis.gait.measures import NEUROMUSCULAR, SPATIOTEMPORAL

OUTCOMES = {"trip": "Trip", "step_on": "Stepped on", "clear": "Cleared"}
STRENGTH_TESTS = ("knee_extension", "dorsiflexion", "plantar_flexion")
VISUAL_CONDITIONS = ("standing", "walking", "obstacle")
_VISUAL = {"responses": "number of responses", "mean_time": "mean time", "longest_time": "longest time",
           "shortest_time": "shortest time", "correct": "share correct"}  # fmt: skip
_of_visit = partial(MeasureDefinition, source="visit")


def _definitions() -> Iterator[MeasureDefinition]:
    yield _of_visit(
        "treadmill_speed_m_s",
        "Treadmill speed",
        "m/s",
        SPATIOTEMPORAL,
        "Mean speed of the visit's treadmill walks.",
    )
    for test in STRENGTH_TESTS:
        label = f"{test.replace('_', ' ').capitalize()} strength"
        yield _of_visit(
            f"{test}_n_kg", label, "N/kg", NEUROMUSCULAR, "Peak isometric force ÷ body mass.", sided=True
        )
    for key, label, unit, construct, meaning in (
        ("trip_pct", "Trips", "%", "avoidance", "Crossings in which the obstacle was kicked forward."),
        ("step_on_pct", "Steps on the obstacle", "%", "avoidance", "Crossings that ended on the obstacle."),
        (
            "contact_pct",
            "All contacts",
            "%",
            "totals",
            "Trips plus steps on it; no MANOVA can take all three.",
        ),
        ("crossings", "Crossings", "", "totals", "How many crossings there were."),
        ("multiple_contacts", "Multiple contacts", "", "totals", "1 with more than one contact, else 0."),
        ("distance_m", "Toe-obstacle distance", "m", "placement", "Mean distance from the toe at foot off."),
        ("distance_sd_m", "Toe-obstacle distance, SD", "m", "placement", "Its SD over the crossings."),
    ):
        yield _of_visit(f"obstacle_{key}", label, unit, f"Obstacle {construct}", meaning)
    for condition in VISUAL_CONDITIONS[1:]:
        for key, words in _VISUAL.items():
            label, meaning = (
                f"Visual task, {condition}: {words}",
                f"The {words}, against that while standing.",
            )
            yield _of_visit(f"visual_{condition}_{key}_pct", label, "%", "Visual task performance", meaning)


MEASURES = tuple(_definitions())


@dataclass(frozen=True)
class Entries:
    """What is typed in for a visit."""

    #: Such as "knee_extension_left" → the peak force in newtons.
    strength_n: Mapping[str, float] = field(default_factory=dict)
    #: Outcome → count. These replace the outcomes found from markers.
    obstacles: Mapping[str, int] = field(default_factory=dict)
    #: Condition → {"times_s": each response's time, "correct": how many were right}.
    visual: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)

    @classmethod
    def parse(cls, given: Any) -> "Entries":
        """From JSON, with a DataError for anything wrong."""
        try:
            entries = cls(**given)
            entries._check()
        except (TypeError, KeyError, AttributeError) as error:
            raise DataError(
                "Entries are strength_n, obstacles and visual (with times_s and correct)."
            ) from error
        return entries

    def _check(self) -> None:
        tests = [f"{test}_{side}" for test in STRENGTH_TESTS for side in SIDES]
        if not all(key in tests and 0 <= force <= 5000 for key, force in self.strength_n.items()):
            raise DataError(f"Give forces from 0 to 5000 N, for any of: {', '.join(tests)}.")
        if not all(key in OUTCOMES and count in range(1000) for key, count in self.obstacles.items()):
            raise DataError(f"Give whole numbers of crossings, for any of: {', '.join(OUTCOMES)}.")
        for condition, task in self.visual.items():
            times = task["times_s"]
            if (
                condition not in VISUAL_CONDITIONS
                or len(task) != 2
                or not times
                or not all(0 < t <= 60 for t in times)
            ):
                raise DataError(
                    f"Give response times from 0 to 60 s, for any of: {', '.join(VISUAL_CONDITIONS)}."
                )
            if task["correct"] not in range(len(times) + 1):
                raise DataError(
                    f"Give how many of the {len(times)} responses while {condition} were correct."
                )


def obstacle_measures(counts: Mapping[str, int], distances_m: Sequence[float]) -> dict[str, float]:
    total, trips, steps = sum(counts.values()), counts.get("trip", 0), counts.get("step_on", 0)
    found: dict[str, float] = {"obstacle_distance_m": fmean(distances_m)} if distances_m else {}
    if len(distances_m) > 1:
        found["obstacle_distance_sd_m"] = stdev(distances_m)
    if total:
        shares = {"trip": trips, "step_on": steps, "contact": trips + steps}
        found |= {f"obstacle_{name}_pct": 100 * count / total for name, count in shares.items()}
        found |= {"obstacle_crossings": total, "obstacle_multiple_contacts": float(trips + steps > 1)}
    return found


def visit_measures(
    entries: Entries,
    mass_kg: float | None,
    crossings: Sequence[Mapping[str, Any]],
    treadmill_speeds_m_s: Sequence[float],
) -> dict[str, float]:
    """Those that have a value. `crossings` are those of all the visit's obstacle trials."""
    counts = (
        entries.obstacles if sum(entries.obstacles.values()) else Counter(row["outcome"] for row in crossings)
    )
    found = obstacle_measures(counts, [row["toe_distance_m"] for row in crossings])
    if treadmill_speeds_m_s:
        found["treadmill_speed_m_s"] = fmean(treadmill_speeds_m_s)
    for key, force_n in entries.strength_n.items() if mass_kg else ():
        test, _, side = key.rpartition("_")
        found[f"{test}_n_kg_{side}"] = force_n / (mass_kg or 1)
    scores = {condition: _visual_scores(**task) for condition, task in entries.visual.items()}
    baseline = scores.pop("standing", {})
    return found | {
        f"visual_{condition}_{key}_pct": 100 * value / baseline[key]
        for condition, score in scores.items()
        for key, value in score.items()
        if baseline.get(key)
    }


def _visual_scores(times_s: Sequence[float], correct: int) -> dict[str, float]:
    return dict(
        zip(
            _VISUAL,
            (len(times_s), fmean(times_s), max(times_s), min(times_s), correct / len(times_s)),
            strict=True,
        )
    )
