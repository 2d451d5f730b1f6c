"""The constants of the temperature method.

"Fitted" means chosen on the real turbines of docs/accuracy.md, which also scores each turbine with the one that
matters most, `threshold_deviations`, chosen without it.
"""

from dataclasses import dataclass, field
from typing import NamedTuple


class Kinship(NamedTuple):
    """What is expected of a sensor and those that it is compared with, until its own record says otherwise."""

    gain: float
    """Its kelvin of wander for each of theirs."""
    share_left: float
    """Of its wander and of its model's uncertainty, once theirs is taken off."""
    are_phases: bool = False


@dataclass(frozen=True)
class NormalModelConstants:
    """Butler's one-step model."""

    training_hours: float = 168.0
    """Fitted: a week of clean records, which one to two weeks of service give. The correction learns the rest."""
    widths: tuple[float, float] = (0.25, 0.6)
    """Assumed: of the basis functions, as shares of rated speed and power."""
    candidates: int = 128
    """Assumed: more basis functions to choose from take longer and predict no better."""
    smallest_share_present: float = 0.7
    """Assumed: an input that training had less often than this is not used."""
    low_speed: float = 0.15
    """Butler's low load, 2 rpm, as a share of rated speed."""
    running_speed: float = 0.3
    """Assumed: no turbine produces below this share of rated speed."""
    outlier_deviations: float = 6.0
    """Assumed: in multiples of the error that nine records in ten stay under."""
    surroundings_gain: float = 0.7
    gain_spread: float = 0.2
    """Assumed: what a part gains for each kelvin of all that surrounds it. With a thermostat it is 0, without 1."""
    records_alike: float = 72.0
    """Assumed: the errors of so many records in a row count as one, when they are set against that."""
    slowest_cooling_hours: float = 24.0
    """Assumed: the heaviest real main bearing took 17 hours. A slower fit has mistaken the weather for inertia."""
    least_jump_k: float = 10.0
    """Assumed: a smaller change between two records is believed, however calm the training was."""


@dataclass(frozen=True)
class CorrectionConstants:
    """The correction for seasons and loads that the one-step model has not seen."""

    fast_hours: float = 1.0
    slow_hours: float = 6.0
    """Assumed: the lags with which load and weather reach a light and a heavy part."""
    offset_k: float = 20.0
    fast_gains: tuple[float, ...] = (20.0, 20.0, 10.0, 0.6, 0.2)
    slow_gains: tuple[float, ...] = (15.0, 15.0, 8.0, 0.5, 0.2)
    """Assumed prior deviations, in kelvin for a unit of speed, power, its square, ambient and surroundings."""
    uncertainty_gain: float = 1.0
    """The one-step model errs by about as much as it is uncertain."""
    prediction_gain: float = 0.5
    """Assumed: the share by which the one-step model may overstate or understate every swing."""
    climate_days: float = 10.0
    climate_gain: float = 0.07
    """Fitted, for each kelvin of expected wander: a season acts on a part otherwise than a day's swing does."""
    season_k: tuple[float, float] = (2.0, 10.0)
    warmest_day: float = 205.0
    """Assumed: the yearly swing that a turbine with no temperature of the air has to learn. Nearly all of it is in
    step with late July, which is the warmest time in the north and the coldest in the south."""
    drift_k_per_root_year: float = 1.0
    """Assumed: how fast a healthy part's level moves for good."""
    passing_days: float = 3.0
    warm_spell_days: float = 12.0
    """Assumed: the length of a disturbance that passes, and so says nothing about load or season. With no temperature
    of the air, the weather's own spells are such disturbances."""
    first_noise_k: float = 2.0
    noise_windows: tuple[float, float] = (4.0, 200.0)
    """Assumed: a window's noise at first, what that counts for, and over how many windows it is followed."""
    outlier_deviations: float = 2.0
    """Huber's limit, beyond which a window counts for less."""
    quarantine_windows: int = 120
    longest_quarantine_windows: int = 240
    quarantine_share: float = 0.25
    """Assumed: a window is learned from only 30 running days later, or a quarter of the model's age if that is less.
    While a fault may be beginning, it waits 60."""


