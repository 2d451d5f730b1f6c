"""Turns what the models say into outputs with repeatable ids."""

import hashlib
from dataclasses import dataclass
from typing import Any, NamedTuple

from rotorwatch.base.times import to_datetime
from rotorwatch.messages.outputs import Facts, Health, Load, ProducingDay, Rul
from rotorwatch.models.condition import Condition
from rotorwatch.models.forecast import Forecast
from rotorwatch.models.loads import LoadReport
from rotorwatch.prognosis.answer import FLEET_MODELS


class DataFacts(NamedTuple):
    """What the turbine's records add to a component's outputs."""

    day: ProducingDay | None
    for_health: Facts
    for_load: Facts


@dataclass(slots=True)
class Publication:
    """A moment at which a component publishes."""

    turbine: str
    component: str
    time_s: float
    cause: str
    """The stream or event behind it, which keeps ids apart where two fall on one time."""

    def identifier(self, *what: str) -> str:
        """Made of names and time alone: numbers may differ in their last digit from one machine to the next."""
        text = "\0".join((self.turbine, self.component, repr(self.time_s), self.cause, *what))
        return hashlib.blake2b(text.encode(), digest_size=12).hexdigest()

    def header(self, *what: str) -> dict[str, Any]:
        time = to_datetime(self.time_s)
        return {"id": self.identifier(*what), "turbine": self.turbine, "component": self.component, "time": time}

    def health(self, condition: Condition, data: DataFacts) -> Health:
        return Health(
            **self.header("health"),
            source=condition.source,
            status=condition.status,
            indicator=condition.indicator,
            unit=condition.unit,
            alarm_threshold=condition.alarm_threshold,
            failure_threshold=condition.failure_threshold.value if condition.failure_threshold else None,
            progress=condition.progress,
            onset=None if condition.onset_s is None else to_datetime(condition.onset_s),
            measured=condition.measured,
            expected=None if condition.measured is None else condition.measured - (condition.indicator or 0.0),
            day=data.day,
            details=condition.details | data.for_health,
        )

    def rul(self, forecast: Forecast, weights: dict[str, float] | None = None, advice: str | None = None) -> Rul:
        threshold = forecast.threshold
        # The fleet's models need no threshold: they end where the past failures did.
        learned = (max(weights, key=weights.__getitem__) if weights else forecast.model) in FLEET_MODELS
        return Rul(
            **self.header("rul", forecast.model),
            model=forecast.model,
            **forecast.life.published,
            mode=forecast.mode,
            threshold=threshold.value if threshold else None,
            threshold_source=threshold.source if threshold else "learned" if learned else "default",
            projection=forecast.projection,
            weights=weights,
            advice=advice,
            details=forecast.details,
        )

    def load(self, report: LoadReport, data: DataFacts) -> Load:
        return Load(**self.header("load"), **vars(report) | {"details": report.details | data.for_load})
