"""A model's card: what it is for, whom it learned from, how well it did, and where it stops."""

import re
from collections import Counter
from collections.abc import Mapping
from typing import Any

from equipoise_analysis.learning.kinds import KINDS
from equipoise_analysis.statistics.tables import ResultTable


def score_tables(kind: str, report: Mapping[str, Any]) -> list[ResultTable]:
    return [table for table in KINDS[kind].module("tables").tables(report) if table.rows]


def settings_in_words(kind: str, settings: Mapping[str, Any]) -> list[tuple[str, str]]:
    options = KINDS[kind].options
    return [
        (option.label, option.words(settings[name])) for name, option in options.items() if name in settings
    ]


def cohort_table(report: Mapping[str, Any]) -> ResultTable:
    people = report["people"]
    counts = Counter((row["group"] or "No group", row["site"], row["part"]) for row in people)
    parts = sorted({part for *_, part in counts}, key=lambda part: (part == "test", part))
    rows = [
        [group, site or None, *(counts[group, site, part] for part in parts)]
        for group, site in sorted({key[:2] for key in counts})
    ]
    return ResultTable("People", ("Group", "Site", *map(str.capitalize, parts)), rows)


def card_text(kind: str, name: str, report: Mapping[str, Any], simulated: bool = False) -> str:
    """As Markdown. It counts people and names none."""
    about = KINDS[kind]
    settings = ResultTable("Settings", ("Setting", "Value"), settings_in_words(kind, report["settings"]))
    paragraphs = [
        f"# {_plain(name)}",
        f"{about.purpose} Trained with Equipoise {report['version']}; the SHA-256 of its weights is "
        f"`{report['sha256']}`.",
        "**Its study's people are simulated.**" * simulated,
        _plain(report["headline"]),
        "## Limits",
        about.limits,
        *map(_plain, report["warnings"]),
        *map(_markdown, (settings, cohort_table(report), *score_tables(kind, report))),
    ]
    if credits := report.get("credits"):
        paragraphs += ["## Data", "\n".join(f"- {line}" for line in credits)]
    return "\n\n".join(filter(None, paragraphs)) + "\n"


def _markdown(table: ResultTable) -> str:
    rows = [list(map(_plain, row)) for row in (table.columns, *table.rows)]
    rows.insert(1, ["---"] * len(table.columns))
    return f"## {_plain(table.title)}\n\n" + "\n".join(f"| {' | '.join(row)} |" for row in rows)


def _plain(value: Any) -> str:
    text = "–" if value is None else f"{value:.3g}" if isinstance(value, float) else str(value)
    return re.sub(r"([\\`*_\[\]<>|])", r"\\\1", " ".join(text.split()))
