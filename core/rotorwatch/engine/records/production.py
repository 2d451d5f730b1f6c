"""What a turbine produced and how warm it ran, by day and by month. The farm comparison and the plan rest on these."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from rotorwatch.base.numeric import FloatArray, kernel
from rotorwatch.base.times import DAY_S, HOUR_S, to_datetime
from rotorwatch.messages.outputs import ProducingDay
from rotorwatch.models.scada import ScadaBlock

# Both assumed.
_LEAST_SHARE_READ = 0.8
"""A signal that was read for less of the day's production has a mean that belongs to another load."""
_LEAST_HOURS_OF_A_MONTH = 7 * 24.0
_POWER, _AMBIENT = "power", "ambient_temp"


@dataclass
class DaySums:
    """Over the records in which the turbine produced, by signal."""

    start_s: float
    hours: dict[str, float] = field(default_factory=dict)
    integrals: dict[str, float] = field(default_factory=dict)
    """Each reading times its hours."""

    def mean(self, signal: str) -> float | None:
        hours = self.hours.get(signal, 0.0)
        enough = hours > 0 and hours >= _LEAST_SHARE_READ * self.hours[_POWER]
        return round(self.integrals[signal] / hours, 2) if enough else None


@dataclass
class Production:
    today: DaySums | None = None
    last_day: DaySums | None = None
    month_kwh: list[float] = field(default_factory=lambda: [0.0] * 12)
    month_hours: list[float] = field(default_factory=lambda: [0.0] * 12)
    """By calendar month, over all years. Stops count, since they are part of what a month yields."""

    def add(self, block: ScadaBlock, temperatures: Iterable[str]) -> None:
        if _POWER not in block.present:
            return
        start_s, columns = block.times_s.item(0), block.columns
        sums = _sums(block.durations_s, block[_POWER], block.moving).tolist()
        (read_hours, _), (producing_hours, kwh) = sums[-2:]
        month = to_datetime(start_s).month - 1
        self.month_hours[month] += read_hours
        self.month_kwh[month] += kwh
        today = self.today = self.today or DaySums(start_s // DAY_S * DAY_S)
        # A turbine at its rated power may repeat that reading for hours, and is not frozen.
        sums[columns[_POWER]] = producing_hours, kwh
        hours, integrals = today.hours, today.integrals
        for signal in dict.fromkeys((_POWER, _AMBIENT, *temperatures)):
            if signal in block.present:
                own_hours, integral = sums[columns[signal]]
                hours[signal], integrals[signal] = (
                    hours.get(signal, 0.0) + own_hours,
                    integrals.get(signal, 0.0) + integral,
                )

    def end_day(self) -> None:
        self.last_day, self.today = self.today, None

    def day_of(self, temperatures: Iterable[str]) -> ProducingDay | None:
        """The last whole day, if the turbine produced and any of these temperatures was read."""
        day = self.last_day
        if day is None or (power_kw := day.mean(_POWER)) is None:
            return None
        means_c = {signal: mean for signal in temperatures if (mean := day.mean(signal)) is not None}
        if not means_c:
            return None
        return ProducingDay(
            date=to_datetime(day.start_s).date(),
            hours=round(day.hours[_POWER], 2),
            power=power_kw,
            ambient_temp=day.mean(_AMBIENT),
            temperatures=means_c,
        )

    def monthly_power_kw(self) -> dict[str, float]:
        """The mean power of each calendar month that has been seen enough, by its number from 1."""
        return {
            str(month): round(kwh / hours, 1)
            for month, (kwh, hours) in enumerate(zip(self.month_kwh, self.month_hours, strict=True), 1)
            if hours >= _LEAST_HOURS_OF_A_MONTH
        }


@kernel
def _sums(durations_s: FloatArray, power_kw: FloatArray, readings: FloatArray) -> FloatArray:
    """For each signal, its hours and its integral while producing. Then the hours with a power, and those producing."""
    sums = np.zeros((len(readings) + 2, 2))
    for record in range(len(durations_s)):
        hours = durations_s[record] / HOUR_S
        if not np.isnan(power_kw[record]):
            sums[-2, 0] += hours
        if power_kw[record] > 0:
            sums[-1, 0] += hours
            sums[-1, 1] += hours * power_kw[record]
            for signal in range(len(readings)):
                if not np.isnan(readings[signal, record]):
                    sums[signal, 0] += hours
                    sums[signal, 1] += hours * readings[signal, record]
    return sums
