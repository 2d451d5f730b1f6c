"""Spans of time for people to read."""

from rotorwatch.base.times import YEAR_H

_UNITS_H = {"years": YEAR_H, "days": 24.0, "hours": 1.0, "minutes": 1 / 60}


def duration_text(hours: float, decimals: int = 0) -> str:
    """In the largest unit of which it holds at least two."""
    for unit, unit_h in _UNITS_H.items():
        if hours >= 2 * unit_h:
            return f"{hours / unit_h:.{decimals}f} {unit}"
    seconds = round(3600 * hours)
    return "1 second" if seconds == 1 else f"{seconds} seconds"
