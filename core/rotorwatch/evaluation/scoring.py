"""How good forecasts of remaining life were, once the failure time is known."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rotorwatch.base.numeric import FloatArray
from rotorwatch.base.times import HOUR_S
from rotorwatch.messages.outputs import Output, Rul
from rotorwatch.models.life import LifeDistribution
from rotorwatch.prognosis.answer import NO_MODE

ALPHA = 0.2
"""The relative error that alpha-lambda and the prognostic horizon accept."""
# A distribution is judged at these multiples of the true life, from a twentieth to twenty times, most finely near 1.
_LOG_EDGES = 3 * np.sinh(np.linspace(-4.0, 4.0, 41)) / math.sinh(4.0)
MULTIPLES, _LOG_STEPS = np.exp((_LOG_EDGES[1:] + _LOG_EDGES[:-1]) / 2), np.diff(_LOG_EDGES)
_LEVELS = (np.arange(64) + 0.5) / 64


class Prediction(NamedTuple):
    """One forecast beside the truth, in hours. A quantile past the forecast's horizon is infinite."""

    true_h: float
    p05_h: float
    p50_h: float
    p95_h: float
    log_crps: float = math.nan
    """The continuous ranked probability score in the logarithm of hours."""
    best_guess_h: float = math.nan
    """The point of the distribution with the best expected PHM 2012 score."""


@dataclass(frozen=True)
class Scores:
    """Shares run from 0 to 1. None means that there is nothing to compute the figure from."""

    predictions: int
    without_median: int
    """Forecasts whose median is past their horizon. The errors in hours leave them out; every share counts them."""
    mae_h: float | None
    rmse_h: float | None
    hd: float | None
    """Song et al.'s health degree: 1 is perfect, and it has no lower bound."""
    median_relative_error: float | None
    cheng_accuracy: float | None
    """The mean of 1 minus the relative error (Cheng et al.), each no lower than 0."""
    alpha_lambda: float | None
    """The share of medians within `ALPHA` of the true remaining life."""
    prognostic_horizon_h: float | None
    """The mean over the failures of `prognostic_horizon_h`."""
    coverage: float | None
    """The share of 5 to 95 % intervals that held the truth."""
    interval_width_h: float | None
    """The median width of those intervals."""
    phm2012_score: float | None
    phm2012_best_guess_score: float | None = None
    """Of the point that maximises that score's expectation. It lies early, since the score punishes lateness."""
    typical_factor: float | None = None
    """The median of the factor by which a median was too long or too short."""
    log_crps: float | None = None
    """A proper score of the whole distribution. For a certain forecast, it is the logarithm of that factor."""
    jump_share: float | None = None
    """The share of medians that are at least twice, or at most half, the one before."""
    interval_ratio: float | None = None
    """The median of the 95 % point over the 5 % point. None if most intervals have no upper end."""


def log_crps(chances: FloatArray) -> FloatArray:
    """From the chances of failure by each of `MULTIPLES` times the true life, along the last axis."""
    return np.asarray((chances - (MULTIPLES > 1)) ** 2 @ _LOG_STEPS)


def judge(life: LifeDistribution, true_h: float) -> Prediction:
    p05, p50, p95 = (math.inf if (hours := life.quantile(level)) is None else hours for level in (0.05, 0.5, 0.95))
    lives_h = np.maximum(np.interp(_LEVELS[life.probability[-1] >= _LEVELS], life.probability, life.hours), 1e-9)
    best_h = lives_h[phm2012_score(lives_h, lives_h[:, None]).sum(axis=1).argmax()] if len(lives_h) else math.inf
    return Prediction(true_h, p05, p50, p95, float(log_crps(life.cdf(true_h * MULTIPLES))), float(best_h))


