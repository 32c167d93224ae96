"""Notice names and birth dates in a file's header, so that they can be warned of and kept out."""

import re
from collections.abc import Iterable

_BIRTH = re.compile(r"birth|\bborn\b|\bdob\b|geburt|naissance", re.IGNORECASE)
_NAME = re.compile(r"\b(first|last|given|family|middle|full|sur|fore|patient) ?name", re.IGNORECASE)
#: Fields that hold a code at most labs, and a name at some.
_SUBJECT = re.compile(r"(subjects?|patient|participant|athlete)( names?)?|name", re.IGNORECASE)
_NO_NAME = re.compile(
    r"\d|test|subj|pati|parti|skel|body|gait|marker|model|static|walk|trial|demo|anon|unknown|none|default|plug",
    re.IGNORECASE,
)
_NO_DATE = re.compile(r"[\W0]*|(0?1\W0?1\W1900|1900\W0?1\W0?1).*")

Identifiers = tuple[tuple[str, str], ...]


def identifiers_in(fields: Iterable[tuple[str, str]]) -> Identifiers:
    """From (field, text) pairs, those that hold a name or a birth date, as (kind, text)."""
    found = []
    for field, text in fields:
        field, text = field.replace("_", " ").strip(" :/#"), text.strip()
        if _BIRTH.search(field) and re.search(r"\d", text) and not _NO_DATE.fullmatch(text):
            found.append(("birth date", text))
        elif (_NAME.search(field) and text.strip("-? ")) or (
            _SUBJECT.fullmatch(field) and _looks_like_a_name(text)
        ):
            found.append(("name", text))
    return tuple(dict.fromkeys(found))


def names_a_person(title: str) -> bool:
    """Whether a table's column is headed as a name, a birth date or a way to reach someone."""
    words = title.replace("_", " ")
    contact = re.search(r"\b(e-?mail|phone|telephone|address|initials|ssn|mrn|name)\b", words, re.IGNORECASE)
    return bool(_BIRTH.search(words) or _NAME.search(words) or contact)


def privacy_warning(identifiers: Identifiers) -> list[str]:
    kinds = " and ".join(f"a {kind}" for kind in sorted({kind for kind, _ in identifiers}, reverse=True))
    if not kinds:
        return []
    return [
        f"The file's header seems to hold {kinds}. Equipoise does not copy it, but it stays in the original "
        "file. Use the participant's code in the recording software instead."
    ]


def scrub(text: str, identifiers: Identifiers) -> str:
    for _, secret in identifiers:
        words = re.findall(r"[^\W_]+", secret)
        if len("".join(words)) >= 3:
            pattern = r"[\W_]*".join(map(re.escape, words[:8]))
            text = re.sub(rf"(?<![^\W_]){pattern}(?![^\W_])", "[removed]", text, flags=re.IGNORECASE)
    return text


def _looks_like_a_name(text: str) -> bool:
    """Several words, or one with a capital and small letters. Codes have digits or only capitals."""
    words = re.findall(r"[^\W\d_]{2,}", text)
    if _NO_NAME.search(text) or any(word[:2].isupper() and not word.isupper() for word in words):
        return False
    return len(words) > 1 or (len(text) > 2 and text[0].isupper() and not text.isupper())
