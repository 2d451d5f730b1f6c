"""The normal distribution, fast enough to evaluate at every bin edge of every record."""

import math

import numpy as np

from rotorwatch.numeric import kernel

_REACH = 6.0
_STEPS_PER_UNIT = 512
_CDF = np.array(
    [0.5 * math.erfc(-z / math.sqrt(2)) for z in np.arange(-_REACH, _REACH + 0.01, 1 / _STEPS_PER_UNIT).tolist()]
)
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)


@kernel
def normal_cdf(z: float) -> float:
    """Read from a table, within 2e-7. It takes a fraction of the time of `erfc`."""
    # Written so that NaN cannot become an index.
    place = (min(z, _REACH) + _REACH) * _STEPS_PER_UNIT if z > -_REACH else 0.0
    below = int(place)
    return float(_CDF[below] + (place - below) * (_CDF[below + 1] - _CDF[below]))


@kernel
def normal_density(z: float) -> float:
    return math.exp(-0.5 * z * z) / math.sqrt(2 * math.pi)


@kernel
def owens_t(h: float, q: float) -> float:
    """Owen's T(h, q / h), for h and q not negative. A kernel cannot call scipy's and stay cached."""
    large, small = max(h, q), min(h, q)
    integral = 0.0
    if 0 < large < _REACH:
        slope = small / large
        for node in range(len(_NODES)):
            term = 1 + (0.5 * slope * (_NODES[node] + 1)) ** 2
            integral += _WEIGHTS[node] * math.exp(-0.5 * large * large * term) / term
        integral *= slope / (4 * math.pi)
    if q <= h:
        return integral
    below_h, below_q = normal_cdf(h), normal_cdf(q)
    return 0.5 * (below_h + below_q) - below_h * below_q - integral


@kernel
def fit_clipped(low: float, high: float) -> tuple[float, float]:
    """The mean and spread of the normal variable that has mean 0 and variance 1 once clipped to these limits.

    There is one if `low * high < -1`. Found by Newton's method.
    """
    shift, stretch = 0.0, 1.0
    for _ in range(40):
        start, end = (low - shift) / stretch, (high - shift) / stretch
        below, above = normal_cdf(start), normal_cdf(-end)
        at_start, at_end = normal_density(start), normal_density(end)
        inside = 1 - below - above
        z_inside = at_start - at_end
        z_squared_inside = inside + start * at_start - end * at_end
        x_inside = shift * inside + stretch * z_inside
        xz_inside = shift * z_inside + stretch * z_squared_inside
        mean = low * below + high * above + x_inside
        excess = 0.5 * (low * low * below + high * high * above + shift * x_inside + stretch * xz_inside - 1)
        determinant = inside * xz_inside - z_inside * x_inside
        if abs(mean) + abs(excess) < 1e-4 or determinant < 1e-12:
            break
        shift_step = (z_inside * excess - xz_inside * mean) / determinant
        stretch_step = (x_inside * mean - inside * excess) / determinant
        damping = min(1.0, 0.7 * stretch / max(abs(shift_step), abs(stretch_step)))
        shift += damping * shift_step
        stretch += damping * stretch_step
    return shift, stretch
