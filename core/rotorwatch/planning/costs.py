"""The expected cost of replacing one part on each coming day, from the whole distribution of its life.

Every part is renewed once: on the planned day, or after it fails if that comes first. Day 0 is today, and the last day
is the end of a new part's design life, so the cost on the last day is that of running to failure.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from statistics import fmean

import numpy as np

from rotorwatch.base.numeric import FloatArray
from rotorwatch.base.times import YEAR_H
from rotorwatch.config.maintenance import MaintenanceSettings
from rotorwatch.messages.outputs import Distribution
from rotorwatch.planning.repairs import Repair

YEAR_DAYS = YEAR_H / 24
_MONTHS = [str(month) for month in range(1, 13)]


@dataclass(frozen=True)
class Terms:
    """All that the costs of one part depend on, but for its life."""

    today: date
    repair: Repair
    settings: MaintenanceSettings
    monthly_kw: tuple[float, ...]
    """The turbine's mean power, from January on."""
    failures_a_year: float
    """Of a new part."""

    @property
    def last_day(self) -> int:
        return max(round(self.repair.life_years * YEAR_DAYS), self.first_day + 1)

    @property
    def notice_days(self) -> int:
        """How long before a planned repair it must be booked."""
        return self.settings.crane_notice_days if self.repair.crane else 0

    @property
    def spare_day(self) -> int | None:
        spare_on = self.repair.spare_on
        return None if spare_on is None else (spare_on.date() - self.today).days

    @property
    def first_day(self) -> int:
        """The first on which both the part and the crane can be there."""
        return max(self.notice_days, self.repair.lead_days if self.spare_day is None else self.spare_day)

    @property
    def planned_bill(self) -> float:
        repair = self.repair
        return repair.part_cost + repair.crane * self._crane_bill(repair.work_days)

    @property
    def failure_bill(self) -> float:
        repair = self.repair
        return repair.failure_cost + repair.failure_crane * self._crane_bill(repair.failure_work_days)

    @property
    def life_value_a_day(self) -> float:
        """What a day of a new part's life costs in the long run, with its own risk of failure."""
        risk = self.failures_a_year * max(self.failure_bill - self.planned_bill, 0.0)
        return (self.planned_bill * max(1 / self.repair.life_years, self.failures_a_year) + risk) / YEAR_DAYS

    def _crane_bill(self, days: int) -> float:
        return self.settings.crane_cost + days * self.settings.crane_day_cost


@dataclass(frozen=True)
class CostCurve:
    """Expected amounts by the day for which the repair is planned."""

    planned_repair: FloatArray
    failure: FloatArray
    lost_production: FloatArray
    life_thrown_away: FloatArray
    failed_before: FloatArray
    """The chance that the part does not last until that day."""
    served: FloatArray
    """The chance that the work is done on that day, planned or not, rather than earlier after a failure."""

    @property
    def total(self) -> FloatArray:
        return self.planned_repair + self.failure + self.lost_production + self.life_thrown_away

    def from_day(self, first_day: int) -> FloatArray:
        """The total, infinite before `first_day`. It is in whole cents, so that of equal days the first is best."""
        costs = self.total.round(2)
        costs[: min(first_day, len(costs) - 1)] = np.inf
        return costs

    def amounts(self, day: int) -> dict[str, float]:
        names = ("planned_repair", "failure", "lost_production", "life_thrown_away")
        return {name: float(getattr(self, name)[day]) for name in names}


def monthly_power_kw(seen_kw: Mapping[str, float], otherwise_kw: float) -> tuple[float, ...]:
    """A month that the turbine has not seen gets the mean of those that it has."""
    known_kw = [seen_kw[month] for month in _MONTHS if month in seen_kw]
    return tuple(seen_kw.get(month, fmean(known_kw or [otherwise_kw])) for month in _MONTHS)


def daily_chances(life: Distribution, last_day: int, least_failures_a_year: float) -> FloatArray:
    """The chance of failure on each day. That of the last day is the chance of lasting until then.

    A forecast says nothing beyond its horizon. There the part goes on failing at the forecast's last rate, and no more
    rarely than a new part.
    """
    knots_days, ends = np.array(life.hours) / 24, np.arange(1.0, last_day + 1)
    horizon_days = float(knots_days[-1])
    halfway, left = 1 - np.interp([horizon_days / 2, horizon_days], knots_days, life.probability)
    last_rate = np.log(halfway / left) / (horizon_days / 2) if left > 0 and horizon_days > 0 else 0.0
    rate = max(last_rate, least_failures_a_year / YEAR_DAYS)
    lasting = (1 - np.interp(ends, knots_days, life.probability)) * np.exp(-rate * np.maximum(ends - horizon_days, 0))
    return np.asarray(-np.diff(lasting, prepend=1.0, append=0.0))


def cost_curve(chances: FloatArray, terms: Terms) -> CostCurve:
    """The part is ordered just in time for the planned day, or on the day of a failure if that is sooner."""
    repair, days = terms.repair, np.arange(len(chances))
    notice_days = terms.settings.crane_notice_days if repair.failure_crane else 0
    part_day = days + repair.lead_days if terms.spare_day is None else terms.spare_day
    ready = np.maximum(days + notice_days, part_day)
    produced = _value_produced(terms, int(ready[-1]) + max(repair.work_days, repair.failure_work_days))

    def before(amounts: FloatArray) -> FloatArray:
        """For each day, the sum over the failures before it of their chance times their amount."""
        return np.cumsum(np.append(0.0, chances * amounts), dtype=np.float64)

    failed = before(np.ones(len(days)))
    lasting = failed[-1] - failed[:-1]
    # A failure shortly before the planned day is mended on that day, unless it needs a crane that was not booked.
    unbooked = days - notice_days if not repair.crane else days
    on_the_day_from = np.minimum(ready.searchsorted(days), days)
    waits_from = np.clip(unbooked, on_the_day_from, days)
    until_mended = before(produced[ready + repair.failure_work_days])
    after_notice = before(produced[days + notice_days + repair.failure_work_days])
    restarted = (
        until_mended[on_the_day_from]
        + (failed[waits_from] - failed[on_the_day_from]) * produced[days + repair.failure_work_days]
        + (after_notice[days] - after_notice[waits_from])
    )
    lost = restarted - before(produced[days])[:-1] + lasting * (produced[days + repair.work_days] - produced[days])
    days_left = np.cumsum(lasting[::-1])[::-1] - lasting
    return CostCurve(
        planned_repair=lasting * terms.planned_bill,
        failure=failed[:-1] * terms.failure_bill,
        lost_production=lost,
        life_thrown_away=days_left * terms.life_value_a_day,
        failed_before=failed[:-1],
        served=failed[-1] - failed[on_the_day_from],
    )


def _value_produced(terms: Terms, last_day: int) -> FloatArray:
    """From today until the start of each day."""
    dates = np.datetime64(terms.today) + np.arange(last_day)
    power_kw = np.array(terms.monthly_kw)[dates.astype("datetime64[M]").astype(np.int64) % len(_MONTHS)]
    return np.concatenate(([0.0], np.cumsum(power_kw * 24 / 1000 * terms.settings.energy_price)))
