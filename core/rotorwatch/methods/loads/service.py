"""A part's time in service, of which the records may cover only some."""

import math
from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from rotorwatch.base.numeric import FloatArray
from rotorwatch.base.times import DAY_S, HOUR_S, YEAR_H
from rotorwatch.messages.observations import EventObservation
from rotorwatch.messages.outputs import Facts
from rotorwatch.methods.loads.constants import SERVICE
from rotorwatch.models.loads import BlockLoads
from rotorwatch.models.roles import LoadModel
from rotorwatch.models.scada import ScadaBlock

LIFE_HOURS = np.append(0.0, np.geomspace(0.01, 1000 * YEAR_H, 287))
"""Where a life distribution is given: 7.5 % apart, so that its early tail is as fine as the rest."""


@dataclass
class Tally:
    """The loads of all records so far, whichever part was in place."""

    hours: float
    loads: FloatArray


@dataclass
class ServiceState:
    total: Tally
    before: Tally
    """What `total` was when the present part went in."""
    before_s: float = -math.inf
    first_s: float = math.inf
    replaced_s: float = -math.inf


State = TypeVar("State", bound=ServiceState)


class ServiceModel(LoadModel[State]):
    """A model of damage that adds up with load.

    Time without records, before the first or in a gap, counts at the turbine's mean rate. That rate belongs to the
    site, so it outlasts a replacement, which takes only the damage and the age back to zero.
    """

    @abstractmethod
    def kept_of(self, spectrum: FloatArray) -> FloatArray:
        """What this model adds up of a block's spectrum."""

    def accumulate(self, block: ScadaBlock, loads: BlockLoads) -> None:
        state = self.state
        start_s = float(block.times_s[0] - block.durations_s[0])
        long_after = start_s > state.first_s + SERVICE.stray_days_before * DAY_S
        if start_s < state.first_s or (state.total.hours < SERVICE.stray_hours and long_after):
            # A few records from long before all others had a wrong clock, and must not age the part.
            state.first_s = start_s
        self._renew_if_due(float(block.times_s[-1]))
        state.total.hours += loads.hours
        state.total.loads += self.kept_of(loads.spectrum)

    def landmarks_s(self) -> list[float]:
        """The times as of which it keeps a tally."""
        return [time_s for time_s, _ in self._tallies()]

    def accumulate_late(self, time_s: float, loads: BlockLoads) -> None:
        """Add a backfill that ends at this time and spans no landmark, also to the tallies that should have had it."""
        for tally in (self.state.total, *(tally for until_s, tally in self._tallies() if time_s <= until_s)):
            tally.hours += loads.hours
            tally.loads += self.kept_of(loads.spectrum)

    def _tallies(self) -> list[tuple[float, Tally]]:
        return [(self.state.before_s, self.state.before)]

    def apply_event(self, event: EventObservation) -> None:
        if event.event == "replacement":
            self.state.replaced_s = max(self.state.replaced_s, event.time_s)
            self._renew_if_due(event.time_s)

    def _renew_if_due(self, now_s: float) -> None:
        state = self.state
        if (renewed_s := self._renewed_s(now_s)) > state.before_s:
            state.before, state.before_s = self.tally(), renewed_s

    def _renewed_s(self, now_s: float) -> float:
        installed = self.context.component.installed
        if installed is None or installed.timestamp() > now_s:
            return self.state.replaced_s
        return max(installed.timestamp(), self.state.replaced_s)

    def tally(self) -> Tally:
        return replace(self.state.total, loads=self.state.total.loads.copy())

    def new_at_s(self, now_s: float) -> float:
        """When the part that is in place now was new."""
        if (renewed_s := self._renewed_s(now_s)) > -math.inf:
            return renewed_s
        commissioned = self.context.turbine.commissioned
        return min(self.state.first_s, commissioned.timestamp() if commissioned else math.inf)

    def unobserved_hours(self, tally: Tally, time_s: float, now_s: float) -> float:
        """From new until `time_s`, the hours that `tally` lacks; negative if it was taken later than that."""
        return (time_s - self.new_at_s(now_s)) / HOUR_S - (tally.hours - self.state.before.hours)

    def service_details(self, now_s: float) -> Facts:
        return {
            "age_hours": (now_s - self.new_at_s(now_s)) / HOUR_S,
            "observed_hours": self.state.total.hours - self.state.before.hours,
            "provisional": self.state.total.hours < SERVICE.hours_to_settle,
        }
