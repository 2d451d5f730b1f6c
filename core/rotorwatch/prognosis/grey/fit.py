"""The grey model GM(1,1), with the correction from physics of Cheng (2015), Eq. 9 to 14."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from rotorwatch.base.numeric import FloatArray
from rotorwatch.prognosis.grey.constants import GREY_MODEL

_LARGEST_EXPONENT = 200.0


@dataclass(frozen=True)
class GreyFit:
    """dx/dt + a x = u, where x is the integral of the readings. So the readings grow at the rate -a.

    >>> fit = fit_grey([1, 2, 3, 4, 5], [2.874, 3.278, 3.337, 3.390, 3.679])
    >>> round(fit.a, 6), round(fit.u, 6)
    (-0.037204, 3.065363)
    """

    a: float
    u: float
    start: float
    """The integral where elapsed time is zero: at first, the paper's x1(1)."""
    end: float
    """The integral at the last reading."""
    a_error: float
    """The standard error of `a`."""
    scatter: float
    """The standard deviation of a reading of weight 1 about the fit."""
    readings: int

    @property
    def level(self) -> float:
        """The fitted reading at the time of the last one."""
        return self.u - self.a * self.end

    def from_end(self) -> Self:
        """The same model with time counted from the last reading, so that old errors do not build up."""
        return replace(self, start=self.end)

    def accumulated(self, elapsed: ArrayLike, epsilon: ArrayLike = 0.0) -> FloatArray:
        """The integral after some time: Eq. 10, or Eq. 13 with an `epsilon`."""
        rate = self.u + np.asarray(epsilon, dtype=np.float64) - self.a * self.start
        return self.start + rate * self._response(elapsed)

    def epsilon(self, elapsed: ArrayLike, accumulated: ArrayLike) -> FloatArray:
        """Eq. 14: what must be added to `u` for the integral to reach these values at these times, all above zero."""
        gained = np.asarray(accumulated, dtype=np.float64) - self.start
        return gained / self._response(elapsed) - self.u + self.a * self.start

    def time_to(self, target: float) -> float:
        """From the last reading until the fit reaches a positive `target`; infinite if it never does."""
        if self.level >= target:
            return 0.0
        return math.log(target / self.level) / -self.a if self.a < 0 < self.level else math.inf

    def rises(self, chance: float) -> bool:
        """Whether white noise about a constant would look this steep with less than this `chance`."""
        from scipy.special import stdtrit

        return self.level > 0 and -self.a > -float(stdtrit(self.readings - 3, chance)) * self.a_error

    def is_steeper_than(self, recent: Self) -> bool:
        """By three standard errors of a fit to the latest readings: the series has levelled off."""
        return -self.a * self.level > (3 * recent.a_error - recent.a) * recent.level

    def _response(self, elapsed: ArrayLike) -> FloatArray:
        """(1 - exp(-a t)) / a, which is t where a is zero."""
        time = np.asarray(elapsed, dtype=np.float64)
        return time if self.a == 0 else -np.expm1(np.minimum(-self.a * time, _LARGEST_EXPONENT)) / self.a


def fit_grey(times: ArrayLike, readings: ArrayLike, weights: ArrayLike | None = None) -> GreyFit:
    """Eq. 11 for positive readings at rising times.

    The paper's background value z is the trapezoid integral up to each reading, which holds at uneven intervals too.
    """
    time, value = np.asarray(times, dtype=np.float64), np.asarray(readings, dtype=np.float64)
    steps = time[1:] - time[:-1]
    if len(value) < GREY_MODEL.fewest_readings or not (value.min() > 0 and steps.min() > 0):
        raise ValueError(f"GM(1,1) needs at least {GREY_MODEL.fewest_readings} positive readings at rising times")
    weight = np.ones(len(steps)) if weights is None else np.asarray(weights, dtype=np.float64)[1:]
    first, later = float(value[0] * steps[0]), value[1:]
    background = (first + ((later + value[:-1]) * steps).cumsum()) / 2
    total = weight.sum()
    mean_background, mean_value = weight @ background / total, weight @ later / total
    across, above = background - mean_background, later - mean_value
    leverage = weight @ across**2
    growth = (weight * across) @ above / leverage
    # Rounding must not make a constant series look like an exact trend.
    scatter = max(math.sqrt(weight @ (above - growth * across) ** 2 / (len(later) - 2)), 1e-9 * float(mean_value))
    return GreyFit(
        a=float(-growth),
        u=float(mean_value - growth * mean_background),
        start=first,
        end=float(background[-1]),
        a_error=scatter / math.sqrt(leverage),
        scatter=scatter,
        readings=len(value),
    )
