"""A multiple-model particle filter: each particle is a curve, a place on it and a pace.

The indicator's errors last for days or months, and taken as independent they would make the filter far too sure.
They are linear and Gaussian given a particle, so each particle carries their Kalman estimate (Rao-Blackwellisation).
"""

from dataclasses import dataclass, field

import numpy as np

from rotorwatch.numeric import FloatArray, kernel
from rotorwatch.thermal.curves import PHASE_STEPS

# The rows of the particle matrix. The pace is in lives a day.
CURVE, PHASE, PACE, SLOW_ERROR, FAST_ERROR = range(5)
_UNIT_UNIFORM = 12**0.5


@dataclass(frozen=True)
class Dynamics:
    """How the true level moves and how it is measured. Levels are shares of the failure level."""

    shapes: FloatArray
    error_spreads: tuple[float, float]
    error_days: tuple[float, float]
    """The correlation times of the slow and the fast error."""
    white_spread: float
    phase_noise: float
    """In lives for each root of a day."""
    pace_noise: float
    """As a share of the pace for each root of a day."""


@dataclass
class ParticleFilter:
    particles: FloatArray
    log_weights: FloatArray
    error_covariance: FloatArray = field(default_factory=lambda: np.full((2, 2), np.nan))

    def step(
        self, dynamics: Dynamics, days: float, measured: float, random: np.random.Generator, *, resample: bool = True
    ) -> float:
        """Move on by `days` and weigh by a measurement. Returns its surprise, in deviations from the forecast."""
        kept, gains, variance = self._error_gains(dynamics, days)
        root_days = days**0.5
        return float(
            _step(
                self.particles,
                self.log_weights,
                dynamics.shapes,
                days,
                dynamics.phase_noise * root_days,
                min(dynamics.pace_noise * root_days, 0.5),
                kept,
                gains,
                variance,
                measured,
                resample,
                random,
            )
        )

    def _error_gains(self, dynamics: Dynamics, days: float) -> tuple[tuple[float, float], tuple[float, float], float]:
        """The Kalman recursion of the two errors, whose covariance is the same for every particle."""
        (slow, both), (_, fast) = self.error_covariance.tolist()
        slow_lasting, fast_lasting = (spread**2 for spread in dynamics.error_spreads)
        if slow != slow:
            slow, both, fast = slow_lasting, 0.0, fast_lasting
        keep_slow, keep_fast = (float(np.exp(-days / memory)) for memory in dynamics.error_days)
        slow = slow_lasting + keep_slow**2 * (slow - slow_lasting)
        fast = fast_lasting + keep_fast**2 * (fast - fast_lasting)
        both *= keep_slow * keep_fast
        variance = slow + 2 * both + fast + dynamics.white_spread**2
        link = np.array([slow + both, both + fast])
        self.error_covariance = np.array([[slow, both], [both, fast]]) - link[:, None] * (link / variance)
        return (keep_slow, keep_fast), (link[0] / variance, link[1] / variance), variance

    def mean_error(self) -> float:
        """How much of the last measurement the particles put down to lasting error."""
        return float(np.exp(self.log_weights) @ (self.particles[SLOW_ERROR] + self.particles[FAST_ERROR]))

    def levels(self, shapes: FloatArray) -> FloatArray:
        return _levels(self.particles, shapes)

    def drawn(self, count: int, random: np.random.Generator) -> "ParticleFilter":
        """`count` equally weighted particles of the same distribution."""
        particles = _resample(self.particles, np.exp(self.log_weights), count, random.random())
        return ParticleFilter(particles, np.full(count, -np.log(count)), self.error_covariance)


@kernel
def level_at(shapes: FloatArray, curve: int, phase: float) -> float:
    """A curve's level: zero before its start, and on in a straight line after its end."""
    place = max(phase, 0.0) * PHASE_STEPS
    below = min(int(place), PHASE_STEPS - 1)
    return float(shapes[curve, below] + (place - below) * (shapes[curve, below + 1] - shapes[curve, below]))


@kernel
def phase_at(shapes: FloatArray, curve: int, level: float) -> float:
    """The inverse of `level_at`."""
    below, above = 0, PHASE_STEPS
    while above - below > 1:
        middle = (below + above) // 2
        below, above = (middle, above) if shapes[curve, middle] <= level else (below, middle)
    return float((below + (level - shapes[curve, below]) / (shapes[curve, above] - shapes[curve, below])) / PHASE_STEPS)


