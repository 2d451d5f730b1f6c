"""Follows an open fault with the particle filter, and projects it to the hazard zone."""

from dataclasses import dataclass, field, replace

import numpy as np

from rotorwatch.base.numeric import FloatArray
from rotorwatch.base.times import DAY_S, HOUR_S
from rotorwatch.messages.outputs import Projection
from rotorwatch.methods.thermal.constants import PARTICLE
from rotorwatch.methods.thermal.curves import curve_family, draw_faults
from rotorwatch.methods.thermal.particle import CURVE, PACE, PHASE, Dynamics, ParticleFilter, project
from rotorwatch.models.condition import Condition, Threshold
from rotorwatch.models.context import ModelContext
from rotorwatch.models.forecast import DEGRADATION, Forecast
from rotorwatch.models.life import LifeDistribution
from rotorwatch.models.roles import Forecaster

DEFAULT_HAZARD_ZONE = Threshold(15.0, "default", 0.1)
"""Assumed. Two real main bearings ended near 10 to 12 K, and a generator bearing came back from 26 K."""
_DAYS = np.concatenate([[0.0], np.geomspace(PARTICLE.first_step_days, PARTICLE.horizon_days, PARTICLE.steps)])


@dataclass
class TrackedFault:
    filter: ParticleFilter
    started_s: float
    time_s: float
    basis: list[float]
    """What the particles' curves and levels refer to; with other priors or another threshold they mean nothing."""


@dataclass
class ParticleState:
    random: np.random.Generator
    history: FloatArray = field(default_factory=lambda: np.empty((0, 2)))
    """The time and the indicator, a row a day."""
    fault: TrackedFault | None = None


def hazard_zone(context: ModelContext) -> Threshold:
    zone = context.failure_threshold(None) or DEFAULT_HAZARD_ZONE
    # Past failures that never showed in the temperature say nothing about how warm is too warm.
    return DEFAULT_HAZARD_ZONE if zone.source == "learned" and zone.value <= 0 else zone


