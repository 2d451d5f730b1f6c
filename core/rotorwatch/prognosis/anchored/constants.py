"""What is assumed of damaged parts until `calibrate` has learned better."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Course:
    """How a kind of indicator moves on the way from the onset to the failure.

    At the share `s` of that time, it has covered the share `s ** exponent` of the way to the failure level. A step
    that stalls has an exponent near 0, and a runaway one of 2 or more.
    """

    exponent: float
    exponent_spread: float
    scatter: float
    """Of the level's logarithm, from steps, dips and noise."""
    level_spread: float
    """Of the failure level's logarithm, where that level is only a default."""
    harmless_share: float
    """Of new alarms, those that will heal or were no fault."""
    harmless_level: float
    harmless_spread: float
    """Their indicator as a multiple of the alarm threshold, and the spread of its logarithm."""


@dataclass(frozen=True)
class AnchorConstants:
    temperature: Course = field(default=Course(1.2, 0.4, 0.2, 0.35, 0.3, 1.1, 0.35))
    """The exponent is fitted on injected faults, and the rest is assumed."""
    main_bearing_k: float = 12.0
    other_bearing_k: float = 18.0
    """The median excess at failure. Two real main bearings ended near 10 to 12 K. The other figure is assumed: a
    generator bearing came back from 26 K."""
    health_index: Course = field(default=Course(0.8, 0.45, 0.3, 0.7, 0.1, 1.5, 0.5))
    """Fitted on the rigs of docs/accuracy.md, whose indices mostly leap, stall, and fail at anything from 2 to 50."""
    feature: Course = field(default=Course(1.2, 0.5, 0.1, 0.5, 0.1, 1.5, 0.5))
    """Assumed: a feature that someone chose to trend grows more steadily."""
    main_bearing_days: tuple[float, float] = (90.0, 180.0)
    other_bearing_days: tuple[float, float] = (90.0, 120.0)
    """Assumed medians from onset to failure, in temperature and in vibration, which shows damage sooner. Two real
    main bearings ran warm for at least 45 and for about 90 days."""
    kind_spread: float = 0.9
    """Assumed: nine in ten last between a seventh and seven times that."""
    share_of_age: float = 0.5
    age_spread: float = 1.5
    """Fitted on the rigs: of an unknown kind of part, damage lasts about half as long as health did."""
    longest_unknown_days: float = 180.0
    """Assumed: however old the part is."""
    default_failures: float = 2.0
    """Fitted on the rigs: beside past failures, the default anchor and the default level's spread count as so many."""
    degrees_of_freedom: float = 4.0
    """Assumed: Student's t throughout, so that no single surprise can make the answer certain."""
    early_bias: float = 0.5
    """Fitted. Long faults yield most of the forecasts, so an answer that is right for the average forecast is late for
    the average failure. Each length is weighted by this power of its inverse: 0 serves the first, and 1 the second."""
    memory_share: float = 0.1
    """Assumed: the evidence is averaged over this share of the time since the onset."""
    healing_share: float = 0.3
    """Assumed: three in four harmless alarms are over within this share of a fault's usual length."""
    heat_exponent: float = 2.0
    """Fitted: a bearing at its failure level is worn out in a fault's usual length, and at half of it in four."""
    steady_fit: float = 0.6
    steady_readings: float = 8.0
    """Assumed: a trend begins to count where a line explains this share of the indicator, and half with so many."""


ANCHOR = AnchorConstants()
