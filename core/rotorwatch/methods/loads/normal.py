"""The normal distribution, fast enough to evaluate at every bin edge of every record."""

import math

import numpy as np

from rotorwatch.base.numeric import kernel

_REACH = 6.0
_STEPS_PER_UNIT = 512
_CDF = np.array(
    [0.5 * math.erfc(-z / math.sqrt(2)) for z in np.arange(-_REACH, _REACH + 0.01, 1 / _STEPS_PER_UNIT).tolist()]
)
_RISES = np.diff(_CDF)
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)


@kernel
def normal_cdf(z: float) -> float:
    """Read from a table, within 2e-7. It takes a fraction of the time of `erfc`."""
    # Written so that NaN cannot become an index.
    place = (min(z, _REACH) + _REACH) * _STEPS_PER_UNIT if z > -_REACH else 0.0
    below = int(place)
    # Unsigned, which spares the check for an index from the end.
    return float(_CDF[np.uint64(below)] + (place - below) * _RISES[np.uint64(below)])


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
def unbend(value: float, bend: float) -> float:
    """The z for which `z + bend * (z * z - 1)` is this value. That variable has a skewness of about `6 * bend`."""
    root = 1 + 4 * bend * (value + bend)
    return 2 * (value + bend) / (1 + math.sqrt(root)) if root > 0 else -math.copysign(_REACH, bend)


@kernel
def fit_clipped(low: float, high: float, bend: float) -> tuple[float, float]:
    """The shift and stretch that give a bent normal variable mean 0 and variance 1 once clipped to these limits.

    They exist if `low * high < -1`. Found by Newton's method.
    """
    shift, stretch = 0.0, 1.0
    for _ in range(40):
        start, end = unbend((low - shift) / stretch, bend), unbend((high - shift) / stretch, bend)
        below, above = normal_cdf(start), normal_cdf(-end)
        at_start, at_end = normal_density(start), normal_density(end)
        # The moments between the limits: of z, of the bent variable u, and of the result x.
        inside = 1 - below - above
        z1 = at_start - at_end
        z2 = inside + start * at_start - end * at_end
        z3 = 2 * z1 + start**2 * at_start - end**2 * at_end
        z4 = 3 * z2 + start**3 * at_start - end**3 * at_end
        u1 = z1 + bend * (z2 - inside)
        u2 = z2 + 2 * bend * (z3 - z1) + bend**2 * (z4 - 2 * z2 + inside)
        x1, xu = shift * inside + stretch * u1, shift * u1 + stretch * u2
        mean = low * below + high * above + x1
        excess = 0.5 * (low * low * below + high * high * above + shift * x1 + stretch * xu - 1)
        determinant = inside * xu - u1 * x1
        if abs(mean) + abs(excess) < 1e-4 or determinant < 1e-12:
            break
        shift_step = (u1 * excess - xu * mean) / determinant
        stretch_step = (x1 * mean - inside * excess) / determinant
        damping = min(1.0, 0.7 * stretch / max(abs(shift_step), abs(stretch_step)))
        shift += damping * shift_step
        stretch += damping * stretch_step
    return shift, stretch
