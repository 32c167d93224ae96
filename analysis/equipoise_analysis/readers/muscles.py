"""Tell a muscle and its side from an EMG channel's name."""

import re

from equipoise_analysis.readers.placements import side_in, words_of

_MUSCLES = {
    "rectus_femoris": r"rect(?!us abd|\w* abd)|\brec\b|\brf\b",
    "tibialis_anterior": r"tib\w* ?ant|\bta\b",
    "gastrocnemius": r"gas|\b[lm]g\b",
    "medial_hamstrings": r"semi ?[tm]|hams|\bst\b|\bmh\b",
    "biceps_femoris": r"bic\w* fem|\bbf\b",
    "soleus": r"\bsol",
    "vastus": r"vast|\bv[lm]o?\b",
    "gluteus": r"glut|\bgmed\b|\bgmax\b",
    "tibialis_posterior": r"tib\w* ?post",
    "peroneus": r"peron",
}


def muscle_of(name: str) -> tuple[str, str] | None:
    """The side ("left", "right" or "") and the muscle."""
    words = words_of(name)
    options = [(side_in(words), " ".join(words))]
    if words and len(words[-1]) > 2 and words[-1][0] in "lr":
        options.append(("left" if words[-1][0] == "l" else "right", words[-1][1:]))
    for side, text in options:
        for muscle, pattern in _MUSCLES.items():
            if re.search(rf"\b(?:{pattern})", text):
                return side, muscle
    return None


def is_emg(*descriptions: str) -> bool:
    return any("emg" in text.lower() or muscle_of(text) for text in descriptions)
