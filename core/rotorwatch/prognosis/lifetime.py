"""Remaining life from age alone, by the lifetimes of the fleet's past parts."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from rotorwatch.config.farm import TurbineSettings
from rotorwatch.config.priors import LifetimePriors
from rotorwatch.messages.outputs import Facts
from rotorwatch.models.forecast import DEGRADATION, Forecast
from rotorwatch.models.life import LifeDistribution

LIFETIME = "lifetime"

_LEVELS = np.concatenate([[0.001, 0.005, 0.01], np.linspace(0.025, 0.975, 39), [0.99, 0.998]])
_HAZARDS = -np.log1p(-_LEVELS)
# The prior of the Weibull shape: parts wear out, so it is likely above 1, but a few failures can overrule that.
_USUAL_SHAPE, _SHAPE_LOG_SPREAD = 2.0, 0.7
_SHAPES = np.geomspace(0.3, 100.0, 400)


class Service(NamedTuple):
    """The age that a part reached, and whether it then failed."""

    age_h: float
    failed: bool


def in_service_since_s(
    settings: TurbineSettings, component: str, first_record_s: float, renewals_s: Iterable[float], now_s: float
) -> float:
    """When the part that runs at `now_s` was new: at the last known date before that, else at its first record."""
    dates = (settings.commissioned, settings.component(component).installed)
    known_s = [*renewals_s, *(date.timestamp() for date in dates if date is not None)]
    return max((time_s for time_s in known_s if time_s <= now_s), default=first_record_s)


def fit_lifetimes(services: Sequence[Service]) -> LifetimePriors | None:
    """The Weibull fit in which survivors count as censored.

    A part counts from when it was new, not from its first record: histories are cut around their failures, and the
    few months watched would make failure look far more frequent than it is.
    """
    watched = [service for service in services if service.age_h > 0]
    failures = sum(service.failed for service in watched)
    if not failures:
        return None
    ages_h, failed = np.array(watched, dtype=np.float64).T
    oldest_h = ages_h.max()
    exposure = ((ages_h / oldest_h) ** _SHAPES[:, None]).sum(axis=1)
    # The scale is integrated out, so that one failure says nothing about the shape.
    log_posterior = (
        (failures - 1) * np.log(_SHAPES)
        + _SHAPES * (failed @ np.log(ages_h / oldest_h))
        - failures * np.log(exposure)
        - 0.5 * (np.log(_SHAPES / _USUAL_SHAPE) / _SHAPE_LOG_SPREAD) ** 2
    )
    best = int(log_posterior.argmax())
    shape = float(_SHAPES[best])
    return LifetimePriors(shape=shape, scale_h=oldest_h * (exposure[best] / failures) ** (1 / shape), failures=failures)


def residual_life(age_h: float, shape: float, scale_h: float, failures: int = 1) -> LifeDistribution:
    """What is left at an age, if the chance to outlive `t` is `(1 + (t / scale) ** shape / failures) ** -failures`.

    That is a Weibull distribution with its scale's uncertainty integrated out; for one failure, a log-logistic one.
    """
    log_failures = math.log(failures)
    spent = np.logaddexp(0.0, shape * math.log(age_h / scale_h) - log_failures) if age_h > 0 else 0.0
    hazards = spent + _HAZARDS / failures
    ages_h = scale_h * np.exp((hazards + np.log(-np.expm1(-hazards)) + log_failures) / shape)
    return LifeDistribution.from_cdf(np.maximum(ages_h - age_h, 0.0), _LEVELS)


def lifetime_forecast(priors: LifetimePriors, age_h: float) -> Forecast:
    life = residual_life(age_h, priors.shape, priors.scale_h, priors.failures)
    mean_h = priors.scale_h * math.gamma(1 + 1 / priors.shape)
    details: Facts = {"age_h": age_h, "failures": priors.failures, "mean_life_h": mean_h}
    return Forecast(LIFETIME, DEGRADATION, life, details=details)
