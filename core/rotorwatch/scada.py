"""Consecutive SCADA records of one turbine as columns, the form in which models take them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from rotorwatch.numeric import FloatArray, IntArray
from rotorwatch.times import HOUR_S

BLOCK_S = 6 * HOUR_S
"""No model decides anything faster than this, and numerical code is far cheaper on many records than on one."""


@dataclass(frozen=True, slots=True)
class ScadaBlock:
    """Up to `BLOCK_S` of records. The cuts follow event time, so they fall alike however records are batched."""

    times_s: FloatArray
    durations_s: FloatArray
    """The time that each record stands for. A gap before it is not included."""
    rows: Sequence[Mapping[str, float]]
    columns: Mapping[str, int]
    """The row of each signal in the three matrices below."""
    possible: FloatArray
    moving: FloatArray
    repeat_counts: IntArray

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, name: str) -> FloatArray:
        """A signal or one of its statistics, NaN where it is missing. Impossible means are NaN too."""
        if (column := self.columns.get(name)) is not None:
            return self.possible[column]  # type: ignore[no-any-return]
        return np.array([row.get(name, math.nan) for row in self.rows])

    def live(self, name: str) -> FloatArray:
        """A signal's means, NaN also where the sensor is frozen or the historian repeated the whole record."""
        return self.moving[self.columns[name]]  # type: ignore[no-any-return]

    def repeats(self, name: str) -> IntArray:
        """For each record, how many records before it had exactly the same reading."""
        return self.repeat_counts[self.columns[name]]  # type: ignore[no-any-return]
