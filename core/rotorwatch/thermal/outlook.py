"""Follows an open fault with the particle filter, and projects it to the hazard zone."""

from dataclasses import dataclass

import numpy as np

from rotorwatch.model import DEGRADATION, Forecast, Threshold
from rotorwatch.numeric import FloatArray
from rotorwatch.outputs import Projection
from rotorwatch.prognosis.life import LifeDistribution
from rotorwatch.thermal.curves import CurveFamily
from rotorwatch.thermal.onset import DAY_LEVEL, DAY_RUNNING, DAY_TIME_S, OnsetTracker
from rotorwatch.thermal.particle import CURVE, PACE, PHASE, Dynamics, ParticleFilter, project
from rotorwatch.times import DAY_S, HOUR_S

DEFAULT_HAZARD_ZONE = Threshold(15.0, "default", 0.1)
"""Assumed: no public data show how warm a main bearing runs when it fails."""
_NARROWEST_ZONE = 0.03
_HORIZON_DAYS = 730.0
_DAYS = np.concatenate([[0.0], np.geomspace(0.25, _HORIZON_DAYS, 96)])
_WATCHED_STEPS = 4
# The indicator's errors as shares of its alarm threshold, and how long they last.
_SLOW_ERROR, _FAST_ERROR, _WHITE_ERROR = 0.3, 0.2, 0.1
_ERROR_DAYS = (90.0, 4.0)
_PHASE_NOISE, _PACE_NOISE = 0.003, 0.03
_CANDIDATES_FOR_EACH_PARTICLE = 5
_SURPRISE_TO_START_AGAIN = 4.0
_DAYS_TO_START_AGAIN = 30.0


@dataclass
class Outlook:
    filter: ParticleFilter
    column: int
    """Which series of the daily history it follows."""
    started_s: float
    time_s: float
    basis: list[float]
    """What the particles' curves and levels refer to; with other priors or another threshold they mean nothing."""