class ParticleForecaster(Forecaster[ParticleState]):
    name = "particle"

    def __init__(self, context: ModelContext) -> None:
        super().__init__(context)
        priors = context.indicator_priors
        self.zone = hazard_zone(context)
        self._family, self._particles = curve_family(priors.curves if priors else ()), context.turbine.thermal.particles
        self._basis = [self.zone.value, float(self._family.shapes.sum())]

    def initial_state(self) -> ParticleState:
        return ParticleState(self.context.random(self.name))

    def follow(self, condition: Condition) -> None:
        state, time_s, threshold_k = self.state, condition.measured_s, condition.alarm_threshold
        if condition.indicator is None or time_s is None or threshold_k is None:
            state.history, state.fault = state.history[:0], None
            return
        if not len(state.history) or time_s - state.history[-1, 0] >= DAY_S / 2:
            state.history = np.concatenate(
                [state.history[1 - PARTICLE.history_days :], [[time_s, condition.indicator]]]
            )
        state.fault = None if condition.onset_s is None else self._updated(self._dynamics(threshold_k))

    def rewind(self, time_s: float) -> None:
        self.state.history, self.state.fault = self.state.history[self.state.history[:, 0] < time_s], None

    def _updated(self, dynamics: Dynamics) -> TrackedFault:
        """The fault brought up to the last day of the history."""
        fault, random = self.state.fault, self.state.random
        times_s, values = self.state.history[:, 0], self.state.history[:, 1] / self.zone.value
        if fault is None or fault.basis != self._basis:
            return self._start(times_s, values, dynamics, random)
        new = times_s > fault.time_s
        for time_s, value in zip(times_s[new].tolist(), values[new].tolist(), strict=True):
            surprise = fault.filter.step(dynamics, (time_s - fault.time_s) / DAY_S, value, random)
            fault.time_s = time_s
            # Resampling thins out the curves and paces, so the filter is drawn afresh when it is stale or wrong.
            astray = abs(fault.filter.mean_error()) > PARTICLE.error_to_start_again * np.hypot(*dynamics.error_spreads)
            stale = time_s - fault.started_s >= PARTICLE.days_to_start_again * DAY_S
            if astray or stale or surprise > PARTICLE.surprise_to_start_again:
                return self._start(times_s, values, dynamics, random)
        return fault

    def forecast(self, now_s: float) -> Forecast | None:
        fault, random = self.state.fault, self.state.random
        if fault is None:
            return None
        shapes = self._family.shapes
        cloud = fault.filter.drawn(self._particles, random)
        failure_levels = self._failure_levels(cloud.levels(shapes), random)
        paths = project(
            cloud.particles, failure_levels, shapes, _DAYS, PARTICLE.pace_noise, PARTICLE.watched_steps, random
        )
        # Only time that was measured counts as used up: through a stop or a gap the fault may have stood still.
        lives_h = 24 * paths[:, 0]
        life = LifeDistribution.from_samples(lives_h, 24 * PARTICLE.horizon_days)
        hours = 24 * _DAYS[:: PARTICLE.watched_steps]
        shown = hours <= max(1.2 * (life.quantile(0.95) or np.inf), hours[2])
        low, middle, high = (self.zone.value * np.quantile(paths[:, 1:][:, shown], [0.05, 0.5, 0.95], axis=0)).tolist()
        projection = Projection(hours=hours[shown].tolist(), p05=low, p50=middle, p95=high)
        age_h = max(now_s - fault.time_s, 0.0) / HOUR_S
        return Forecast("particle", DEGRADATION, life, self.zone, projection, {"measured_hours_ago": age_h})

    def _failure_levels(self, levels: FloatArray, random: np.random.Generator) -> FloatArray:
        """A level in the hazard zone for each particle, above where it is: the bearing has not failed yet."""
        from scipy.special import log_ndtr, ndtri_exp

        spread = max(self.zone.log_spread, PARTICLE.narrowest_zone)
        log_beyond = log_ndtr(-np.log(np.maximum(levels, 1e-6)) / spread)
        drawn: FloatArray = np.exp(-spread * ndtri_exp(log_beyond + np.log1p(-random.random(len(levels)))))
        return drawn

    def _dynamics(self, threshold_k: float) -> Dynamics:
        scale = threshold_k / self.zone.value
        spreads = (PARTICLE.slow_error * scale, PARTICLE.fast_error * scale)
        return Dynamics(
            self._family.shapes,
            spreads,
            PARTICLE.error_days,
            PARTICLE.white_error * scale,
            PARTICLE.phase_noise,
            PARTICLE.pace_noise,
        )

    def _start(
        self, times_s: FloatArray, values: FloatArray, dynamics: Dynamics, random: np.random.Generator
    ) -> TrackedFault:
        """Draw faults that end near today's level, and weigh them by the history that led there."""
        days = (times_s - times_s[-1]) / DAY_S
        days, values = days[days > -PARTICLE.look_back_days], values[days > -PARTICLE.look_back_days]
        reach = 3 * float(np.hypot(*dynamics.error_spreads))
        today = max(float(values[-1]), 0.0)
        faults = draw_faults(self._family, max(today - reach, 0.0), today + reach, PARTICLE.candidates, random)
        cloud = ParticleFilter(
            np.zeros((5, PARTICLE.candidates)), np.full(PARTICLE.candidates, -np.log(PARTICLE.candidates))
        )
        cloud.particles[CURVE] = faults.curves
        # The past is weighed without process noise: months of it would carry the particles away from today's level.
        still = replace(dynamics, phase_noise=0.0, pace_noise=0.0)
        for day, step, value in zip(days, np.diff(days, prepend=days[0]), values, strict=True):
            cloud.particles[PHASE] = faults.phases_on(day)
            cloud.step(still, step, value, random, resample=False)
        cloud.particles[PACE] = faults.paces
        time_s = float(times_s[-1])
        return TrackedFault(cloud.drawn(self._particles, random), time_s, time_s, self._basis)
