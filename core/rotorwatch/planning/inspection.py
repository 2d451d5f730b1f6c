"""What it is expected to cost to inspect a part first, and to act on what is found."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime, time, timedelta

import numpy as np

from rotorwatch.base.numeric import FloatArray
from rotorwatch.planning.costs import CostCurve, Terms, cost_curve


@dataclass(frozen=True)
class InspectionConstants:
    """All assumed."""

    sees_days: int = 365
    """An inspection tells whether the part would fail within this time."""
    settles: float = 0.5
    """The share of inspections that give a clear answer."""
    answer_days: int = 7
    """Until its answer is acted on: a sample of grease must go to a laboratory."""


INSPECTION = InspectionConstants()


class Inspection:
    """It finds damage, finds none, or settles nothing. In each case the repair then gets its best day, or none."""

    def __init__(self, chances: FloatArray, terms: Terms) -> None:
        is_damaged = np.arange(len(chances)) < min(INSPECTION.sees_days, len(chances) - 1)
        clear = INSPECTION.settles * chances
        self._cases = clear * is_damaged, clear * ~is_damaged, chances - clear
        self._terms, self._harmless = terms, float(chances @ ~is_damaged)
        self._curves: dict[int | None, list[CostCurve]] = {}

    def is_worth_ordering_first(self, day: int) -> bool:
        if self._terms.spare_day is not None:
            return False
        return sum(self.costs(day, order_day=0).values()) < sum(self.costs(day, order_day=None).values())

    def costs(self, day: int, *, order_day: int | None) -> dict[str, float]:
        """Of an inspection on that day. With an `order_day`, the part is ordered then, whatever is found."""
        terms, amounts = self._terms, {"inspection": self._terms.settings.inspection_cost}
        if order_day is not None:
            arrival = datetime.combine(terms.today + timedelta(days=order_day + terms.repair.lead_days), time(), UTC)
            terms = replace(terms, repair=replace(terms.repair, spare_on=arrival))
            amounts["unused_part"] = self._harmless * terms.settings.unused_part_share * terms.repair.part_cost
        if order_day not in self._curves:
            self._curves[order_day] = [cost_curve(chances, terms) for chances in self._cases]
        wait_days = terms.first_day if terms.spare_day is None else terms.notice_days
        first_day = max(day + INSPECTION.answer_days + wait_days, terms.first_day)
        for curve in self._curves[order_day]:
            for name, amount in curve.amounts(int(curve.from_day(first_day).argmin())).items():
                amounts[name] = amounts.get(name, 0.0) + amount
        return amounts
