"""Tell from a column's title which item or score of a scale it holds."""

import re
import unicodedata
from collections.abc import Iterable

from equipoise_analysis.scales.scale import Item, Scale

#: Starts a column's role, which goes on as SCALE:FIELD.
SCALE_ROLE = "scale:"


def scale_roles(scales: Iterable[Scale]) -> dict[str, tuple[Scale, Item]]:
    return {
        f"{SCALE_ROLE}{scale.key}:{key}": (scale, item)
        for scale in scales
        for key, item in scale.fields.items()
    }


def plain_title(title: str) -> str:
    """Without brackets, separators and words such as "item", and with a side as one letter."""
    title = re.sub(r"[(\[][^\d)\]]*[)\]]", "", unicodedata.normalize("NFKC", title).lower())
    title = re.sub(r"(?:item|q)?[\W_]*0*(\d+)", r"\1", title)
    return re.sub(
        r"(?<=\d)(?:(l)eft|(r)ight)$", lambda side: side[1] or side[2], re.sub(r"[\W_]+|score$", "", title)
    )


def roles_by_title(scales: Iterable[Scale]) -> dict[str, str]:
    """By plain title. A scale's bare name is its total, unless conventions differ on what that is."""
    roles = {}
    for scale in scales:
        main = next((key for key in ("total", "stage", "time", "rating") if key in scale.fields), "")
        for name in (scale.key, scale.name, *scale.aliases):
            for key in scale.fields:
                for ending in (key, "", "t", "total") if key == main else (key, key.removeprefix("in_")):
                    roles[plain_title(f"{name} {ending}")] = f"{SCALE_ROLE}{scale.key}:{key}"
    return roles