class Forecaster:
    def __init__(self, family: CurveFamily, zone: Threshold, particles: int) -> None:
        self.zone = zone
        self._family, self._particles = family, particles
        self._basis = [zone.value, float(family.shapes.sum())]

    def follow(self, outlook: Outlook | None, tracker: OnsetTracker, random: np.random.Generator) -> Outlook:
        """The outlook brought up to the last day of the tracker's history."""
        # A rise that idling does not show is friction, and only the running residual measures it.
        share = 0.75 if outlook is not None and outlook.column == DAY_RUNNING else 0.5
        column = DAY_RUNNING if tracker.level_k < share * tracker.running_k else DAY_LEVEL
        history, dynamics = tracker.history, self._dynamics(tracker, column)
        if outlook is None or outlook.column != column or outlook.basis != self._basis:
            return self._start(history, column, dynamics, random)
        for time_s, value in history[history[:, DAY_TIME_S] > outlook.time_s][:, [DAY_TIME_S, column]].tolist():
            surprise = outlook.filter.step(dynamics, (time_s - outlook.time_s) / DAY_S, value / self.zone.value, random)
            outlook.time_s = time_s
            # Resampling thins out the curves and paces, so the filter is drawn afresh when it is stale or wrong.
            if surprise > _SURPRISE_TO_START_AGAIN or time_s - outlook.started_s > _DAYS_TO_START_AGAIN * DAY_S:
                return self._start(history, column, dynamics, random)
        return outlook

    def forecast(self, outlook: Outlook, now_s: float, random: np.random.Generator) -> Forecast:
        shapes = self._family.shapes
        cloud = outlook.filter.drawn(self._particles, random)
        failure_levels = self._failure_levels(cloud.levels(shapes), random)
        paths = project(cloud.particles, failure_levels, shapes, _DAYS, _PACE_NOISE, _WATCHED_STEPS, random)
        # Only time that was measured counts as used up: through a stop or a gap the fault may have stood still.
        lives_h = 24 * paths[:, 0]
        life = LifeDistribution.from_samples(lives_h, 24 * _HORIZON_DAYS)
        hours = 24 * _DAYS[::_WATCHED_STEPS]
        shown = hours <= max(1.2 * (life.quantile(0.95) or np.inf), hours[2])
        low, middle, high = (self.zone.value * np.quantile(paths[:, 1:][:, shown], [0.05, 0.5, 0.95], axis=0)).tolist()
        projection = Projection(hours=hours[shown].tolist(), p05=low, p50=middle, p95=high)
        age_h = max(now_s - outlook.time_s, 0.0) / HOUR_S
        return Forecast("particle", DEGRADATION, life, self.zone, projection, {"measured_hours_ago": age_h})

    def _failure_levels(self, levels: FloatArray, random: np.random.Generator) -> FloatArray:
        """A level in the hazard zone for each particle, above where it is: the bearing has not failed yet."""
        from scipy.special import log_ndtr, ndtri_exp

        spread = max(self.zone.log_spread, _NARROWEST_ZONE)
        log_beyond = log_ndtr(-np.log(np.maximum(levels, 1e-6)) / spread)
        drawn: FloatArray = np.exp(-spread * ndtri_exp(log_beyond + np.log1p(-random.random(len(levels)))))
        return drawn

    def _dynamics(self, tracker: OnsetTracker, column: int) -> Dynamics:
        scale = tracker.learned_threshold_k / self.zone.value * (1.5 if column == DAY_RUNNING else 1.0)
        spreads = (_SLOW_ERROR * scale, _FAST_ERROR * scale)
        return Dynamics(self._family.shapes, spreads, _ERROR_DAYS, _WHITE_ERROR * scale, _PHASE_NOISE, _PACE_NOISE)

    def _start(self, history: FloatArray, column: int, dynamics: Dynamics, random: np.random.Generator) -> Outlook:
        """Draw faults that end near today's level, and weigh them by the history that led there."""
        family, count = self._family, _CANDIDATES_FOR_EACH_PARTICLE * self._particles
        history = history[history[:, DAY_TIME_S] >= history[-1, DAY_TIME_S] - len(history) * 2 * DAY_S]
        days, values = (history[:, DAY_TIME_S] - history[-1, DAY_TIME_S]) / DAY_S, history[:, column] / self.zone.value
        particles = np.zeros((5, count))
        curves = random.choice(len(family.chances), count, p=family.chances)
        particles[CURVE] = curves
        # Heavy tails, so that a fault of days or of years is among them.
        particles[PACE] = np.exp(-family.log_days[curves] - family.log_spread[curves] * _clipped_t(random, count))
        reach = 4 * float(np.hypot(*dynamics.error_spreads))
        levels = random.uniform(max(values[-1] - reach, 0.0), max(values[-1], 0.0) + reach, count)
        for curve, shape in enumerate(family.shapes):
            own = curves == curve
            beyond = np.maximum(levels[own] - 1, 0.0) / ((shape[-1] - shape[-2]) * (len(shape) - 1))
            particles[PHASE, own] = np.interp(levels[own], shape, np.linspace(0, 1, len(shape))) + beyond
        particles[PHASE] += particles[PACE] * days[0]
        cloud = ParticleFilter(particles, np.full(count, -np.log(count)))
        # The past is weighed without process noise: years of it would carry the particles away from today's level.
        still = Dynamics(family.shapes, dynamics.error_spreads, dynamics.error_days, dynamics.white_spread, 0.0, 0.0)
        for step, value in zip(np.diff(days, prepend=days[0]).tolist(), values.tolist(), strict=True):
            cloud.step(still, step, value, random, resample=False)
        time_s = float(history[-1, DAY_TIME_S])
        return Outlook(cloud.drawn(self._particles, random), column, time_s, time_s, self._basis)


def _clipped_t(random: np.random.Generator, count: int) -> FloatArray:
    return np.clip(random.standard_t(4, count), -6.0, 6.0)
