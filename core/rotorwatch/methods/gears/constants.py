"""The constants of the cracked sun gear's simulation and forecast, each with its origin."""

from dataclasses import dataclass


@dataclass(frozen=True)
class GearConstants:
    """None is Cheng's, whose Table 1 contradicts itself.

    "Tuned" means set by hand on simulated cracks under the Paris or threshold law, with other seeds than those that are
    scored. "Assumed" means that no data decided it. No real crack was at hand.
    """

    # The teeth
    failed_depth: float = 0.75
    """Assumed. The share of the root's thickness that a crack of level 1 has cut. The rest breaks at once."""
    youngs_modulus_pa: float = 206e9
    """Steel's."""
    poisson: float = 0.3
    """Steel's."""
    addendum: float = 1.0
    """In modules, of a standard full-depth tooth."""
    dedendum: float = 1.25
    """The same."""
    sections: int = 24
    """Assumed. The slices in which a tooth is integrated."""
    engagement: float = 0.25
    """Assumed. The share of a mesh cycle over which a pair takes up or sheds its load, as relieved tips do."""

    # The dynamics
    density_kg_m3: float = 7850.0
    """Steel's."""
    radians_per_step: float = 0.35
    """Assumed. Of the highest mode; Runge-Kutta turns unstable at 2.8."""
    fewest_steps_per_mesh: int = 64
    """Assumed."""
    most_steps: int = 4_000_000
    """Assumed. It bounds a simulation's time and memory."""
    settling_decays: float = 16.0
    """Assumed. The time constants of the slowest mode that pass before the motion is recorded."""

    # The simulated sensor
    cutoff: float = 0.25
    """Assumed. Of the fourth-order anti-alias filter, as a share of the sample rate."""
    oversampling: int = 16
    """Assumed. Of the turn that is interpolated linearly."""
    noise_floor: float = 0.2
    """Assumed. The share of the noise at rated load that stays however gently the stage runs."""
    gain_scatter: float = 0.05
    """Assumed. Of the gain's logarithm, from one snapshot to the next."""

    # Selecting features
    snapshot_pairs: int = 3
    """Assumed. For each crack level and operating point."""
    least_sensitivity: float = 3.0
    """Assumed. The least Z of Eq. 6."""
    largest_distortion: float = 0.3
    """Assumed. As a root mean square logarithm."""

    # How far a real stage may differ from the simulated one
    exponent_spread: float = 0.25
    """Tuned. Of the Paris exponent."""
    gain_spread: float = 0.4
    """Tuned. Of the logarithm of the sensor's gain."""
    noise_spread: float = 0.7
    """Tuned. Of the logarithm of the noise."""
    own_gain_spread: float = 0.05
    """Tuned. Of the logarithm of each feature's own gain."""
    own_healthy_spread: float = 0.1
    """Tuned. Of the logarithm of each feature's own healthy value."""
    roughness: float = 0.01
    """Tuned. The share by which a crack's amplitude strays from any smooth law."""
    walk: float = 0.05
    """Tuned. The share by which a crack runs ahead of its law, or behind it, over as long as it has left."""
    vague_spread: float = 3.0
    """Assumed. Of the logarithm of the life left, and of the log odds of the crack level."""
    outlier_score: float = 3.0
    """Assumed. The standard score from which an error counts less than its square."""
    most_trials: int = 600
    """Assumed. It bounds the time of a fit."""

    # The forecast
    fewest_points: int = 10
    """Assumed."""
    chance_of_noise: float = 1e-3
    """Assumed. The significance at which the features count as rising."""
    outlier_medians: float = 5.0
    """Assumed. Errors are cut to this many times their median."""
    least_growth: float = 1.5
    """Assumed. The factor by which a feature must have grown while no fault is open."""

    # The duty
    weather_h: float = 12.0
    """Assumed. How long a snapshot's speed and load say something about those before and after it."""
    range_margin: float = 1.2
    """Assumed. By this factor a snapshot's speed and torque may lie outside the simulated ones."""
    highest_share: float = 1.5
    """Assumed. Of rated speed or torque. More is taken for a bad reading, which the Paris exponent would blow up."""
    unknown_duty: float = 0.1
    """Assumed. The spread, as a logarithm, of the duty to come about that of the past year."""
    widest_spread: float = 1.5
    """Assumed. Of the life's logarithm."""


GEARS = GearConstants()
