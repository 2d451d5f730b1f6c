"""Consecutive SCADA records of one turbine as columns, the form in which models take them."""

from collections.abc import Mapping, Set
from dataclasses import dataclass

from rotorwatch.base.numeric import FloatArray, IntArray
from rotorwatch.base.times import HOUR_S
from rotorwatch.messages.signals import LOAD_SIGNALS, STATISTICS

BLOCK_S = 6 * HOUR_S
"""No model decides anything faster than this, and numerical code is far cheaper on many records than on one."""
LOAD_SPREADS = tuple(signal + statistic for signal in LOAD_SIGNALS for statistic in STATISTICS if statistic)


@dataclass(slots=True)
class ScadaBlock:
    """Up to `BLOCK_S` of records. The cuts follow event time, so they fall alike however records are batched."""

    times_s: FloatArray
    durations_s: FloatArray
    """The time that each record stands for. A gap before it is not included."""
    present: Set[str]
    """The keys that any of the records has."""
    columns: Mapping[str, int]
    """The row of each signal in the three matrices below."""
    possible: FloatArray
    moving: FloatArray
    repeat_counts: IntArray
    """For each reading, how many records before it had exactly the same."""
    load_spreads: FloatArray
    """A row for each of `LOAD_SPREADS`, NaN where it is missing or impossible."""

    def __len__(self) -> int:
        return len(self.times_s)

    def __getitem__(self, name: str) -> FloatArray:
        """A signal's means, NaN where they are missing or impossible."""
        return self.possible[self.columns[name]]  # type: ignore[no-any-return]

    def live(self, name: str) -> FloatArray:
        """A signal's means, NaN also where the sensor is frozen or the historian repeated the whole record."""
        return self.moving[self.columns[name]]  # type: ignore[no-any-return]
