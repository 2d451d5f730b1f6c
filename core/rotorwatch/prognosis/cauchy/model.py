"""The model `cauchy`: follows a detector's indicator, and forecasts it from the onset of degradation."""

from dataclasses import dataclass, field

import numpy as np

from rotorwatch.base.numeric import FloatArray, empty
from rotorwatch.base.times import HOUR_S
from rotorwatch.models.condition import Condition, Threshold
from rotorwatch.models.forecast import Forecast
from rotorwatch.models.roles import Forecaster
from rotorwatch.prognosis.cauchy.constants import CAUCHY


@dataclass
class CauchyState:
    times_s: FloatArray = field(default_factory=empty)
    readings: FloatArray = field(default_factory=empty)
    onset_s: float | None = None
    threshold: Threshold | None = None


class CauchyModel(Forecaster[CauchyState]):
    name = "cauchy"

    def initial_state(self) -> CauchyState:
        return CauchyState()

    def fingerprint(self) -> object:
        return [self.context.component.indicator, self.context.component.baseline_snapshots]

    def follow(self, condition: Condition) -> None:
        state = self.state
        state.onset_s, state.threshold = condition.onset_s, condition.failure_threshold
        if condition.indicator is None or condition.measured_s is None:
            return
        if len(state.times_s) and condition.measured_s <= state.times_s[-1]:
            return
        times_s, readings = (
            np.append(state.times_s, condition.measured_s),
            np.append(state.readings, condition.indicator),
        )
        if state.onset_s is None:
            times_s, readings = times_s[-CAUCHY.recent_readings :], readings[-CAUCHY.recent_readings :]
        elif len(times_s) > CAUCHY.most_readings:
            # The latest stay whole, for H and D; of the older ones, that goes which leaves the smallest gap.
            older_s = times_s[: -CAUCHY.recent_readings]
            dropped = 0 if older_s[0] < state.onset_s else 1 + int(np.argmin(older_s[2:] - older_s[:-2]))
            times_s, readings = np.delete(times_s, dropped), np.delete(readings, dropped)
        state.times_s, state.readings = times_s, readings

    def rewind(self, time_s: float) -> None:
        kept = self.state.times_s < time_s
        self.state.times_s, self.state.readings = self.state.times_s[kept], self.state.readings[kept]

    def forecast(self, now_s: float) -> Forecast | None:
        """Through a stop or bad readings the life stands still, as the indicator does."""
        state = self.state
        if state.onset_s is None or state.threshold is None or len(state.readings) < CAUCHY.fewest_readings:
            return None
        # Here, so that a healthy farm never loads the simulation.
        from rotorwatch.prognosis.cauchy.forecast import CauchyForecaster

        first = min(int(np.searchsorted(state.times_s, state.onset_s)), len(state.readings) - CAUCHY.fewest_readings)
        settings, priors = self.context.turbine.vibration, self.context.indicator_priors
        forecaster = CauchyForecaster(settings.forecast_method, settings.forecast_paths)
        hours = (state.times_s[first:] - state.times_s[first]) / HOUR_S
        return forecaster.forecast(hours, state.readings[first:], state.threshold, priors.curves if priors else [])
