"""From the costs of one part at risk to its job: the action, its dates, and the sentence that says so."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cached_property

import numpy as np

from rotorwatch.base.durations import chance_text
from rotorwatch.base.numeric import FloatArray
from rotorwatch.engine.alarms.severity import ACTING_CHANCE
from rotorwatch.planning.costs import CostCurve, Terms, cost_curve
from rotorwatch.planning.inspection import Inspection
from rotorwatch.planning.parts import Part
from rotorwatch.planning.repairs import assumed_keys
from rotorwatch.planning.results import Action, Job

# All assumed.
REVIEW_DAYS = 7
"""The plan is made again at least this often, so whatever falls due sooner must be done now."""
_ORDER_AHEAD_DAYS = 30
"""A part that need not be ordered within this time is only monitored."""
_LEAST_SAVING_SHARE = 0.001
_DELAYS_DAYS = range(7, 57, 7)
_STALE_DAYS = 7


@dataclass(frozen=True)
class Sharing:
    """A job's place in a campaign."""

    number: int
    start_day: int
    """Of the whole campaign."""
    credit: float
    """Its part of what sharing the crane saves."""


@dataclass(frozen=True)
class Decision:
    """One part at risk, and what each day would cost."""

    part: Part
    terms: Terms

    @cached_property
    def chances(self) -> FloatArray:
        return self.part.chances(self.terms, self.terms.last_day)

    @cached_property
    def curve(self) -> CostCurve:
        return cost_curve(self.chances, self.terms)

    @cached_property
    def costs(self) -> FloatArray:
        """By the day of the repair."""
        return self.curve.from_day(self.terms.first_day)

    @cached_property
    def best_day(self) -> int:
        """The last day, for running to failure, unless a repair is due at once or saves something worth planning."""
        day = int(self.costs.argmin())
        saves = self.costs[day] < (1 - _LEAST_SAVING_SHARE) * self.costs[-1]
        return day if saves or day == self.terms.first_day else self.terms.last_day

    @cached_property
    def needs_inspection(self) -> bool:
        """While its life is not known; and before a repair is booked, if a last look is expected to pay."""
        part, day = self.part, self.best_day
        if not part.is_life_known:
            return True
        if part.fault is None or part.is_critical or day - self.terms.notice_days >= REVIEW_DAYS:
            return False
        return bool(sum(Inspection(self.chances, self.terms).costs(0, order_day=None).values()) < self.costs[day])

    def on(self, day: int) -> date:
        return self.terms.today + timedelta(days=day)

    def job(self, day: int | None = None, sharing: Sharing | None = None) -> Job:
        """On its own best day, unless a campaign gives it another."""
        if self.needs_inspection:
            return self._inspection()
        terms, day = self.terms, self.best_day if day is None else day
        costs = self.curve.amounts(day) | ({"shared_crane": -sharing.credit} if sharing else {})
        if day == terms.last_day:
            advice = "Keep it running: as things stand, no planned repair is cheaper than the risk."
            return self._job("monitor", _ORDER_AHEAD_DAYS, costs, [0.0] * len(_DELAYS_DAYS), advice)
        order_day = day - terms.repair.lead_days if terms.spare_day is None else None
        book_day = (sharing.start_day if sharing else day) - terms.notice_days
        action: Action = "monitor"
        due_day = book_day if order_day is None else min(order_day, book_day)
        if book_day < REVIEW_DAYS or self.part.is_critical:
            # Such a part may not last until its campaign, and then its spare must not be what holds it up.
            action, due_day, order_day = "replace", day, None if order_day is None else 0
        elif order_day is not None and order_day <= _ORDER_AHEAD_DAYS:
            action, due_day = "order", order_day
        later = np.minimum(day + np.array(_DELAYS_DAYS), terms.last_day)
        delays = (self.costs[later] - self.costs[day]).tolist()
        advice = self._advice(action, order_day, book_day, day)
        return self._job(action, due_day, costs, delays, advice, (order_day, book_day, day), sharing)

    def _inspection(self) -> Job:
        terms, part, due = self.terms, self.part, self._inspection_deadline()
        day = max((due - terms.today).days, 0)
        inspection = Inspection(self.chances, terms)
        # A fault with no forecast is mostly mended with no large part, and its risk is only assumed.
        order_now = part.answer is not None and inspection.is_worth_ordering_first(day)
        costs = inspection.costs(day, order_day=0 if order_now else None)
        later = (inspection.costs(day + delay, order_day=delay if order_now else None) for delay in _DELAYS_DAYS)
        delays = [sum(each.values()) - sum(costs.values()) for each in later]
        if part.is_life_known:
            why = "It may yet be harmless, so book the repair only if you find damage, or once the alarm grows."
        elif part.answer is None:
            why = "No model gives it a life, so its risk is assumed."
        else:
            why = "Its remaining life is not known yet."
        when = f"now: that has been due since {due}" if due < terms.today else self._by(day)
        sentences = [f"Inspect it {when}.", why]
        if order_now:
            sentences.append("Order the part now, since waiting would cost more than an unused spare.")
        if part.is_critical:
            sentences.append("Its alarm is critical, so stop the turbine or reduce its power until then.")
        return self._job("inspect", day, costs, delays, " ".join(sentences), (0 if order_now else None, None, None))

    def _inspection_deadline(self) -> date:
        """An advisory whose life is not known has the time that its alarm gave it."""
        fault = self.part.fault
        if fault is None:
            return self.on(_ORDER_AHEAD_DAYS)
        act_by = fault.evidence.get("act_by")
        if fault.severity != "advisory" or self.part.is_life_known or not isinstance(act_by, str):
            return self.terms.today
        # The deadline is the midnight that ends its day.
        return datetime.fromisoformat(act_by).date() - timedelta(days=1)

    def _advice(self, action: Action, order_day: int | None, book_day: int, day: int) -> str:
        steps = [] if order_day is None else [(order_day, f"order the part {self._by(order_day)}")]
        if self.terms.repair.crane:
            steps.append((book_day, f"book the crane {self._by(book_day)}"))
        words = [text for _, text in sorted(steps)]
        todo = f"{', '.join(words)} and replace it on {self.on(day)}.".removeprefix(" and ")
        sentences = [
            f"Nothing is due yet. As things stand, {todo}" if action == "monitor" else todo[0].upper() + todo[1:]
        ]
        if self.part.has_failed:
            sentences.insert(0, "It has failed.")
        elif (chance := float(self.curve.failed_before[day])) >= ACTING_CHANCE:
            remedy = "try to be sooner, or stop the turbine or reduce its power"
            sentences.append(f"The chance that it fails before then is {chance_text(chance)}: {remedy}.")
        return " ".join(sentences)

    def _by(self, day: int) -> str:
        return "now" if day <= 0 else f"by {self.on(day)}"

    def _job(
        self,
        action: Action,
        due_day: int,
        costs: dict[str, float],
        delays: list[float],
        advice: str,
        days: tuple[int | None, int | None, int | None] = (None, None, None),
        sharing: Sharing | None = None,
    ) -> Job:
        part, terms, cost = self.part, self.terms, sum(costs.values())
        order_by, book_by, replace_on = (None if day is None else self.on(max(day, 0)) for day in days)
        if part.answer is not None and (terms.today - part.answer.time.date()).days > _STALE_DAYS:
            advice += f" Its last forecast is from {part.answer.time.date()}, and is taken to hold today."
        return Job(
            turbine=part.turbine,
            component=part.component,
            action=action,
            date=self.on(max(due_day, 0)),
            expected_cost=round(cost),
            expected_saving=round(self.costs[-1] - cost),
            advice=advice,
            severity=part.fault.severity if part.fault else None,
            chance_within_a_year=part.chance_within_a_year(terms),
            life_assumed=part.answer is None,
            order_by=order_by,
            book_by=book_by,
            replace_on=replace_on,
            fails_first=None if days[-1] is None else min(float(self.curve.failed_before[days[-1]]), 1.0),
            costs={name: round(amount) for name, amount in costs.items()},
            delay_costs=[round(amount) for amount in delays],
            campaign=sharing.number if sharing else None,
            assumed=assumed_keys(part.component, terms.settings),
        )
