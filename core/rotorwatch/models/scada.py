"""Consecutive SCADA records of one turbine as columns, the form in which models take them."""

import math
import struct
from collections.abc import Callable, Mapping, Sequence, Set
from dataclasses import dataclass
from functools import cache
from operator import itemgetter

import numpy as np

from rotorwatch.base.numeric import FloatArray, IntArray
from rotorwatch.base.times import HOUR_S

BLOCK_S = 6 * HOUR_S
"""No model decides anything faster than this, and numerical code is far cheaper on many records than on one."""


@dataclass(frozen=True, slots=True)
class ScadaBlock:
    """Up to `BLOCK_S` of records. The cuts follow event time, so they fall alike however records are batched."""

    times_s: FloatArray
    durations_s: FloatArray
    """The time that each record stands for. A gap before it is not included."""
    rows: Sequence[Mapping[str, float]]
    present: Set[str]
    """The keys that any of the rows has."""
    columns: Mapping[str, int]
    """The row of each signal in the three matrices below."""
    possible: FloatArray
    moving: FloatArray
    repeat_counts: IntArray
    """For each reading, how many records before it had exactly the same."""

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, name: str) -> FloatArray:
        """A signal's means, NaN where they are missing or impossible."""
        return self.possible[self.columns[name]]  # type: ignore[no-any-return]

    def statistics(self, names: Sequence[str]) -> FloatArray:
        """Deviations and extremes as they were sent: a row for each name, NaN where it is missing."""
        return readings_of(self.rows, names, self.present)

    def live(self, name: str) -> FloatArray:
        """A signal's means, NaN also where the sensor is frozen or the historian repeated the whole record."""
        return self.moving[self.columns[name]]  # type: ignore[no-any-return]


def readings_of(rows: Sequence[Mapping[str, float]], names: Sequence[str], present: Set[str]) -> FloatArray:
    readings = np.full((len(names), len(rows)), math.nan)
    if places := [place for place, name in enumerate(names) if name in present]:
        keys = [names[place] for place in places]
        # One key twice, since an itemgetter of one gives no tuple.
        pick, pack = itemgetter(*keys, keys[0]), _packer(len(keys) + 1)
        try:
            content = [pack(*pick(row)) for row in rows]
        except KeyError:
            blank = dict.fromkeys(keys, math.nan)
            content = [pack(*pick({**blank, **row})) for row in rows]
        readings[places] = np.frombuffer(b"".join(content)).reshape(len(rows), -1)[:, :-1].T
    return readings


@cache
def _packer(count: int) -> Callable[..., bytes]:
    """Numpy takes several times as long over a list of numbers."""
    return struct.Struct(f"{count}d").pack
