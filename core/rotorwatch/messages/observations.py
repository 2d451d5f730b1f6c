"""Validated, reduced inputs: what intake hands to a turbine's monitor."""

import msgspec

from rotorwatch.messages.records import EventKind

SCADA = ""
"""The name of the SCADA stream. Every other stream is named after its sensor, whose name is never empty."""
FEED = "feed"
"""The component of the daemon's alarm for a silent turbine."""


class _Observed(msgspec.Struct, frozen=True, array_like=True):
    turbine: str
    time_s: float
    origin: str
    """Where the message came from (a file and line, or a topic, partition and offset), for refusals only."""


class ScadaObservation(_Observed, frozen=True, tag="scada"):
    values: dict[str, float]
    """Finite readings by signal name; a missing one is absent."""


class VibrationObservation(_Observed, frozen=True, tag="vibration"):
    sensor: str
    features: dict[str, float]
    shaft_speed_rpm: float | None = None
    power_kw: float | None = None
    quality_problem: str | None = None
    """Why the waveform says nothing about the machine, such as clipping."""
    workings: dict[str, float] = {}
    """Numbers that are no features themselves, from which the monitor derives those that need history."""


class EventObservation(_Observed, frozen=True, tag="event"):
    event: EventKind
    component: str | None = None
    mass_loss_g: float | None = None
    cycles: float | None = None
    note: str | None = None


Measurement = ScadaObservation | VibrationObservation
Observation = ScadaObservation | VibrationObservation | EventObservation


class Refusal(msgspec.Struct, frozen=True):
    """An input that was not used, and why."""

    reason: str
    detail: str
    origin: str
    turbine: str | None = None


def refuse(observation: Observation, reason: str, detail: str) -> Refusal:
    return Refusal(reason, detail, observation.origin, observation.turbine)
