"""The constants of plain GM(1,1), each with its origin."""

from dataclasses import dataclass

from rotorwatch.base.times import YEAR_H


@dataclass(frozen=True)
class GreyConstants:
    """An assumed one was decided by no fit, though the runs of docs/accuracy.md were in view."""

    # The trend
    fewest_readings: int = 5
    """Assumed. The first only starts the integral, two go to the fit, and two are left for its scatter."""
    capacity: int = 64
    """Assumed. The points in which a series is kept."""
    window_shares: tuple[float, ...] = (0.25, 0.5, 1.0)
    """Assumed. The latest shares of the time since the onset that are fitted in turn."""
    shortest_window: int = 8
    """Assumed. In points."""
    chance_of_noise: float = 1e-3
    """Assumed. A rise counts if white noise would look as steep less often than this."""
    well_known_rate: float = 0.1
    """Assumed. The relative standard error of the growth rate at which a longer window has nothing to add."""
    lowest_share: float = 0.1
    """Assumed. Readings must be positive, so the lowest is lifted to this share of its distance from the threshold."""

    # The life
    checked_shares: tuple[float, ...] = (0.4, 0.6, 0.8)
    """Assumed. Earlier fits are checked from these shares of the time since the onset."""
    assumed_log_error: float = 0.5
    """Assumed. Of a life's logarithm; it counts as one more such check."""
    largest_log_error: float = 1.5
    """Assumed. Of one check, and of the life."""
    horizon_h: float = 30 * YEAR_H
    """Assumed. Longer than a turbine's service."""


GREY_MODEL = GreyConstants()
