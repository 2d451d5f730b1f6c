"""One component's last weeks of daily means, in a few hundred bytes a signal."""

from datetime import date

import numpy as np

from rotorwatch.base.numeric import AnyArray, FloatArray
from rotorwatch.messages.outputs import ProducingDay

KEPT_DAYS = 35
_DAY, TEMPERATURE, POWER, AMBIENT, HOURS = range(5)


class RecentDays:
    """Takes days in any order, repeats included."""

    __slots__ = ("_tables",)

    def __init__(self) -> None:
        self._tables: dict[str, AnyArray] = {}

    @property
    def signals(self) -> list[str]:
        return list(self._tables)

    def add(self, day: ProducingDay) -> None:
        number, ambient_c = day.date.toordinal(), np.nan if day.ambient_temp is None else day.ambient_temp
        for signal, temperature_c in day.temperatures.items():
            if signal not in self._tables:
                self._tables[signal] = np.zeros((KEPT_DAYS, HOURS + 1), np.float32)
            row = self._tables[signal][number % KEPT_DAYS]
            if number > row[_DAY]:
                row[:] = number, temperature_c, day.power, ambient_c, day.hours

    def copy(self) -> "RecentDays":
        other = RecentDays()
        other._tables = {signal: table.copy() for signal, table in self._tables.items()}
        return other

    def newest(self, signal: str) -> date:
        return date.fromordinal(int(self._tables[signal][:, _DAY].max()))

    def table(self, signal: str, until: date, days: int) -> FloatArray:
        """A row for each day, the newest first, with NaN for a day that is missing."""
        numbers = until.toordinal() - np.arange(days)
        rows = self._tables[signal][numbers % KEPT_DAYS].astype(np.float64)
        rows[rows[:, _DAY] != numbers] = np.nan
        return rows
