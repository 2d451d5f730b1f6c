"""The library's front door."""

from collections.abc import Mapping
from typing import Any

from rotorwatch.config.farm import FarmSettings
from rotorwatch.config.priors import Priors
from rotorwatch.engine.fleet import Fleet
from rotorwatch.engine.intake import observe
from rotorwatch.messages.result import Result


class Monitor:
    """Watches a farm, and gives the outputs that `rotorwatch replay` and the daemon give for the same messages.

    `settings` is the configuration as nested dictionaries, less its tables about files, Kafka and HTTP. `priors` is
    the decoded JSON of `rotorwatch calibrate`. Either raises `ValueError` if it is wrong. `state` is what `save`
    returned, and raises `StateError` if it is damaged or comes from a newer release.

    >>> monitor = Monitor({"thermal": {"training_records": 6000}})
    >>> result = monitor.process({"turbine": "T01", "time": "2024-03-01T00:10:00Z", "main_bearing_temp": 31.2})
    >>> [(output.component, output.status) for output in result.outputs if output.type == "health"]
    [('main_bearing', 'learning')]
    """

    def __init__(
        self,
        settings: Mapping[str, Any] | None = None,
        *,
        priors: Mapping[str, Any] | None = None,
        state: Mapping[str, bytes] | None = None,
    ) -> None:
        self._fleet = Fleet(FarmSettings.model_validate(settings or {}), Priors.model_validate(priors or {}), state)

    def process(self, message: Mapping[str, Any]) -> Result:
        """Take in a SCADA record, a snapshot or an event. One that cannot be used is among the result's refusals."""
        return self._fleet.process([observe(message, self._fleet.farm)])

    def save(self) -> dict[str, bytes]:
        """Each turbine's state."""
        return self._fleet.save()
