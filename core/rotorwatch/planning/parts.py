"""One component as the plan sees it: its outputs, and the chances and terms that follow from them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from itertools import accumulate

from rotorwatch.base.numeric import FloatArray
from rotorwatch.base.times import YEAR_H
from rotorwatch.config.farm import FarmSettings
from rotorwatch.messages.outputs import FAILURE_WINDOWS_H, Alarm, Distribution, Facts, Rul, Severity
from rotorwatch.models.forecast import DEGRADATION
from rotorwatch.models.life import is_known
from rotorwatch.planning.costs import Terms, daily_chances, monthly_power_kw
from rotorwatch.planning.repairs import repair_of
from rotorwatch.prognosis.answer import FAILED_MODE, FUSED, NO_MODE
from rotorwatch.prognosis.base_rate import FIELD_MODE, base_rate_forecast
from rotorwatch.prognosis.lifetime import LIFETIME

# All assumed.
USUAL_FAILURES_A_YEAR = 0.015
"""For a kind of part with no rate from the field: about that of the kinds that have one."""
UNKNOWN_FAULT_CHANCE: dict[Severity, float] = {"advisory": 0.1, "warning": 0.25, "critical": 0.5}
"""That an open fault with no forecast, such as lost cooling, ends in a failure within a year."""
_USUAL_RATED_KW = 2_000.0
_NO_FORECAST = Distribution(hours=[0.0], probability=[0.0])


@dataclass(frozen=True)
class Part:
    """The outputs that hold now for one component."""

    turbine: str
    component: str
    lives: Mapping[str, Rul] = field(default_factory=dict)
    """By model."""
    fault: Alarm | None = None
    """The last step of its open fault alarm."""
    turbine_facts: Facts = field(default_factory=dict)
    """The `details` in which the turbine publishes its `monthly_power_kw`."""

    @property
    def answer(self) -> Rul | None:
        """The fused life, unless it says nothing of the open fault, as a mere rate from the field does not."""
        answer = self.lives.get(FUSED)
        if answer is None or answer.mode == NO_MODE or not answer.distribution.hours:
            return None
        is_only_a_rate = answer.mode == FIELD_MODE and DEGRADATION not in (life.mode for life in self.lives.values())
        return None if self.fault and is_only_a_rate else answer

    @property
    def has_failed(self) -> bool:
        return self.answer is not None and self.answer.mode == FAILED_MODE

    @property
    def is_critical(self) -> bool:
        return self.has_failed or (self.fault is not None and self.fault.severity == "critical")

    @property
    def is_life_known(self) -> bool:
        return self.answer is not None and (self.has_failed or is_known(self.answer.hours))

    def terms(self, farm: FarmSettings, today: date) -> Terms:
        turbine, facts = farm.for_turbine(self.turbine), self.turbine_facts
        settings, seen_kw, learned_kw = turbine.maintenance, facts.get("monthly_power_kw"), facts.get("rated_power_kw")
        rated_kw = turbine.rated_power or (learned_kw if isinstance(learned_kw, int | float) else _USUAL_RATED_KW)
        monthly_kw = monthly_power_kw(seen_kw if isinstance(seen_kw, dict) else {}, settings.capacity_factor * rated_kw)
        rate = self._failures_a_year(turbine.component(self.component).failure_rate)
        return Terms(today, repair_of(self.component, settings), settings, monthly_kw, rate)

    def chance_within_a_year(self, terms: Terms) -> float:
        return 1 - float(self.chances(terms, last_day=365)[-1])

    def chances(self, terms: Terms, last_day: int) -> FloatArray:
        """As in the monitor, a life stands still while nothing is heard of the part."""
        life = _NO_FORECAST if self.answer is None else _refined(self.answer)
        if self.answer is None and self.fault:
            # It has done its harm within a year, or it was harmless.
            chance = max(UNKNOWN_FAULT_CHANCE[self.fault.severity], terms.failures_a_year)
            life = Distribution(hours=[0.0, YEAR_H, 2 * YEAR_H], probability=[0.0, *[min(chance, 1.0)] * 2])
        return daily_chances(life, last_day, terms.failures_a_year)

    def _failures_a_year(self, configured: float | None) -> float:
        """Of a new part: by the fleet's own lifetimes, else as configured, else by the field."""
        mean_h = self.lives[LIFETIME].details.get("mean_life_h") if LIFETIME in self.lives else None
        if isinstance(mean_h, int | float) and mean_h > 0:
            return YEAR_H / mean_h
        if configured is None and (usual := base_rate_forecast(self.component, None)) is not None:
            return -math.log1p(-float(usual.life.cdf(YEAR_H)))
        return USUAL_FAILURES_A_YEAR if configured is None else -math.log1p(-configured)


def _refined(life: Rul) -> Distribution:
    """The published outline cuts across the first few per cent, where the chances within set times are exact."""
    knots, chances = (
        list(zip(life.distribution.hours, life.distribution.probability, strict=True)),
        life.failure_probability,
    )
    horizon_h = knots[-1][0]
    knots += [
        (hours, chances[name]) for name, hours in FAILURE_WINDOWS_H.items() if name in chances and hours < horizon_h
    ]
    hours, probability = zip(*sorted(knots), strict=True)
    return Distribution(hours=[*hours], probability=[*accumulate(probability, max)])
