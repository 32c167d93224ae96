"""Recognise marker labels. The sets themselves are data, in marker_sets.toml."""

import fnmatch
import os
import re
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache, lru_cache
from importlib.resources import files

from equipoise_analysis.body.landmarks import CLUSTERS, SEGMENT_OF, SIDES, on_side
from equipoise_analysis.errors import DataError

_SEPARATOR = re.compile(r"[\W_]+")
_SIDE_LAST = re.compile(r"(.+?)(?:[\W_]+(l|r)|[\W_]*(left|right))$")
_SIDE_FIRST = re.compile(r"^(l)eft|^(r)ight")
#: Vicon saves each bone as four computed points. One of them, LTIP, is a toe marker's name elsewhere.
_VICON_BONE = re.compile(r"([lr](?:fe|ti|fo|to|cl|hu|ra|hn)|pel|hed|trx)[oalp]")
#: With this many landmarks, a second prefix is a second person.
_PERSON_LANDMARKS = 12


@dataclass(frozen=True)
class MarkerSet:
    name: str
    #: For each landmark, the labels that the set gives it, best first.
    labels: Mapping[str, tuple[str, ...]]
    #: For each segment, patterns for the markers that only track it.
    clusters: Mapping[str, tuple[str, ...]]


@dataclass(frozen=True)
class Recognition:
    """What a file's labels stand for."""

    marker_set: str
    #: Landmark → the file's label.
    landmarks: Mapping[str, str]
    #: Tracking markers, named "segment:plain label" so that two files can be matched → the file's label.
    clusters: Mapping[str, str]
    unmatched: tuple[str, ...]
    #: What the labels start with. It may be a person's name.
    prefix: str = field(default="", repr=False)
    #: Whether a site's map decided anything.
    mapped: bool = False

    def shown(self, label: str) -> str:
        """A label without the subject's prefix."""
        return (
            label[len(self.prefix) :]
            if self.prefix and label.lower().startswith(self.prefix)
            else label.rpartition(":")[2]
        )


@cache
def marker_sets() -> tuple[MarkerSet, ...]:
    tables = tomllib.loads(files(__package__).joinpath("marker_sets.toml").read_text(encoding="utf-8"))
    return tuple(_marker_set(name, table) for name, table in tables.items())


def known_labels(*landmarks: str) -> list[str]:
    """Each set's usual label for any of these landmarks."""
    usual = (s.labels[name][0] for s in marker_sets() for name in landmarks if name in s.labels)
    return list({plain(label): label for label in usual}.values())


@lru_cache(maxsize=8192)
def plain(label: str) -> str:
    """A label in lower case, without separators, and with its side as one leading letter."""
    label = label.strip().lower()
    if match := _SIDE_LAST.match(label):
        label = (match[2] or match[3])[0] + match[1]
    return _SIDE_FIRST.sub(lambda side: side[1] or side[2], _SEPARATOR.sub("", label))


@lru_cache(maxsize=256)
def recognise(labels: tuple[str, ...], site_map: tuple[tuple[str, str], ...] = ()) -> Recognition:
    """Map a file's labels to landmarks and clusters. A site's (label, meaning) pairs come before any set."""
    prefix = _subject_prefix(labels)
    free: dict[str, str] = {}
    for label in sorted(labels, key=lambda label: not label.lower().startswith(prefix)):
        free.setdefault(plain(label[len(prefix) :] if label.lower().startswith(prefix) else label), label)
    free = {
        key: label
        for key, label in free.items()
        if not ((bone := _VICON_BONE.fullmatch(key)) and f"{bone[1]}o" in free)
    }

    ranked = sorted(marker_sets(), key=lambda candidate: -_score(candidate, free))
    name = ranked[0].name if _score(ranked[0], free) else "unknown"
    meanings = {plain(label): meaning for label, meaning in site_map}
    told = {label: (meaning, free.pop(label)) for label, meaning in meanings.items() if label in free}
    landmarks = {meaning: label for meaning, label in told.values() if meaning in SEGMENT_OF}
    for marker_set in ranked:
        for landmark, options in marker_set.labels.items():
            key = next((key for key in map(plain, options) if key in free), None)
            if key is not None and landmark not in landmarks:
                landmarks[landmark] = free.pop(key)
    clusters = {
        f"{segment}:{key}": label
        for segment, pattern in _cluster_patterns().items()
        for key, label in free.items()
        if pattern.match(key)
    }
    clusters |= {f"{meaning}:{key}": label for key, (meaning, label) in told.items() if meaning in CLUSTERS}
    used = {*landmarks.values(), *clusters.values(), *(label for _, label in told.values())}
    unmatched = tuple(label for label in labels if label not in used)
    return Recognition(name, landmarks, clusters, unmatched, prefix, bool(told))


def _marker_set(name: str, table: dict) -> MarkerSet:
    def for_side(templates: Iterable[str], side: str) -> tuple[str, ...]:
        return tuple(template.replace("{S}", side[0].upper()) for template in templates)

    clusters: dict[str, tuple[str, ...]] = {}
    for segment, patterns in table.pop("clusters", {}).items():
        for side in SIDES:
            clusters[on_side(segment, side)] = clusters.get(on_side(segment, side), ()) + for_side(
                patterns, side
            )
    labels = {
        landmark if landmark in SEGMENT_OF else f"{side}_{landmark}": for_side(templates, side)
        for landmark, templates in table.items()
        for side in SIDES
    }
    return MarkerSet(name, labels, clusters)


@cache
def _cluster_patterns() -> dict[str, re.Pattern[str]]:
    patterns: dict[str, list[str]] = {}
    for marker_set in marker_sets():
        for segment, options in marker_set.clusters.items():
            patterns.setdefault(segment, []).extend(re.sub(r"[._ ]", "", glob).lower() for glob in options)
    return {
        segment: re.compile("|".join(map(fnmatch.translate, globs))) for segment, globs in patterns.items()
    }


@cache
def _all_labels() -> frozenset[str]:
    return frozenset(plain(label) for s in marker_sets() for labels in s.labels.values() for label in labels)


def _score(marker_set: MarkerSet, keys: Mapping[str, str]) -> int:
    return sum(any(plain(label) in keys for label in labels) for labels in marker_set.labels.values())


def _subject_prefix(labels: tuple[str, ...]) -> str:
    """The start of the labels, such as "subject01:", whose removal leaves most known labels."""
    lowered = [label.lower() for label in labels]
    shared = os.path.commonprefix(lowered)  # noqa: RUF071 (these are labels, not paths)
    found: dict[str, set[str]] = {"": set()}
    for label in lowered:
        for cut in {*range(len(shared) + 1), *(match.end() for match in _SEPARATOR.finditer(label))}:
            if (key := plain(label[cut:])) in _all_labels():
                found.setdefault(label[:cut], set()).add(key)
    best = max(found, key=lambda prefix: (len(found[prefix]), -len(prefix)))
    people = {
        plain(prefix)
        for prefix, keys in found.items()
        if len(keys) >= _PERSON_LANDMARKS and {"l", "r"} <= {key[0] for key in keys}
    }
    if best and len(people - {""}) > 1:
        raise DataError(
            "The file holds the markers of more than one person. Export each person's markers on their own."
        )
    # Labels that match no set may still share a prefix.
    return best if found[best] else re.sub(r"[^\W_]*$", "", shared) if len(labels) > 1 else ""
