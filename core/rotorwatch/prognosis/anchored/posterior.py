"""One posterior of a fault's length, carried forward from reading to reading.

An indicator's departures from its course last about as long as the fault has, so a hundred readings are worth hardly
more than one. Their log-likelihoods are therefore averaged, the latest most, and not summed.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from rotorwatch.base.numeric import FloatArray
from rotorwatch.base.times import YEAR_H
from rotorwatch.models.life import LifeDistribution
from rotorwatch.prognosis.anchored.anchor import Anchor, student_log_density
from rotorwatch.prognosis.anchored.constants import ANCHOR, Course

_LOG_LENGTHS_H = np.linspace(math.log(1e-4), math.log(1000 * YEAR_H), 128)
_HORIZON_H = 25 * YEAR_H
_KNOTS = 120
_SHORTEST_SHARE = 1e-3
_LEAST_PROGRESS = 0.02


@dataclass(frozen=True)
class Level:
    """One reading. Either share is None where there is no level to compare it with."""

    of_failure: float | None
    of_alarm: float | None
    failure_spread: float


@dataclass
class Posterior:
    onset_s: float
    elapsed_h: float = 0.0
    """From the onset to the last reading."""
    log_likelihoods: FloatArray = field(default_factory=lambda: np.zeros(len(_LOG_LENGTHS_H)))
    """Of each length of the fault."""
    harmless_log_likelihood: float = 0.0
    heat_h: float = 0.0
    """The hours at the failure temperature that would have worn the bearing as much as its excess has."""
    heat_rate: float = 0.0

    def update(self, elapsed_h: float, level: Level, course: Course, *, is_heat: bool) -> None:
        step_h = elapsed_h - self.elapsed_h
        gain = -math.expm1(-step_h / (ANCHOR.memory_share * elapsed_h)) if self.elapsed_h else 1.0
        if level.of_failure is not None:
            log_shares = np.minimum(math.log(elapsed_h) - _LOG_LENGTHS_H, 0.0)
            spreads = np.hypot(math.hypot(level.failure_spread, course.scatter), course.exponent_spread * log_shares)
            progress = max(level.of_failure, _LEAST_PROGRESS)
            now = student_log_density(math.log(progress) - course.exponent * log_shares, spreads)
            self.log_likelihoods += gain * (now - self.log_likelihoods)
            self.harmless_log_likelihood += gain * (_harmless(level, course, now) - self.harmless_log_likelihood)
            if is_heat:
                self.heat_h += self.heat_rate * step_h
                self.heat_rate += gain * (progress**ANCHOR.heat_exponent - self.heat_rate)
        self.elapsed_h = elapsed_h

    def life(self, anchor: Anchor, course: Course) -> tuple[LifeDistribution, float]:
        """The life from the last reading, and the chance that the excess is harmless, which lies past its horizon."""
        elapsed_h = self.elapsed_h
        ahead_h = np.append(0.0, np.geomspace(_SHORTEST_SHARE * elapsed_h, max(_HORIZON_H, elapsed_h), _KNOTS))
        log_lengths = np.log(elapsed_h + ahead_h)
        densities = np.exp(
            anchor.log_density(log_lengths) + np.interp(log_lengths, _LOG_LENGTHS_H, self.log_likelihoods)
        )
        evidence = float(np.trapezoid(densities, log_lengths))
        densities *= np.exp(-ANCHOR.early_bias * (log_lengths - log_lengths[0]))
        ended = np.append(0.0, np.cumsum((densities[1:] + densities[:-1]) / 2 * np.diff(log_lengths)))
        worn = ((self.heat_h + self.heat_rate * ahead_h) / anchor.median_h) ** 2
        survival = (1 - ended / ended[-1]) * np.exp(worn[0] - worn)
        still_open = 1 / (1 + elapsed_h / (ANCHOR.healing_share * anchor.median_h)) ** 2
        harmless = course.harmless_share * still_open * math.exp(self.harmless_log_likelihood)
        harmless /= harmless + (1 - course.harmless_share) * evidence
        return LifeDistribution.from_cdf(ahead_h, (1 - harmless) * (1 - survival)), harmless


def _harmless(level: Level, course: Course, of_faults: FloatArray) -> float:
    """A harmless excess stays near the alarm threshold. One that has fallen back under it is no less likely so."""
    if level.of_alarm is None:
        return float(of_faults.mean())
    deviation = math.log(max(level.of_alarm / course.harmless_level, 1.0))
    return float(student_log_density(np.array(deviation), course.harmless_spread))
