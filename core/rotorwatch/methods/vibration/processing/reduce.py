"""A snapshot message reduced to its features."""

from collections.abc import Mapping, Sized
from typing import Any

from rotorwatch.base.errors import RecordError
from rotorwatch.config.farm import FarmSettings, Limits
from rotorwatch.messages.observations import VibrationObservation
from rotorwatch.messages.snapshot import Snapshot

_BASE64_PER_SAMPLE = 16 / 3


def reduce_snapshot(message: Mapping[str, Any], farm: FarmSettings, origin: str) -> VibrationObservation:
    _check_size(message, farm.limits)
    snapshot = Snapshot.model_validate(message)
    identity = (snapshot.turbine, snapshot.time.timestamp(), origin, snapshot.sensor)
    speed_rpm = None if snapshot.shaft_speed is None else abs(snapshot.shaft_speed)
    if snapshot.waveform is None or snapshot.sample_rate is None:
        return VibrationObservation(*identity, snapshot.given_features, speed_rpm, snapshot.power)
    # Here, so that a farm without waveforms never loads the signal processing.
    from rotorwatch.methods.vibration.processing.waveform import Waveform

    waveform = Waveform(snapshot, snapshot.waveform, snapshot.sample_rate, farm.for_turbine(snapshot.turbine))
    if speed_rpm is None and waveform.shaft is not None:
        speed_rpm = waveform.shaft.speed_rpm
    features = waveform.features | snapshot.given_features
    return VibrationObservation(
        *identity, features, speed_rpm, snapshot.power, waveform.quality_problem, waveform.workings
    )


def _check_size(message: Mapping[str, Any], limits: Limits) -> None:
    """Before validation, which would copy whatever is too large."""
    for key, length_each, limit in (
        ("samples", 1, "samples"),
        ("samples_f32", _BASE64_PER_SAMPLE, "samples"),
        ("tach_times", 1, "samples"),
        ("features", 1, "features"),
    ):
        value, most = message.get(key), getattr(limits, limit)
        if isinstance(value, Sized) and (count := int(len(value) / length_each)) > most:
            raise RecordError("limit", f"{key} holds {count} values, more than {most} (limits.{limit})")
