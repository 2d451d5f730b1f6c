"""A history that stays small for decades."""

import math
from array import array
from bisect import bisect_left
from collections.abc import Sequence
from itertools import groupby

_POINTS_PER_DOUBLING = 64
_SIGNIFICANT_DIGITS = 4


class Series:
    """Rows of numbers by time: the newest in full, and older ones further apart the older they are.

    Time is cut into intervals of 1/128 to 1/64 of their age, and each keeps its last row, or with `peaks` the row with
    the highest first value. The intervals nest, so what remains depends neither on repeats nor on the order of arrival.
    """

    __slots__ = ("_peaks", "_thin_at", "_times_s", "_values", "_width")

    def __init__(self, width: int, *, peaks: bool = False) -> None:
        self._width, self._peaks = width, peaks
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
            intervals = groupby(range(1, old), key=lambda row: _interval(times_s[row], times_s[old]))
            kept = [0, *(max(rows, key=self._precedence) for _, rows in intervals)]
            kept += range(old, len(times_s))
            self._times_s = array("d", [times_s[row] for row in kept])
            self._values = array(
                "f", [value for row in kept for value in self._values[row * width : (row + 1) * width]]
            )
        self._thin_at = len(self._times_s) + 2 * _POINTS_PER_DOUBLING

    def _precedence(self, row: int) -> tuple[float, int]:
        value = self._values[row * self._width]
        return value if self._peaks and not math.isnan(value) else -math.inf, row


def _interval(time_s: float, now_s: float) -> float:
    """The start of the interval around `time_s`: a power of two long, the longest that the age of its end allows."""
    length_s = math.ldexp(0.5, math.frexp((now_s - time_s) / _POINTS_PER_DOUBLING)[1])
    if now_s - (time_s // length_s + 1) * length_s < _POINTS_PER_DOUBLING * length_s:
        length_s /= 2
    return time_s // length_s * length_s


def rounded(values: Sequence[float]) -> list[float | None]:
    """To the digits that a chart can show, with None for what is not finite."""
    return [float(f"{value:.{_SIGNIFICANT_DIGITS}g}") if math.isfinite(value) else None for value in values]
