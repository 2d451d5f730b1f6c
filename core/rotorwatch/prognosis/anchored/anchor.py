"""The prior of a fault's length: the time from its onset to the failure."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rotorwatch.base.numeric import FloatArray
from rotorwatch.messages.outputs import ThresholdSource
from rotorwatch.messages.signals import BEARING_TEMPERATURES
from rotorwatch.models.condition import Source
from rotorwatch.prognosis.anchored.constants import ANCHOR


class Anchor(NamedTuple):
    """Student's t distribution of the logarithm of hours."""

    median_h: float
    spread: float
    degrees_of_freedom: float
    source: ThresholdSource

    def log_density(self, log_hours: FloatArray) -> FloatArray:
        return student_log_density(log_hours - math.log(self.median_h), self.spread, self.degrees_of_freedom)


def student_log_density(
    deviation: FloatArray, scale: FloatArray | float, degrees: float = ANCHOR.degrees_of_freedom
) -> FloatArray:
    """As `scipy.stats.t.logpdf`, which takes a hundred times as long."""
    constant = math.lgamma((degrees + 1) / 2) - math.lgamma(degrees / 2) - math.log(degrees * math.pi) / 2
    return np.asarray(constant - np.log(scale) - (degrees + 1) / 2 * np.log1p((deviation / scale) ** 2 / degrees))


def default_anchor(component: str, source: Source, healthy_h: float) -> Anchor:
    """By the kind of component, or else by how long it ran before the onset. Only bearings are judged by heat."""
    if component in BEARING_TEMPERATURES or source == "temperature":
        days = ANCHOR.main_bearing_days if component.startswith("main_bearing") else ANCHOR.other_bearing_days
        return Anchor(24 * days[source == "vibration"], ANCHOR.kind_spread, ANCHOR.degrees_of_freedom, "default")
    median_h = min(ANCHOR.share_of_age * healthy_h, 24 * ANCHOR.longest_unknown_days)
    return Anchor(median_h, ANCHOR.age_spread, ANCHOR.degrees_of_freedom, "default")


def learned_anchor(lengths_h: Sequence[float]) -> Anchor:
    """The predictive distribution of the next fault's length, with the usual spread counted as one more failure."""
    logs, count = np.log(lengths_h), len(lengths_h)
    variance = (ANCHOR.kind_spread**2 + count * float(logs.var())) / count * (1 + 1 / count)
    return Anchor(math.exp(logs.mean()), math.sqrt(variance), ANCHOR.degrees_of_freedom + count - 1, "learned")


def drawn_to_default(learned: Anchor, default: Anchor, failures: int) -> Anchor:
    """A few failures may all have been long or short by chance."""
    log_median = with_default(math.log(learned.median_h), math.log(default.median_h), failures)
    variance = with_default(learned.spread**2, default.spread**2, failures)
    return learned._replace(median_h=math.exp(log_median), spread=math.sqrt(variance))


def with_default(learned: float, default: float, failures: int) -> float:
    return (failures * learned + ANCHOR.default_failures * default) / (failures + ANCHOR.default_failures)