def prediction(rul: Rul, failure_s: float) -> Prediction:
    life = LifeDistribution.from_cdf(rul.distribution.hours, rul.distribution.probability)
    p05, p50, p95 = (math.inf if (hours := rul.hours[name]) is None else hours for name in ("p05", "p50", "p95"))
    return judge(life, (failure_s - rul.time.timestamp()) / HOUR_S)._replace(p05_h=p05, p50_h=p50, p95_h=p95)


def predictions(outputs: Iterable[Output], model: str, failure_s: float) -> list[Prediction]:
    """What one model said before the failure, from the outputs of one component. "No estimate" is no prediction."""
    ruls = (output for output in outputs if output.type == "rul" and output.model == model)
    return [prediction(rul, failure_s) for rul in ruls if rul.time.timestamp() < failure_s and rul.mode != NO_MODE]


def phm2012_score(true: ArrayLike, predicted: ArrayLike) -> FloatArray:
    """The IEEE PHM 2012 challenge's score of each forecast: it halves at 5 % late, and at 20 % early."""
    early_percent = 100 * (1 - np.asarray(predicted, dtype=np.float64) / np.asarray(true, dtype=np.float64))
    return np.asarray(0.5 ** np.maximum(early_percent / 20, -early_percent / 5))


def prognostic_horizon_h(run: Sequence[Prediction]) -> float:
    """How long before one failure the median came, and then stayed, within `ALPHA` of the first true life."""
    latest_first = sorted(run)
    horizon_h = 0.0
    for forecast in latest_first:
        if abs(forecast.p50_h - forecast.true_h) > ALPHA * latest_first[-1].true_h:
            break
        horizon_h = forecast.true_h
    return horizon_h


def score(*runs: Sequence[Prediction]) -> Scores:
    """The scores of some predictions, given as one sequence for each failure. Each prediction counts alike."""
    every = [forecast for run in runs for forecast in run]
    if not every:
        return Scores(0, 0, *[None] * 10)
    true, low, median, high, crps, best = np.array(every).T
    relative = np.abs(median - true) / true
    bounded = np.isfinite(median)
    errors = (median - true)[bounded]
    variance = float(median[bounded].var()) if len(errors) else 0.0
    widths = high - np.where(np.isfinite(low), low, 0.0)
    medians = [np.array([forecast.p50_h for forecast in run]) for run in runs]
    jumps = np.concatenate([_factors(own[1:], own[:-1]) for own in medians])
    return Scores(
        predictions=len(every),
        without_median=len(every) - len(errors),
        mae_h=float(np.abs(errors).mean()) if len(errors) else None,
        rmse_h=math.sqrt(np.mean(errors**2)) if len(errors) else None,
        hd=1 - float(np.mean(errors**2)) / variance if variance > 0 else None,
        median_relative_error=_finite(np.median(relative)),
        cheng_accuracy=float(np.maximum(1 - relative, 0).mean()),
        alpha_lambda=float(np.mean(relative <= ALPHA)),
        prognostic_horizon_h=float(np.mean([prognostic_horizon_h(run) for run in runs if run])),
        coverage=float(np.mean((low <= true) & (true <= high))),
        interval_width_h=_finite(np.median(widths)),
        phm2012_score=float(phm2012_score(true, median).mean()),
        phm2012_best_guess_score=_finite(phm2012_score(true, best).mean()),
        typical_factor=_finite(np.median(_factors(median, true))),
        log_crps=_finite(crps.mean()),
        jump_share=float(np.mean(jumps >= 2)) if len(jumps) else None,
        interval_ratio=_finite(np.median(np.where(np.isfinite(high), _factors(high, low), np.inf))),
    )


def _factors(first: FloatArray, second: FloatArray) -> FloatArray:
    """The larger over the smaller. Two medians past the horizon are alike."""
    first, second = np.clip(first, 1e-9, 1e30), np.clip(second, 1e-9, 1e30)
    factors = np.maximum(first / second, second / first)
    return np.where(factors > 1e15, np.inf, factors)


def _finite(value: float | np.floating) -> float | None:
    return float(value) if math.isfinite(value) else None
