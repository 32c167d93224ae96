"""Tell from a label's values who is at risk."""

import re
from collections import Counter
from collections.abc import Iterable

from equipoise_analysis.errors import DataError
from equipoise_analysis.readers.table import fold

_NOT_AT_RISK = re.compile(
    r"0([.,]0*)?|n|false|(no|non|not|none|low)(\b.*|faller.*)?|one or none|"
    r"(healthy )?controls?|healthy|able.bodied|negative|clear|safe"
)
LEAST_PEOPLE = 3


def at_risk_values(labels: Iterable[str], positive: str = "") -> set[str]:
    """Of the people's labels. Without `positive`, all are at risk but those like “no”.

    If neither of two values is like that, the rarer is at risk.
    """
    counts = Counter(map(fold, labels))
    values = "; ".join(f"{value} ({count})" for value, count in sorted(counts.items())[:8])
    chosen = (
        {fold(positive)} if positive else {value for value in counts if not _NOT_AT_RISK.fullmatch(value)}
    )
    if not positive and len(chosen) == len(counts) == 2:
        chosen = {min(counts, key=lambda value: (counts[value], [-ord(c) for c in value]))}
    at_risk = sum(counts[value] for value in chosen)
    if min(at_risk, counts.total() - at_risk) < LEAST_PEOPLE:
        raise DataError(
            f"Training needs {LEAST_PEOPLE} people at risk and {LEAST_PEOPLE} others. The label's values "
            f"are: {values}." + " Say which is at risk." * (not positive and len(counts) > 2)
        )
    return chosen
