"""A snapshot message reduced to its features."""

from collections.abc import Mapping
from typing import Any

from rotorwatch.config import FarmSettings
from rotorwatch.fields import Name, Number
from rotorwatch.observations import VibrationObservation
from rotorwatch.records import Record


class _Snapshot(Record):
    sensor: Name
    features: dict[Name, Number]


def reduce_snapshot(message: Mapping[str, Any], farm: FarmSettings, origin: str) -> VibrationObservation:
    snapshot = _Snapshot.model_validate(message)
    return VibrationObservation(snapshot.turbine, snapshot.time.timestamp(), origin, snapshot.sensor, snapshot.features)
