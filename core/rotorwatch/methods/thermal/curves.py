"""The family of degradation curves: the share of the failure level reached at each share of the fault's life."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rotorwatch.base.numeric import FloatArray, IntArray
from rotorwatch.config.priors import FailureCurve

PHASE_STEPS = 64
"""Table entries for a whole life."""
_PHASES = np.arange(PHASE_STEPS + 1) / PHASE_STEPS
# Assumed: four months from the first warmth, within a factor of seven.
_DEFAULT_DAYS, _DEFAULT_LOG_SPREAD = 120.0, 1.0
_LEARNED_LOG_SPREAD = 0.4
# Some rises stop, as after a change of grease, and then only creep: by the whole failure level in about five years.
_SETTLED_SHARE, _SETTLED_DAYS = 0.1, 1_800.0


@dataclass(frozen=True)
class CurveFamily:
    """One row for each candidate model."""

    shapes: FloatArray
    """Rising from 0 to 1 over evenly spaced phases."""
    log_days: FloatArray
    log_spread: FloatArray
    chances: FloatArray


@dataclass(frozen=True)
class Faults:
    """Possible faults as they stand today. A settled one rose in `rise_days` and has crept for `settled_days`."""

    curves: IntArray
    phases: FloatArray
    paces: FloatArray
    """In lives a day."""
    settled_days: FloatArray
    rise_days: FloatArray

    def phases_on(self, day: float) -> FloatArray:
        """Where each stood on a past day, today being zero."""
        risen = np.clip(1 + (day + self.settled_days) / self.rise_days, 0.0, 1.0)
        phases: FloatArray = (self.phases + self.paces * day) * risen
        return phases


def draw_faults(family: CurveFamily, lowest: float, highest: float, count: int, random: np.random.Generator) -> Faults:
    """Faults from the prior whose level today lies between `lowest` and `highest`."""
    settled = random.random(count) < _SETTLED_SHARE
    curves = np.where(settled, 0, random.choice(len(family.chances), count, p=family.chances))
    # Heavy tails, so that a fault of days or of years is among them.
    deviations = np.clip(random.standard_t(4, count), -6.0, 6.0)
    log_days = (
        np.where(settled, np.log(_SETTLED_DAYS), family.log_days[curves]) + family.log_spread[curves] * deviations
    )
    levels, phases = random.uniform(lowest, highest, count), np.empty(count)
    for curve, shape in enumerate(family.shapes):
        own = levels[curves == curve]
        beyond = np.maximum(own - 1, 0.0) / ((shape[-1] - shape[-2]) * PHASE_STEPS)
        phases[curves == curve] = np.interp(own, shape, _PHASES) + beyond
    # A rise counts as settled only after a pause as long as itself; a shorter one is the indicator's own noise.
    rise_days = np.exp(random.uniform(0.0, np.log(60.0), count))
    settled_days = np.where(settled, rise_days + 120.0 * random.random(count) ** 2, np.inf)
    return Faults(curves, phases, np.exp(-log_days), settled_days, rise_days)


def curve_family(learned: Sequence[FailureCurve] = ()) -> CurveFamily:
    """Power laws, exponentials and Butler's Eq. 11, beside the curves of past failures, which count for more."""
    shapes = [_PHASES**power for power in (1.0, 1.5, 2.0, 2.5, 3.0, 4.0)]
    shapes += [np.expm1(growth * _PHASES) / np.expm1(growth) for growth in (1.0, 2.0, 3.0, 4.0, 6.0)]
    shapes += [_butler(share, growth) for share, growth in ((0.2, 4.0), (0.4, 7.0))]
    defaults = len(shapes)
    usable = [curve for curve in learned if len(curve.hours) > 1 and curve.hours[-1] > 0 and max(curve.values) > 0]
    shapes += [_rising(curve) for curve in usable]
    log_days = np.log([_DEFAULT_DAYS] * defaults + [curve.hours[-1] / 24 for curve in usable])
    log_spread = np.array([_DEFAULT_LOG_SPREAD] * defaults + [_LEARNED_LOG_SPREAD] * len(usable))
    chances = np.array([1 / defaults] * defaults + [1.0] * len(usable))
    return CurveFamily(np.array(shapes), log_days, log_spread, chances / chances.sum())


def _butler(early_share: float, growth: float) -> FloatArray:
    """The integral of `a1 exp(-a2 / t) / t² + a3 exp(a4 t)`: an early rise that levels off, then a runaway."""
    early = np.exp(0.2 - 0.2 / np.maximum(_PHASES, 1e-3))
    shape: FloatArray = early_share * early + (1 - early_share) * np.expm1(growth * _PHASES) / np.expm1(growth)
    return shape


def _rising(curve: FailureCurve) -> FloatArray:
    from scipy.optimize import isotonic_regression

    values = np.interp(_PHASES * curve.hours[-1], curve.hours, curve.values)
    rising = np.maximum(isotonic_regression(values).x, 0.0)
    rising[0] = 0.0
    # A slight slope everywhere keeps the curve invertible.
    shape: FloatArray = 0.98 * rising / max(rising[-1], 1e-9) + 0.02 * _PHASES
    return shape / shape[-1]  # type: ignore[no-any-return]
