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
from rotorwatch.prognosis.answer import NO_MODE

ALPHA = 0.2
"""The relative error that alpha-lambda and the prognostic horizon accept."""


class Prediction(NamedTuple):
    """One forecast beside the truth, in hours. A quantile past the forecast's horizon is infinite."""

    true_h: float
    p05_h: float
    p50_h: float
    p95_h: float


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


def prediction(rul: Rul, failure_s: float) -> Prediction:
    quantiles = (rul.hours[name] for name in ("p05", "p50", "p95"))
    true_h = (failure_s - rul.time.timestamp()) / HOUR_S
    return Prediction(true_h, *(math.inf if hours is None else hours for hours in quantiles))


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
    true, low, median, high = np.array(every).T
    relative = np.abs(median - true) / true
    bounded = np.isfinite(median)
    errors = (median - true)[bounded]
    variance = float(median[bounded].var()) if len(errors) else 0.0
    widths = high - np.where(np.isfinite(low), low, 0.0)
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
    )


def _finite(value: float | np.floating) -> float | None:
    return float(value) if math.isfinite(value) else None
