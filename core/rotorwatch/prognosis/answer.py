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
from rotorwatch.prognosis.lifetime import LIFETIME
from rotorwatch.prognosis.similarity import SIMILARITY
from rotorwatch.prognosis.track_record import TrackRecord

FUSED = "fused"
FLEET_MODELS = (LIFETIME, SIMILARITY)
"""The models that rest on past failures."""
NO_MODE, FAILED_MODE = "none", "failed"

# Each model's weight until calibration or a track record says otherwise. Any other model has 1.
_USUAL_WEIGHTS = {"particle": 3.0, "grey": 0.1, LIFETIME: 0.02}
# The modified grey model rests on the physics of a crack, where the others only extend a symptom.
_MODIFIED_GREY_CREDIT = 45.0
_FAILURES_TO_HALF_TRUST = 4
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
        details={"note": "No estimate: there is no trend of damage, load model or fleet lifetime to rest one on."},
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
    """The factor that the model's track record, and what it rests on, put on its weight."""


@dataclass
class AnswerState:
    """What fusion remembers of a component, by stream."""

    opinions: dict[str, list[Opinion]] = field(default_factory=dict)
    records: dict[str, TrackRecord] = field(default_factory=dict)

    def hear(
        self, stream: str, now_s: float, condition: Condition | None, forecasts: Sequence[Forecast], *, remember: bool
    ) -> list[Opinion]:
        """Take in a stream's new forecasts. Returns them with the other streams' latest, aged to `now_s`."""
        fault_open = condition is not None and condition.onset_s is not None
        record = TrackRecord()
        if condition is not None and fault_open:
            record = self.records.setdefault(stream, record)
            if condition.indicator is not None and condition.measured_s is not None:
                record.update(condition.measured_s, condition.indicator, now_s, forecasts)
        else:
            self.records.pop(stream, None)
        own = [
            Opinion(each.model, each.mode, each.life, each.threshold, now_s, fault_open, _credit(each, record))
            for each in forecasts
        ]
        self.opinions.pop(stream, None)
        others = [
            replace(opinion, life=fusion.aged(opinion.life, (now_s - opinion.made_s) / HOUR_S))
            for opinions in self.opinions.values()
            for opinion in opinions
            if opinion.made_s <= now_s
        ]
        if remember and own:
            self.opinions[stream] = [replace(opinion, life=opinion.life.thinned()) for opinion in own]
        return own + others

    def forget(self, stream: str) -> None:
        self.opinions.pop(stream, None)
        self.records.pop(stream, None)


def usual_weight(model: str) -> float:
    return _USUAL_WEIGHTS.get(model, 1.0)


def fuse(
    opinions: Sequence[Opinion], now_s: float, phase: Phase, calibration: Mapping[Phase, FusionPriors]
) -> Answer | None:
    """Opinions on one failure mode are pooled by weight, and the modes then compete."""
    learned = calibration.get(phase, _UNCALIBRATED)
    if not opinions:
        return None
    modes = sorted({opinion.mode for opinion in opinions})
    groups = [[opinion for opinion in opinions if opinion.mode == mode] for mode in modes]
    pooled = [_pool(group, learned if group[0].mode == DEGRADATION else _UNCALIBRATED) for group in groups]
    life, chances = fusion.compete([life for life, _ in pooled])
    weights: dict[str, float] = {}
    for group, (_, shares), chance in zip(groups, pooled, chances, strict=True):
        for opinion, share in zip(group, shares, strict=True):
            weights[opinion.model] = weights.get(opinion.model, 0.0) + chance * share
    leading = chances.index(max(chances))
    thresholds = [opinion for opinion in groups[leading] if opinion.threshold is not None]
    threshold = max(thresholds, key=lambda opinion: weights[opinion.model]).threshold if thresholds else None
    details: Facts = {
        "phase": phase,
        "modes": dict(zip(modes, chances, strict=True)),
        "widening": learned.widening,
        "oldest_forecast_h": (now_s - min(opinion.made_s for opinion in opinions)) / HOUR_S,
    }
    return Answer(Forecast(FUSED, modes[leading], life, threshold, details=details), weights)


def _credit(forecast: Forecast, record: TrackRecord) -> float:
    if forecast.physical:
        return _MODIFIED_GREY_CREDIT
    if (failures := forecast.past_failures) is not None:
        return record.factor(forecast.model) * max(failures, 1) / (max(failures, 1) + _FAILURES_TO_HALF_TRUST)
    return record.factor(forecast.model)


def _pool(group: Sequence[Opinion], learned: FusionPriors) -> tuple[LifeDistribution, list[float]]:
    weights = [learned.weights.get(opinion.model, usual_weight(opinion.model)) * opinion.credit for opinion in group]
    shares = [weight / sum(weights) for weight in weights]
    by_age = next((opinion.life for opinion in group if opinion.model == LIFETIME), None)
    lives = fusion.completed([opinion.life for opinion in group], by_age)
    return fusion.widen(fusion.pool(lives, shares), learned.widening), shares
