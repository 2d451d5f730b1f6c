"""Turns what the models say into outputs with repeatable ids."""

import hashlib
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Any

import numpy as np

from rotorwatch.base.times import to_datetime
from rotorwatch.messages.outputs import FAILURE_WINDOWS_H, Distribution, Health, Load, Rul
from rotorwatch.models.condition import Condition
from rotorwatch.models.forecast import Forecast
from rotorwatch.models.loads import LoadReport
from rotorwatch.prognosis.answer import FLEET_MODELS

_WINDOWS_H = np.array(list(FAILURE_WINDOWS_H.values()))


@dataclass(frozen=True)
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
        return {"id": self.identifier(*what), "turbine": self.turbine, "component": self.component, "time": self._time}

    @cached_property
    def _time(self) -> datetime:
        return to_datetime(self.time_s)

    def health(self, condition: Condition) -> Health:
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
            details=condition.details,
        )

    def rul(self, forecast: Forecast, weights: dict[str, float] | None = None, advice: str | None = None) -> Rul:
        life, threshold = forecast.life, forecast.threshold
        outline = life.thinned()
        # The fleet's models need no threshold: they end where the past failures did.
        learned = (max(weights, key=weights.__getitem__) if weights else forecast.model) in FLEET_MODELS
        chances = life.cdf(_WINDOWS_H).tolist()
        return Rul(
            **self.header("rul", forecast.model),
            model=forecast.model,
            hours=life.quantiles(),
            failure_probability=dict(zip(FAILURE_WINDOWS_H, chances, strict=True)),
            distribution=Distribution(hours=outline.hours.tolist(), probability=outline.probability.tolist()),
            mode=forecast.mode,
            threshold=threshold.value if threshold else None,
            threshold_source=threshold.source if threshold else "learned" if learned else "default",
            projection=forecast.projection,
            weights=weights,
            advice=advice,
            details=forecast.details,
        )

    def load(self, report: LoadReport) -> Load:
        return Load(**self.header("load"), **vars(report))
