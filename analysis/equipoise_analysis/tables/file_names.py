"""Propose a participant, a task and a grouping into trials from the paths of a batch's files."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import PurePosixPath

from equipoise_analysis.readers.placements import placement_of, words_of

# The first that matches wins.
_TASKS = {
    "static": r"static|\bcal(ib\w*)?\b|standing|\bst$|\bt pose",
    "max-contraction": r"\bmv(i)?c\b|max\w* ?contraction",
    "one-leg-stance": r"\b[os]ls\b|(one|single) ?leg",
    "stairs-up": r"stairs? ?(up|asc)|up ?stairs",
    "stairs-down": r"stairs? ?(down|desc)|down ?stairs",
    "ramp-up": r"ramp ?(up|asc)|uphill",
    "ramp-down": r"ramp ?(down|desc)|downhill",
    "obstacle": r"obstacle|\bobs\b",
    "circuit": r"circuit",
    "turn": r"\bturn",
    "run": r"\brun(ning)?\b|\bjog",
    "treadmill-walk": r"treadmill",
}
_RECORDINGS = (".c3d", ".trc", ".csv", ".tsv", ".txt", ".mot", ".h5", ".cwa", ".xlsx", ".xls", ".gz", ".zip")
#: Words that are followed by a trial's number and not a person's.
_NOT_A_PERSON = re.compile(
    r"(trial|walk\w*?|gait|run|static|turn|stair\w*?|ramp|take|test|visit|mt)\d*|\d{6,}", re.IGNORECASE
)
# What is left of a name once the part that tells one sensor's file from the next is removed.
_SIBLINGS = (
    r"(MT_.*)_[0-9A-F]{8}",
    r".+?_(\d{8}_\d{6})_\d{3}",
    r"(.*_MetaWear_[^_]+)_[0-9A-F]{12}_.*",
    r"(.*?)[-_ ]?(?i:grf|forces?)",
)


@dataclass(frozen=True)
class Proposal:
    file: str
    participant: str
    task: str
    #: Files that share this are one trial.
    trial: str


def propose_trials(paths: Sequence[str], known_codes: Collection[str]) -> list[Proposal]:
    """One for each file that could be a recording.

    The participant is empty where no part of the path fits.
    """
    codes = {" ".join(words_of(code)): code for code in known_codes}
    recordings = [
        PurePosixPath(path)
        for path in paths
        if path.lower().endswith(_RECORDINGS) and "_ik." not in path.lower()
    ]
    return [Proposal(str(path), _participant(path, codes), _task(path), _trial(path)) for path in recordings]


def _task(path: PurePosixPath) -> str:
    for part in (path.stem, *path.parts[-2::-1]):
        text = " ".join(words_of(part))
        if task := next((task for task, pattern in _TASKS.items() if re.search(pattern, text)), None):
            return task
        if re.search(r"walk|gait", text):
            break
    return "walk"


def _participant(path: PurePosixPath, codes: dict[str, str]) -> str:
    for part in (*path.parts[:-1], path.stem):
        words = words_of(part)
        runs = (
            " ".join(words[start : start + size]) for size in range(6, 0, -1) for start in range(len(words))
        )
        # A bare number is a code only as a folder or at the start of a name; further on it counts trials.
        for run in (run for run in runs if run in codes and (not run.isdigit() or run == words[0])):
            # "AB01" is somebody else than "AB".
            if run[-1].isdigit() or not re.search(rf"(?i){re.escape(codes[run])}\d", part):
                return codes[run]
    folders = [
        part
        for part in path.parts[:-1]
        if " " not in part and re.search(r"\d", part) and not re.match(r"(?i)visit|day|session|trial", part)
    ]
    tokens = [
        t for t in re.split(r"[\W_]+", path.stem) if re.search(r"\d", t) and not _NOT_A_PERSON.fullmatch(t)
    ]
    lettered = [token for token in tokens if not token.isdigit() or path.stem.startswith(token)]
    return next(iter([*folders[-1:], *lettered]), "")[:40]


def _trial(path: PurePosixPath) -> str:
    for pattern in _SIBLINGS:
        if found := re.fullmatch(pattern, path.stem):
            return str(path.parent / found[1])
    if placement_of(path.stem) and (
        stem := re.fullmatch(r"(.+?)[-_ ]+(?:(?:[LR]|left|right)[-_ ]?)?[A-Za-z]+", path.stem)
    ):
        return str(path.parent / stem[1])
    # A C3D file and its text export are the same trial twice, and must not be joined.
    return str(path.with_suffix("") if path.suffix.lower() in (".trc", ".mot") else path)