@kernel
def _levels(particles: FloatArray, shapes: FloatArray) -> FloatArray:
    levels = np.empty(particles.shape[1])
    for index in range(len(levels)):
        levels[index] = level_at(shapes, int(particles[CURVE, index]), particles[PHASE, index])
    return levels


@kernel
def _step(
    particles: FloatArray,
    log_weights: FloatArray,
    shapes: FloatArray,
    days: float,
    phase_spread: float,
    pace_spread: float,
    kept: tuple[float, float],
    gains: tuple[float, float],
    variance: float,
    measured: float,
    resample: bool,
    random: np.random.Generator,
) -> float:
    count, highest = len(log_weights), -np.inf
    for index in range(count):
        particles[PACE, index] *= 1 + pace_spread * _UNIT_UNIFORM * (random.random() - 0.5)
        particles[PHASE, index] += particles[PACE, index] * days + phase_spread * random.standard_normal()
        slow, fast = kept[0] * particles[SLOW_ERROR, index], kept[1] * particles[FAST_ERROR, index]
        miss = measured - level_at(shapes, int(particles[CURVE, index]), particles[PHASE, index]) - slow - fast
        particles[SLOW_ERROR, index], particles[FAST_ERROR, index] = slow + gains[0] * miss, fast + gains[1] * miss
        log_weights[index] -= 0.5 * miss**2 / variance
        highest = max(highest, log_weights[index])
    weights, total, squares = np.empty(count), 0.0, 0.0
    for index in range(count):
        weights[index] = np.exp(log_weights[index] - highest)
        total, squares = total + weights[index], squares + weights[index] ** 2
    shift = highest + np.log(total)
    if resample and total**2 / squares < count / 2:
        drawn = _resample(particles, weights, count, random.random())
        for index in range(count):
            log_weights[index] = -np.log(count)
            for row in range(len(particles)):
                particles[row, index] = drawn[row, index]
    else:
        for index in range(count):
            log_weights[index] -= shift
    return float(np.sqrt(max(-2 * shift, 0.0)))


@kernel
def _resample(particles: FloatArray, weights: FloatArray, count: int, offset: float) -> FloatArray:
    """Systematic resampling: one random offset, then even steps through the summed weights."""
    drawn, stride = np.empty((len(particles), count)), 0.0
    for weight in weights:
        stride += weight / count
    source, reached = 0, weights[0]
    for index in range(count):
        while reached < (index + offset) * stride and source < len(weights) - 1:
            source += 1
            reached += weights[source]
        for row in range(len(particles)):
            drawn[row, index] = particles[row, source]
    return drawn


@kernel
def project(
    particles: FloatArray,
    failure_levels: FloatArray,
    shapes: FloatArray,
    days: FloatArray,
    pace_noise: float,
    watched_steps: int,
    random: np.random.Generator,
) -> FloatArray:
    """Run each particle on through `days` until it reaches its own failure level.

    Returns a row for each particle: its life in days (infinite past the last day), then its level at every
    `watched_steps`-th day.
    """
    spans = np.empty(len(days) - 1)
    spreads = np.empty(len(spans))
    for step in range(len(spans)):
        spans[step] = days[step + 1] - days[step]
        spreads[step] = _UNIT_UNIFORM * min(pace_noise * np.sqrt(spans[step]), 0.5)
    paths = np.empty((particles.shape[1], 2 + len(spans) // watched_steps))
    for index in range(len(paths)):
        curve, phase, pace = int(particles[CURVE, index]), particles[PHASE, index], particles[PACE, index]
        end = phase_at(shapes, curve, failure_levels[index])
        life, step = 0.0 if phase >= end else np.inf, 0
        paths[index, 1] = level_at(shapes, curve, phase)
        for watched in range(2, paths.shape[1]):
            for _ in range(watched_steps):
                if life == np.inf:
                    pace *= 1 + spreads[step] * (random.random() - 0.5)
                    if phase + pace * spans[step] >= end:
                        life = days[step] + (end - phase) / pace
                phase, step = phase + pace * spans[step], step + 1
            paths[index, watched] = level_at(shapes, curve, phase)
        paths[index, 0] = life
    return paths
