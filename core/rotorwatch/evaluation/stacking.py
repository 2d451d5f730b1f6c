"""The weights and the widening with which fusion would have done best on units that were left out."""

import math
from collections.abc import Sequence

import numpy as np

from rotorwatch.base.numeric import FloatArray
from rotorwatch.config.priors import FusionPriors, Phase
from rotorwatch.evaluation.backtest import Moment
from rotorwatch.evaluation.scoring import MULTIPLES, log_crps
from rotorwatch.models.life import LifeDistribution
from rotorwatch.prognosis import fusion
from rotorwatch.prognosis.answer import usual_weight
from rotorwatch.prognosis.lifetime import LIFETIME

_MOMENTS_PER_LIFE, _FEWEST_PER_PHASE = 64, 12
# One unit's forecasts are worth about this many independent ones, against a prior this wide on each log weight.
_EVIDENCE_PER_UNIT, _LOG_WEIGHT_SPREAD = 4.0, 2.5
_UNITS_TO_HALF_TRUST = 10
_NARROWEST, _WIDEST = 0.5, 4.0


def sample(moments: Sequence[Moment], phase: Phase) -> list[Moment]:
    """A few of one life's moments in a phase, evenly spread in time, so that long and short lives count alike."""
    own = [moment for moment in moments if moment.phase == phase]
    if not own:
        return []
    stood_h = -np.diff([moment.true_h for moment in moments], append=0.0)
    passed_h = np.cumsum(np.maximum(stood_h, 0.0)[[moment.phase == phase for moment in moments]])
    count = max(_FEWEST_PER_PHASE, round(_MOMENTS_PER_LIFE * passed_h[-1] / moments[0].true_h))
    return [own[index] for index in passed_h.searchsorted((np.arange(count) + 0.5) / count * passed_h[-1])]


def fit_fusion(units: Sequence[Sequence[Moment]]) -> FusionPriors:
    """From each left-out unit's moments, which were fused with the usual weights."""
    moments = [moment for unit in units for moment in unit]
    models = sorted({model for moment in moments for model in moment.lives})
    lives = [
        dict(zip(m.lives, fusion.completed(list(m.lives.values()), m.lives.get(LIFETIME)), strict=True))
        for m in moments
    ]
    # Without the usual weights, what is left of a published weight is the model's credit.
    credit = np.array([[each.weights.get(model, 0.0) / usual_weight(model) for model in models] for each in moments])
    chances = np.zeros((len(moments), len(models), len(MULTIPLES)))
    for row, (moment, own) in enumerate(zip(moments, lives, strict=True)):
        for model, life in own.items():
            chances[row, models.index(model)] = life.cdf(moment.true_h * MULTIPLES)
    weights = _best_weights(chances, credit, np.log([usual_weight(model) for model in models]), len(units))
    needed = []
    for moment, own, shares in zip(moments, lives, _shares(weights, credit), strict=True):
        pooled = fusion.pool(list(own.values()), [shares[models.index(model)] for model in own])
        needed.append(_widening_needed(pooled, moment.true_h))
    return FusionPriors(
        weights={model: float(f"{weight:.4g}") for model, weight in zip(models, weights, strict=True)},
        widening=_widening(needed, len(units)),
    )


def _trust(units: int) -> float:
    """A handful of failures can favour any model by chance, and weights that follow them do worse on the next."""
    return units**2 / (units**2 + _UNITS_TO_HALF_TRUST**2)


def _shares(weights: FloatArray, credit: FloatArray) -> FloatArray:
    return np.asarray(weights * credit / (credit @ weights)[:, None])


def _best_weights(chances: FloatArray, credit: FloatArray, usual: FloatArray, units: int) -> FloatArray:
    """Minimises the continuous ranked probability score in the logarithm of hours."""
    from scipy.optimize import minimize

    def cost(log_weights: FloatArray) -> float:
        pooled = np.einsum("nm,nmk->nk", _shares(np.exp(log_weights), credit), chances)
        loss = float(log_crps(pooled).mean())
        departure = float((((log_weights - usual) / _LOG_WEIGHT_SPREAD) ** 2).sum()) / 2
        return _EVIDENCE_PER_UNIT * units * _trust(units) * math.log(loss + 1e-9) + departure

    starts = (usual, np.zeros_like(usual))
    fits = [minimize(cost, start, method="L-BFGS-B", bounds=[(-15, 15)] * len(usual)) for start in starts]
    return np.asarray(np.exp(min(fits, key=lambda fit: fit.fun).x))


def _widening_needed(life: LifeDistribution, true_h: float) -> float:
    """The least widening with which the 5 to 95 % interval would have held the truth."""
    median_h = life.quantile(0.5)
    if not median_h:
        return 1.0
    edge_h = life.quantile(0.05 if true_h < median_h else 0.95)
    if not edge_h:
        return 0.0
    return abs(math.log(true_h / median_h)) / max(abs(math.log(edge_h / median_h)), 1e-9)


def _widening(needed: Sequence[float], units: int) -> float:
    """Few units raise the share that must be covered, and make narrowing cautious."""
    factor = float(np.quantile(needed, 0.9 + 0.1 / (units + 1)))
    if factor < 1:
        factor = 1 - (1 - factor) * _trust(units)
    return round(min(max(factor, _NARROWEST), _WIDEST), 3)
