"""The constants of the Cauchy forecast, each with its origin."""

from dataclasses import dataclass

from rotorwatch.base.times import YEAR_H


@dataclass(frozen=True)
class CauchyConstants:
    """None is Song et al.'s.

    "Assumed" means that no fit decided it, though the bearings of docs/accuracy.md were in view. "Budget" means that it
    trades detail for time or memory.
    """

    # The readings
    fewest_readings: int = 5
    """Assumed. A start, a drift and a noise take three."""
    recent_readings: int = 128
    """Budget. So many of the latest are kept whole, and give H, D and the snapshot interval."""
    most_readings: int = 256
    """Budget. Of the state."""
    fitted_readings: int = 48
    """Budget. The fit's time grows with their cube."""

    # The noise
    fewest_for_noise: int = 16
    """The rescaled range needs two lengths of block, the shorter of 8 values."""
    assumed_hurst: float = 0.5
    assumed_dimension: float = 1.5
    """The middle of each range."""
    assumption_readings: int = 16
    """Assumed. Those two count as so many readings."""
    least_noise: float = 1e-3
    """Assumed. As a share of the range of the readings."""

    # The candidates
    power_scales: tuple[tuple[float, float], ...] = (
        *((1.0, 1.0), (0.5, 0.01), (0.25, 0.02)),
        *((0.0, 0.05), (0.0, 0.15), (-0.5, 0.15)),
    )
    """Assumed. Each a power, and the share of the way to failure by which its origin lies below the lowest reading."""
    fleet_knots: int = 25
    """Budget. Of the scale that past failures give."""
    accelerations: tuple[float, ...] = (0.0, 0.6, 1.2, 2.4)
    """Assumed. How many times e the pace grows over the observed span."""
    drift_wanders: tuple[tuple[float, float], ...] = ((0.0, 1.0), (3.0, 1.0), (1000.0, 0.1))
    """Assumed. The variance that the drift adds over that span, in units of the noise's, and its prior weight."""
    drift_memory: float = 0.3
    """Assumed. The correlation time of the drift, as a share of that span."""
    fewest_independent: int = 4
    """Assumed. However smooth the readings are, they count as so many."""

    # The drift of past failures
    assumed_prior_spread: float = 0.7
    """Assumed. Of its logarithm; it counts as one more failure."""
    least_prior_spread: float = 0.1
    """Assumed. However alike they were."""

    # The paths
    pace_spread: float = 0.3
    """Assumed. Of the logarithm of a factor on each path's rise, for what no fit foresees."""
    drift_strata: int = 24
    """Budget. The equally likely ranges in which the mean drift is weighed against past failures."""
    steps: int = 64
    """Budget."""
    horizon_spans: int = 100
    """Assumed. The horizon, over the time since the onset or the longest past fault."""
    longest_horizon_h: float = 20 * YEAR_H
    """A turbine's usual design life."""
    projected_points: int = 16
    """Budget. Of the published projection."""


CAUCHY = CauchyConstants()