@dataclass(frozen=True)
class ExcessConstants:
    """A sensor's indicator and its threshold."""

    threshold_deviations: float = 3.0
    """Fitted."""
    usual_wander_k: float = 1.0
    restless_wander_k: float = 3.0
    """Fitted: what is expected of a healthy sensor until its own record says otherwise. Main and gearbox bearings
    and converters are steady. Generator bearings jump with their grease, and the rest with fans and heaters.
    With no temperature of the air, every part is restless."""
    prior_days: float = 60.0
    memory_days: float = 730.0
    """Assumed: what that expectation counts for, and how long a sensor's own wander is remembered."""
    phases: Kinship = field(default=Kinship(1.0, 0.3, are_phases=True))
    transformer_phases: Kinship = field(default=Kinship(1.0, 0.7, are_phases=True))
    bearings: Kinship = field(default=Kinship(0.7, 1.0))
    bearings_without_weather: Kinship = field(default=Kinship(1.0, 0.4))
    other_parts: Kinship = field(default=Kinship(0.0, 1.0))
    """Fitted. A transformer's phases may each have a fan. Two steady bearings tell each other the weather if nothing
    else does. A sensor without siblings is compared with the rest of the turbine, as far as it follows that."""
    phase_prior_days: float = 30.0
    least_phase_wander_k: float = 0.7
    """Fitted: how soon the phases' own agreement is believed, and how close it is ever taken to be."""
    usual_load: float = 0.35
    least_load: float = 0.05
    """Assumed. A phase's fault heats with its current, so its hours count by their load, as a share of a usual one."""
    least_cooling_k: float = 3.0
    """Assumed: a smaller excess in a cooled part is not worth a climb, however certain it is."""
    most_gain: float = 1.2
    gain_prior_days: float = 15.0
    """Assumed: the largest gain that can be learned, and what the expected one counts for."""
    healthy_deviations: float = 2.5
    """Assumed: only so much of a sibling's excess counts as common wander. More is a fault, and must hide nothing."""
    known_window_k: float = 3.0
    """Assumed: a window for which the correction is this uncertain counts half."""
    longest_jump_days: float = 14.0
    """Fitted: of an alarm that goes by itself, so much counts as healthy wander."""
    long_gap_days: float = 30.0
    settling_days: float = 10.0
    """Assumed: after so long without records the level may have moved, and these days are learned from at once."""
    suspect_level: float = 0.33
    """Assumed: above this share of the threshold a fault may be beginning, and the quarantine grows."""
    runaway_deviations: float = 6.0
    least_runaway_k: float = 15.0
    """Fitted: an excess this large within one window is told at once."""


@dataclass(frozen=True)
class OnsetConstants:
    """When a fault opens and closes, and what severity it has earned. Levels are multiples of the threshold."""

    evidence_days: float = 0.3
    """Fitted: the area above the threshold that opens a fault; a day at 1.3 times it, or three at 1.1."""
    fewest_days: float = 1.0
    quiet_level: float = 1 / 3
    clear_level: float = 0.5
    clear_days: float = 7.0
    """Assumed."""
    lasting_days: float = 14.0
    lasting_level: float = 1.3
    """Fitted: healthy excesses were over within ten days, or stayed close to the threshold."""
    growing_days: float = 7.0
    growing_level: float = 2.0
    """Assumed: a warning comes sooner if the excess has doubled its threshold and is higher than a week ago."""
    critical_days: float = 14.0
    critical_level: float = 2.5
    """Assumed: a warning that has stood for two weeks at this level, or for one at twice that."""
    fall_share: float = 0.75
    fall_days: float = 4.0
    """Assumed: a severity is lost after so long below this share of the level that earned it."""
    harmful_cooling_k: float = 8.0
    """A cooled part's severity is graded against at least this. A warning then takes about 10 K, which by
    Montsinger's rule halve the life of insulation, and `critical` takes 20."""
    runaway_days: float = 1.0
    """Assumed: a runaway that goes on for so long, or comes on top of an open fault, is a warning."""
    service_stop_days: float = 5.0
    after_stop_days: float = 7.0
    """Assumed: a stop this long may be a repair, and a step within a week of running after it may be the new part."""
    shared_part: float = 0.4
    least_shared_k: float = 1.2
    shared_days: float = 5.0
    """Assumed: a rise is shared if, within these days, most other parts of the turbine showed this much of it."""


@dataclass(frozen=True)
class ParticleConstants:
    """Following an open fault, and projecting it."""

    slow_error: float = 0.25
    fast_error: float = 0.2
    white_error: float = 0.1
    error_days: tuple[float, float] = (90.0, 4.0)
    """Assumed: the indicator's errors as shares of its alarm threshold, and how long the first two last."""
    phase_noise: float = 0.003
    pace_noise: float = 0.03
    """Assumed: how a fault strays from its curve, and how its pace wanders."""
    history_days: int = 150
    look_back_days: float = 200.0
    candidates: int = 16_000
    """Assumed: a new filter draws so many faults, and weighs them by so many daily readings, none older than that."""
    surprise_to_start_again: float = 3.0
    error_to_start_again: float = 2.0
    days_to_start_again: float = 10.0
    """Assumed: the filter is drawn afresh at such a surprise, at an error of so many deviations, or at this age."""
    narrowest_zone: float = 0.03
    """Assumed: the least log spread of a failure level."""
    first_step_days: float = 0.25
    horizon_days: float = 730.0
    steps: int = 96
    watched_steps: int = 4
    """Assumed: the widening steps of a projection, and how many lie between two that are published."""


NORMAL_MODEL, CORRECTION = NormalModelConstants(), CorrectionConstants()
EXCESS, ONSET, PARTICLE = ExcessConstants(), OnsetConstants(), ParticleConstants()
