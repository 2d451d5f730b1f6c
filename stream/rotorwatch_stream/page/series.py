"""A history that stays small for decades."""

import math
from array import array
from bisect import bisect_left
from collections.abc import Sequence

_POINTS_PER_DOUBLING = 64
_SIGNIFICANT_DIGITS = 4


class Series:
    """Rows of numbers by time: the newest in full, and older ones further apart the older they are.

    The spacing is a power of two, between 1/128 and 1/64 of a row's age, and each interval keeps its last row. The
    intervals nest, so the rows that remain do not depend on repeats or on the order in which they came.
    """

    __slots__ = ("_thin_at", "_times_s", "_values", "_width")

    def __init__(self, width: int) -> None:
        self._width = width
        self._times_s = array("d")
        self._values = array("f")
        self._thin_at = 3 * _POINTS_PER_DOUBLING

    def add(self, time_s: float, values: Sequence[float | None], *, replace: bool = False) -> None:
        """A row at a time that has one already is dropped, unless it is to `replace` that."""
        row = array("f", [math.nan if value is None else value for value in values])
        place = bisect_left(self._times_s, time_s)
        start = place * self._width
        if place == len(self._times_s) or self._times_s[place] != time_s:
            self._times_s.insert(place, time_s)
            self._values[start:start] = row
        elif replace:
            self._values[start : start + self._width] = row
        if len(self._times_s) >= self._thin_at:
            self._thin()

    def columns(self, until_s: float = math.inf) -> list[list[float | None]]:
        """The times in seconds since 1970, then each value, rounded for display."""
        self._thin()
        times_s: list[float | None] = [round(time_s) for time_s in self._times_s if time_s <= until_s]
        end = len(times_s) * self._width
        return [times_s, *(rounded(self._values[column : end : self._width]) for column in range(self._width))]

    def _thin(self) -> None:
        times_s, width = self._times_s, self._width
        old = len(times_s) - _POINTS_PER_DOUBLING
        if old > 0:
            # Age counts from behind the newest rows, so that a few rows from a wrong clock do not thin the rest.
            kept = [0, *(row for row in range(1, old) if _ends_interval(times_s[row], times_s[row + 1], times_s[old]))]
            kept += range(old, len(times_s))
            self._times_s = array("d", [times_s[row] for row in kept])
            self._values = array(
                "f", [value for row in kept for value in self._values[row * width : (row + 1) * width]]
            )
        self._thin_at = len(self._times_s) + 2 * _POINTS_PER_DOUBLING


def _ends_interval(time_s: float, next_s: float, now_s: float) -> bool:
    spacing_s = math.ldexp(0.5, math.frexp((now_s - time_s) / _POINTS_PER_DOUBLING)[1])
    return time_s // spacing_s != next_s // spacing_s


def rounded(values: Sequence[float]) -> list[float | None]:
    """To the digits that a chart can show, with None for what is not finite."""
    return [float(f"{value:.{_SIGNIFICANT_DIGITS}g}") if math.isfinite(value) else None for value in values]
