"""What stands in an export for a person's code and dates. Both are the same in every export."""

from datetime import date, timedelta

from equipoise.keys import keyed

OLDEST_YEARS = 89
#: BIDS marks a shifted date by a year of 1925 or before.
_LEAST_SHIFT_DAYS, _SHIFT_SPAN_DAYS = 150 * 365, 10 * 365


def pseudonym(participant: object) -> str:
    return keyed("pseudonym", str(participant))[:12]


def shifted(participant: object, day: str | None) -> str | None:
    """By the person's own number of days, so that the time between their visits is kept."""
    shift = timedelta(_LEAST_SHIFT_DAYS + int(keyed("date", str(participant)), 16) % _SHIFT_SPAN_DAYS)
    return (max(date.fromisoformat(day), date.min + shift) - shift).isoformat() if day else None


def capped(age_years: float | None) -> float | None:
    """So few are older that an age would identify them."""
    return age_years and min(age_years, OLDEST_YEARS)
