"""The scales that every study has. They are data, in standard.toml."""

import tomllib
from collections.abc import Iterable
from importlib.resources import files
from typing import Any

from equipoise_analysis.catalogue import MeasureDefinition
from equipoise_analysis.scales.scale import Scale, Score

#: Starts the key of a study's own scale, and of its measures.
OWN_SCALE, OWN_MEASURE = "own_", "scale."
_METHOD_WORDS = {"sum": "sum", "mean": "mean", "min": "lowest", "max": "highest", "ratio": "ratio"}


def _scale(key: str, table: dict[str, Any]) -> Scale:
    """An item may be only its label, and is then numbered. `each` holds what the items share."""
    shared, rows = table.pop("each", {}), enumerate(table["items"], 1)
    items = [
        {"key": str(number), "low": 0} | shared | ({"label": row} if isinstance(row, str) else row)
        for number, row in rows
    ]
    return Scale.parse(
        {"key": key, "scores": [{"key": "total", "label": "Total"}]} | table | {"items": items}
    )


_TEXT = files(__package__).joinpath("standard.toml").read_text(encoding="utf-8")
SCALES = {key: _scale(key, table) for key, table in tomllib.loads(_TEXT).items()}


def measure_key(scale: Scale, score_key: str) -> str:
    """That of a study's own scale holds its name, so that a stored result can be labelled from it."""
    return (
        f"{OWN_MEASURE}{scale.name}.{score_key}"
        if scale.key.startswith(OWN_SCALE)
        else f"{scale.key}_{score_key}"
    )


def measures_of(scales: Iterable[Scale]) -> list[MeasureDefinition]:
    return [
        MeasureDefinition(
            measure_key(scale, score.key),
            f"{scale.name}: {score.label}",
            score.unit,
            scale.construct,
            _meaning(scale, score),
            source="scale",
        )
        for scale in scales
        for score in scale.scores
    ]


def _meaning(scale: Scale, score: Score) -> str:
    stated, items = scale.stated(score), scale.items_of(score)
    if score.method == "ratio":
        return f"{items[0].label} ÷ {items[1].label.lower()}."
    how = f"The {_METHOD_WORDS[score.method]} of {len(items)} items, from" if len(items) > 1 else "From"
    return f"{how} {stated.low:g} to {stated.high:g}. {scale.note}".strip()
