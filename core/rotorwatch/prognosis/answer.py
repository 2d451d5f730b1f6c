"""A component's one answer, from the forecasts of its models on all its streams."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from rotorwatch.base.times import HOUR_S
from rotorwatch.config.priors import FusionPriors, Phase
from rotorwatch.messages.outputs import Facts
from rotorwatch.models.condition import Condition, Threshold
from rotorwatch.models.forecast import DEGRADATION, Forecast
from rotorwatch.models.life import LifeDistribution
from rotorwatch.prognosis import fusion
from rotorwatch.prognosis.anchored.model import ANCHORED
from rotorwatch.prognosis.grey.model import GREY
from rotorwatch.prognosis.lifetime import LIFETIME
from rotorwatch.prognosis.similarity import SIMILARITY

FUSED = "fused"
FLEET_MODELS = (LIFETIME, SIMILARITY)
"""The models that rest on past failures."""
NO_MODE, FAILED_MODE = "none", "failed"

# Assumed weights, until calibration says otherwise. `lifetime` counts only while no other model speaks.
_USUAL_WEIGHTS = {ANCHORED: 1.0, "particle": 8.0, "cauchy": 8.0, SIMILARITY: 0.25, GREY: 20.0, LIFETIME: 0.02}
_FAILURES_TO_HALF_TRUST = 4
_KNOWN_LOG_SPREAD = 0.1
"""Assumed: a learned failure level is known once at least three failures have agreed on it this closely."""
_UNCALIBRATED = FusionPriors()


class Answer(NamedTuple):
    forecast: Forecast
    weights: dict[str, float]
    """Each model's weight within its failure mode, times that mode's chance to be the one that ends the part."""


NO_ESTIMATE = Answer(
    Forecast(
        FUSED,
        NO_MODE,
        LifeDistribution.from_cdf([0.0], [0.0]),
        details={"note": "No estimate: there is no damage, load model, failure rate or fleet lifetime to rest one on."},
    ),
    {},
)
FAILED = Answer(Forecast(FUSED, FAILED_MODE, LifeDistribution.from_cdf([0.0], [1.0])), {})


@dataclass
class Opinion:
    """What fusion needs of a forecast."""

    model: str
    mode: str
    life: LifeDistribution
    threshold: Threshold | None
    made_s: float
    fault_open: bool
    """Whether its own stream saw damage."""
    credit: float = 1.0
    """The factor that the evidence for it puts on its weight."""


@dataclass
class AnswerState:
    """What fusion remembers of a component, by stream."""

    opinions: dict[str, list[Opinion]] = field(default_factory=dict)

    def hear(
        self, stream: str, now_s: float, condition: Condition | None, forecasts: Sequence[Forecast], *, remember: bool
    ) -> list[Opinion]:
        """Take in a stream's new forecasts. Returns them with the other streams' latest.

        Those stand as they were made, whether the other stream is behind or ahead: silence says nothing of damage.
        """
        fault_open = condition is not None and condition.onset_s is not None
        support = next((each.trend_support for each in forecasts if each.trend_support is not None), 1.0)
        own = [
            Opinion(each.model, each.mode, each.life, each.threshold, now_s, fault_open, _credit(each, support))
            for each in forecasts
        ]
        self.forget(stream)
        others = [opinion for opinions in self.opinions.values() for opinion in opinions]
        if remember and own:
            self.opinions[stream] = [replace(opinion, life=opinion.life.thinned()) for opinion in own]
        return own + others

    def forget(self, stream: str) -> None:
        self.opinions.pop(stream, None)


def usual_weight(model: str) -> float:
    return _USUAL_WEIGHTS.get(model, 1.0)


def fuse(
    opinions: Sequence[Opinion], now_s: float, phase: Phase, calibration: Mapping[Phase, FusionPriors]
) -> Answer | None:
    """Opinions on one failure mode are pooled by weight, and the modes then compete."""
    learned = calibration.get(phase, _UNCALIBRATED)
    weights = {opinion.model: 0.0 for opinion in opinions}
    if not (opinions := [opinion for opinion in opinions if opinion.credit]):
        return None
    modes = sorted({opinion.mode for opinion in opinions})
    groups = [[opinion for opinion in opinions if opinion.mode == mode] for mode in modes]
    pooled = [_pool(group, learned if group[0].mode == DEGRADATION else _UNCALIBRATED) for group in groups]
    life, chances = fusion.compete([life for life, _ in pooled])
    for group, (_, shares), chance in zip(groups, pooled, chances, strict=True):
        for opinion, share in zip(group, shares, strict=True):
            weights[opinion.model] += chance * share
    leading = chances.index(max(chances))
    thresholds = [opinion for opinion in groups[leading] if opinion.threshold is not None]
    threshold = max(thresholds, key=lambda opinion: weights[opinion.model]).threshold if thresholds else None
    details: Facts = {
        "phase": phase,
        "modes": dict(zip(modes, chances, strict=True)),
        "widening": learned.widening,
        "oldest_forecast_h": max(now_s - min(opinion.made_s for opinion in opinions), 0.0) / HOUR_S,
    }
    return Answer(Forecast(FUSED, modes[leading], life, threshold, details=details), weights)


def _credit(forecast: Forecast, trend_support: float) -> float:
    """A trend counts only as far as the indicator has followed one, and only towards a level that is known."""
    if forecast.mode != DEGRADATION or forecast.physical or forecast.trend_support is not None:
        return 1.0
    if (failures := forecast.past_failures) is not None:
        return trend_support * max(failures, 1) / (max(failures, 1) + _FAILURES_TO_HALF_TRUST)
    level = forecast.threshold
    is_known = level is not None and level.source != "default" and level.log_spread <= _KNOWN_LOG_SPREAD
    # The plain grey model is published, but made the answer worse on every data set.
    return trend_support * (is_known and forecast.model != GREY)


def _pool(group: Sequence[Opinion], learned: FusionPriors) -> tuple[LifeDistribution, list[float]]:
    weights = [learned.weights.get(opinion.model, usual_weight(opinion.model)) * opinion.credit for opinion in group]
    shares = [weight / sum(weights) for weight in weights]
    by_age = next((opinion.life for opinion in group if opinion.model == LIFETIME), None)
    lives = fusion.completed([opinion.life for opinion in group], by_age)
    return fusion.widen(fusion.pool(lives, shares), learned.widening), shares
