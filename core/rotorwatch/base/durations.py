"""Spans of time and chances, for people to read."""

from rotorwatch.base.times import YEAR_H

_UNITS_H = {"years": YEAR_H, "days": 24.0, "hours": 1.0, "minutes": 1 / 60}
LONGEST_SHOWN_H = 25 * YEAR_H
"""A turbine's own life. No model of a part can be trusted beyond it."""


def chance_text(chance: float) -> str:
    if chance < 0.001:
        return "under 0.1 %"
    return "over 99 %" if chance > 0.99 else f"{100 * chance:.{int(chance < 0.095)}f} %"


def life_text(hours: float | None) -> str:
    """A remaining life, which is no number beyond `LONGEST_SHOWN_H`."""
    return (
        f"over {duration_text(LONGEST_SHOWN_H)}" if hours is None or hours > LONGEST_SHOWN_H else duration_text(hours)
    )


def duration_text(hours: float, decimals: int = 0) -> str:
    """In the largest unit of which it holds at least two."""
    for unit, unit_h in _UNITS_H.items():
        if hours >= 2 * unit_h:
            return f"{hours / unit_h:.{decimals}f} {unit}"
    seconds = round(3600 * hours)
    return "1 second" if seconds == 1 else f"{seconds} seconds"
