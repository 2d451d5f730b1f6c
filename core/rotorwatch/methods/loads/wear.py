"""A gear's mass loss and remaining life, from the measured loads and its inspections."""

import math
from dataclasses import dataclass, field

import numpy as np

from rotorwatch.base.numeric import FloatArray
from rotorwatch.config.loads import WearSettings
from rotorwatch.config.priors import WearPriors
from rotorwatch.messages.observations import EventObservation
from rotorwatch.methods.loads.coefficient import posterior
from rotorwatch.methods.loads.constants import WEAR
from rotorwatch.methods.loads.flank import Flank
from rotorwatch.methods.loads.service import LIFE_HOURS, ServiceModel, ServiceState, Tally
from rotorwatch.methods.loads.spectrum import REVOLUTIONS, WORK
from rotorwatch.models.condition import Threshold
from rotorwatch.models.context import ModelContext
from rotorwatch.models.forecast import Forecast
from rotorwatch.models.life import LifeDistribution


@dataclass
class Inspection:
    time_s: float
    mass_loss_g: float
    cycles: float | None
    tally: Tally


@dataclass
class WearState(ServiceState):
    inspections: list[Inspection] = field(default_factory=list)


class GearWear(ServiceModel[WearState]):
    """Pressure times sliding distance is proportional to the force, so wear follows the sum of torque over turns."""

    name = "wear"
    takes_inspections = True

    def __init__(self, context: ModelContext, gear: WearSettings) -> None:
        self._gear, self._flank = gear, Flank(gear)
        self._prior = context.priors.wear
        if self._prior is None and gear.coefficient is not None:
            self._prior = WearPriors(log_coefficient=math.log(gear.coefficient), log_spread=gear.coefficient_log_spread)
        super().__init__(context)

    def initial_state(self) -> WearState:
        return WearState(Tally(0.0, np.zeros(2)), Tally(0.0, np.zeros(2)))

    def kept_of(self, spectrum: FloatArray) -> FloatArray:
        return np.asarray(np.add.reduce(spectrum[REVOLUTIONS : WORK + 1], axis=1))

    @property
    def awaits_inspection(self) -> bool:
        return self._prior is None and all(each.time_s <= self.state.before_s for each in self.state.inspections)

    def _tallies(self) -> list[tuple[float, Tally]]:
        return [*super()._tallies(), *((each.time_s, each.tally) for each in self.state.inspections)]

    def apply_event(self, event: EventObservation) -> None:
        super().apply_event(event)
        if event.event != "inspection" or event.mass_loss_g is None:
            return
        # The monitor refuses a repeated event only for as long as it remembers the first.
        if any(known.time_s == event.time_s for known in self.state.inspections):
            return
        inspections = [*self.state.inspections, Inspection(event.time_s, event.mass_loss_g, event.cycles, self.tally())]
        # Each one measures the whole loss since new, so the oldest add little.
        self.state.inspections = sorted(inspections, key=lambda known: known.time_s)[-WEAR.most_inspections :]

    def forecast(self, now_s: float) -> Forecast | None:
        gear, total = self._gear, self.state.total
        revolutions, work = total.loads.tolist()
        if work <= 0:
            return None
        inspected_at, losses_g, work_now = self._history(now_s)
        if self._prior is None and not losses_g:
            return None
        limit_g, torque = gear.mass_loss_limit_g, work / revolutions
        turn = self._flank.per_turn(torque)
        exposure_per_work = turn.mass_g * gear.speed_ratio / torque / limit_g
        exposures, wears = exposure_per_work * np.array(inspected_at), np.array(losses_g) / limit_g
        belief = posterior(exposures, wears, self._errors(wears), gear.drift, self._prior)
        since = exposure_per_work * max(work_now - max(inspected_at, default=0.0), 0.0)
        chances = belief.chance_worn_out(since + exposure_per_work * work / total.hours * LIFE_HOURS)
        wear, (log_coefficient, log_spread) = belief.wear(since), belief.log_coefficient()
        details = {
            "life_consumed": wear,
            "mass_loss_g": wear * limit_g,
            "wear_depth_um": 1e6 * wear * limit_g * turn.deepest_m / turn.mass_g,
            "contact_pressure_mpa": turn.highest_pressure_pa / 1e6,
            "cycles_per_hour": gear.speed_ratio * revolutions / total.hours,
            "log_coefficient": log_coefficient,
            "log_coefficient_spread": log_spread,
            "inspections": len(losses_g),
            **self.service_details(now_s),
        }
        life = LifeDistribution.from_cdf(LIFE_HOURS, chances)
        measured = WearPriors(log_coefficient=log_coefficient, log_spread=log_spread) if losses_g else None
        limit = Threshold(limit_g, "configured")
        return Forecast(self.name, "wear", life, limit, details=details, inspected_wear=measured)

    def _errors(self, wears: FloatArray) -> FloatArray:
        if (error_g := self._gear.inspection_error_g) is not None:
            return np.full(len(wears), error_g / self._gear.mass_loss_limit_g)
        return np.hypot(WEAR.error_of_limit, WEAR.error_of_reading * wears)

    def _history(self, now_s: float) -> tuple[list[float], list[float], float]:
        """The work done by each of this gear's inspections, their mass losses, and the work done by now.

        Worked out afresh each time, because the mean rate that fills the time without records keeps improving.
        """
        revolutions, work = self.state.total.loads.tolist()
        replaced = self.state.before_s > -math.inf
        works: list[float] = []
        losses_g: list[float] = []
        uncounted = 0.0
        for inspection in self.state.inspections:
            if replaced and inspection.time_s <= self.new_at_s(now_s):
                continue
            turned, worked = self._since_new(inspection.tally, inspection.time_s, now_s)
            if inspection.cycles is not None:
                uncounted = (inspection.cycles / self._gear.speed_ratio - turned) * work / revolutions
            # One from before the first record cannot be placed unless the age or its cycles are known.
            if worked + uncounted > 1e-9 * work:
                works.append(max(worked + uncounted, *works[-1:], 0.0))
                losses_g.append(inspection.mass_loss_g)
        return works, losses_g, self._since_new(self.state.total, now_s, now_s)[1] + uncounted

    def _since_new(self, tally: Tally, time_s: float, now_s: float) -> list[float]:
        """The rotor's revolutions and work."""
        total = self.state.total
        unobserved = total.loads * (self.unobserved_hours(tally, time_s, now_s) / total.hours)
        loads: list[float] = (tally.loads - self.state.before.loads + unobserved).tolist()
        return loads
