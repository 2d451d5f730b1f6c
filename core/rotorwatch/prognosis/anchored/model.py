"""The model `anchored`, on which `fused` rests while a fault is open."""

import math
from dataclasses import dataclass, field

import numpy as np

from rotorwatch.base.numeric import FloatArray
from rotorwatch.base.times import HOUR_S
from rotorwatch.messages.observations import VibrationObservation
from rotorwatch.messages.outputs import Facts
from rotorwatch.models.condition import Condition, Threshold
from rotorwatch.models.context import ModelContext
from rotorwatch.models.forecast import DEGRADATION, Forecast
from rotorwatch.models.roles import Forecaster
from rotorwatch.prognosis.anchored.anchor import Anchor, default_anchor, drawn_to_default, learned_anchor, with_default
from rotorwatch.prognosis.anchored.constants import ANCHOR
from rotorwatch.prognosis.anchored.posterior import Level, Posterior
from rotorwatch.prognosis.lifetime import in_service_since_s

ANCHORED = "anchored"
_SHORTEST_S = 1.0


@dataclass
class AnchoredState:
    first_s: float | None = None
    """The first reading of this part."""
    measured_s: float | None = None
    lowest: float | None = None
    """Of a trended feature, from which its way to the failure level is counted."""
    threshold: Threshold | None = None
    posterior: Posterior | None = None
    moments: FloatArray = field(default_factory=lambda: np.zeros((3, 3)))
    """The summed products of 1, the hours and the indicator since the fault opened."""


class AnchoredModel(Forecaster[AnchoredState]):
    name = ANCHORED

    def __init__(self, context: ModelContext) -> None:
        super().__init__(context)
        self._is_heat = context.sensor is None
        self._is_feature = not self._is_heat and context.component.indicator is not None
        self._course = (
            ANCHOR.temperature if self._is_heat else ANCHOR.feature if self._is_feature else ANCHOR.health_index
        )
        priors = context.indicator_priors
        lengths_h = [curve.hours[-1] for curve in (priors.curves if priors else ()) if curve.hours[-1] > 0]
        self._learned, self._failures = learned_anchor(lengths_h) if lengths_h else None, len(lengths_h)

    def initial_state(self) -> AnchoredState:
        return AnchoredState()

    def fingerprint(self) -> object:
        return self.context.component.indicator if self.context.sensor else None

    def observe_snapshot(self, snapshot: VibrationObservation) -> None:
        if self.state.first_s is None:
            self.state.first_s = snapshot.time_s

    def follow(self, condition: Condition) -> None:
        state, indicator, onset_s = self.state, condition.indicator, condition.onset_s
        time_s = condition.measured_s if condition.measured_s is not None else onset_s
        if onset_s is None:
            state.posterior = None
        if time_s is None or (state.measured_s is not None and time_s <= state.measured_s and state.posterior):
            return
        state.measured_s, state.threshold = time_s, condition.failure_threshold
        if self._is_feature and indicator is not None:
            state.lowest = min(indicator, indicator if state.lowest is None else state.lowest)
        if onset_s is None:
            return
        if state.posterior is None:
            state.posterior, state.moments = Posterior(min(onset_s, time_s - _SHORTEST_S)), np.zeros((3, 3))
        elapsed_h = (time_s - state.posterior.onset_s) / HOUR_S
        state.posterior.update(elapsed_h, self._level(condition), self._course, is_heat=self._is_heat)
        if indicator is not None:
            state.moments += np.outer((1.0, elapsed_h, indicator), (1.0, elapsed_h, indicator))

    def rewind(self, time_s: float) -> None:
        state = self.state
        state.first_s, state.measured_s, state.posterior = min(state.first_s or time_s, time_s), None, None

    def forecast(self, now_s: float) -> Forecast | None:
        """Through a stop or a silence the life stands still, as the indicator does."""
        state, posterior = self.state, self.state.posterior
        if posterior is None:
            return None
        anchor = self._default_anchor(posterior)
        if self._learned is not None:
            anchor = drawn_to_default(self._learned, anchor, self._failures)
        life, harmless = posterior.life(anchor, self._course)
        details: Facts = {
            "anchor_hours": anchor.median_h,
            "anchor_source": anchor.source,
            "hours_since_onset": posterior.elapsed_h,
            "chance_harmless": harmless,
            "trend_support": (support := self._trend_support()),
        }
        return Forecast(self.name, DEGRADATION, life, state.threshold, details=details, trend_support=support)

    def _default_anchor(self, posterior: Posterior) -> Anchor:
        context, onset_s = self.context, posterior.onset_s
        first_s = onset_s if self.state.first_s is None else self.state.first_s
        # A part that was first seen damaged gives no age but the time that it has been watched.
        healthy_h = (
            onset_s - in_service_since_s(context.turbine, context.component_name, first_s, (), onset_s)
        ) / HOUR_S
        return default_anchor(context.component_name, context.source, max(healthy_h, 2 * posterior.elapsed_h))

    def _level(self, condition: Condition) -> Level:
        indicator, threshold, start = condition.indicator, condition.failure_threshold, self.state.lowest or 0.0
        if indicator is None or threshold is None or threshold.value <= start:
            return Level(None, None, 0.0)
        alarm = condition.alarm_threshold
        is_default = threshold.source == "default"
        usual_k = (
            ANCHOR.main_bearing_k if self.context.component_name.startswith("main_bearing") else ANCHOR.other_bearing_k
        )
        variance = threshold.log_spread**2
        if threshold.source != "configured":
            variance = with_default(variance, self._course.level_spread**2, self._failures)
        return Level(
            (indicator - start) / (usual_k if is_default and self._is_heat else threshold.value - start),
            (indicator - start) / (alarm - start) if alarm is not None and alarm > start else None,
            math.sqrt(variance),
        )

    def _trend_support(self) -> float:
        """From 0 to 1, as a rising line explains more of the indicator since the fault opened, on more readings."""
        # Whoever names a feature and its limit has defined failure as that crossing, which is what a trend forecasts.
        if self._is_feature and self.state.threshold is not None and self.state.threshold.source == "configured":
            return 1.0
        (count, hours, levels), (_, hours_squared, products), (*_, levels_squared) = self.state.moments.tolist()
        covariance = count * products - hours * levels
        variances = (count * hours_squared - hours**2) * (count * levels_squared - levels**2)
        if covariance <= 0 or variances <= 0:
            return 0.0
        explained = min(covariance**2 / variances, 1.0)
        steadiness = max(explained - ANCHOR.steady_fit, 0.0) / (1 - ANCHOR.steady_fit)
        return float(steadiness * count / (count + ANCHOR.steady_readings))
