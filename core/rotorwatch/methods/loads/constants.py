"""The constants of the load methods, each with its origin.

Kernels can read a NamedTuple, but not a dataclass. They compile its values in, and numba's cache does not see a change
to this file, so delete this package's `__pycache__` after one.
"""

from dataclasses import dataclass
from typing import NamedTuple


class TorqueConstants(NamedTuple):
    """Of the torque distribution within a record. The paper (Alvarez and Ribaric 2018) supplies none of them."""

    starts_or_stops: float = 0.25
    """Assumed: speed's deviation over its mean beyond which the turbine cannot have been generating throughout."""
    reach_stds: float = 4.0
    """Assumed: how far speed or torque gets from its mean where no extreme is recorded."""
    rare_peak_stds: float = 2.0
    """Assumed: an extreme of power this far out is a peak and no plateau, and may have come at a low speed."""
    slowest_share: float = 0.5
    """Assumed: below this share of the mean speed, the turbine was not generating."""
    bend_per_variation: float = 3.0
    """Derived: normal wind gives a power, its cube, with a skewness of twice its deviation over its mean, and a bent
    normal variable has a skewness of six times its bend. The shape was chosen on the simulated turbulent turbine."""
    most_bend: float = 0.15
    """Assumed: a skewness of about 0.9."""
    room_for_variance: float = 1.2
    """Assumed: between limits, a variable has the most variance if it only jumps between them. Stay this far below."""
    unlimited_stds: float = 8.0
    """Numerical: a limit further out than this is as good as none."""
    least_time_per_turn: float = 0.5
    """Assumed: no bin of a record is passed at over twice the record's mean speed."""
    surely_turning: float = 2.0
    """Assumed: the multiple of the idle speed above which a speed is trusted over the other shaft's."""
    ratio_memory: float = 100.0
    """Assumed: the records over which the gear ratio is averaged."""
    ratio_outlier: float = 0.1
    """Assumed: a wild reading of the gear ratio counts as one that is off by this share."""
    top_torque_band: float = 0.01
    """Assumed: mean torques within this share of the highest so far are all taken to be at rated torque."""
    ceiling_pull: float = 0.1
    """Assumed: the weight of each such record in the learned ceiling of torque."""
    consecutive_steps: float = 1.5
    """Assumed: records less than this many of their durations apart are neighbours."""


class StageConstants(NamedTuple):
    """Of the learned correlation of power and speed. The paper takes it to be 0, so all of these are assumed."""

    per_octave: int = 4
    lowest_kw: float = 8.0
    stages: int = 48
    """Twelve octaves, which reach past the highest possible power."""
    until_learned: float = 0.95
    """Speed varies most on the ramp, where it follows power closely. Elsewhere the correlation matters little."""
    steps_to_trust: float = 5.0
    """The weight of `until_learned`, in steps."""
    kept_per_step: float = 0.999
    """A memory of about 1,000 records a stage."""
    usual_step_squared: float = 4.0
    """In deviations. A leap such as a curtailment counts no more than a step of this length."""


class WearConstants(NamedTuple):
    """Of gear wear. Zhao et al. (2018) give the contact and Archard's law, but hold the coefficient constant."""

    error_of_limit: float = 0.02
    error_of_reading: float = 0.05
    """The two parts of an inspection's error. Chosen with the paper's one test gear in view."""
    drift_factors: tuple[float, float] = (1.0, 4.0)
    drift_weights: tuple[float, float] = (0.9, 0.1)
    """Chosen with the same gear in view: one gear in ten changes its pace far more than the rest."""
    roughness: float = 0.05
    """Assumed: wear comes in fits and starts, which add up to this scatter over a whole life."""
    most_lives: float = 10.0
    """Assumed: no gear slows down so much that it lasts longer than this at its starting coefficient."""
    least_pace: float = 0.05
    """Assumed: the present coefficient is at least this share of the starting one."""
    least_prior_spread: float = 0.05
    """Assumed: no prior knows the coefficient's logarithm better than this."""
    end_stiffness_loss: float = 0.5
    """Assumed: a pair of teeth is half as stiff at either end of the path of contact as in its middle."""
    most_roll_share: float = 0.95
    """Numerical: contact stops this short of a base circle, where the flank's radius is zero."""
    flank_places: int = 200
    grid_points: int = 100
    grid_prior_stds: float = 4.5
    grid_errors: float = 4.0
    grid_factor: float = 3.0
    """Numerical: the grid of coefficients spans so many deviations of the prior, or so many errors and this factor
    either way of what the inspections measured."""
    most_inspections: int = 64
    """Assumed, to bound the state."""


@dataclass(frozen=True)
class ServiceConstants:
    """Of fatigue, and of a part's time in service."""

    roller_exponent: float = 10 / 3
    ball_exponent: float = 3.0
    reliability_at_l10: float = 0.9
    """These three are ISO 281's."""
    hours_to_settle: float = 30 * 24.0
    """Assumed: a mean load from fewer hours is provisional."""
    stray_hours: float = 24.0
    stray_days_before: float = 365.0
    """Assumed: fewer hours of records than that, this long before all others, had a wrong clock."""


@dataclass(frozen=True)
class BinConstants:
    """The default bins of rotor torque. All are assumed, so that one set suits any size of turbine."""

    widening_bins: int = 500
    top_knm: float = 40_000.0
    even_below_knm: float = 200.0
    even_bins: int = 200


TORQUE, STAGES, WEAR = TorqueConstants(), StageConstants(), WearConstants()
SERVICE, BINS = ServiceConstants(), BinConstants()
