"""What Rotorwatch publishes. Every output is strict JSON."""

from datetime import date, datetime
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, SerializeAsAny, TypeAdapter

AlarmKind = Literal["fault", "data_quality"]
AlarmState = Literal["raised", "escalated", "acknowledged", "cleared"]
Severity = Literal["advisory", "warning", "critical"]
Status = Literal["learning", "normal", "degrading", "no_data"]
ThresholdSource = Literal["default", "configured", "learned"]
# Written by each value's own type, which is far quicker than trying the members of the union in turn.
Facts = dict[str, SerializeAsAny[bool | int | float | str | list[str] | dict[str, float] | None]]

SEVERITIES: tuple[Severity, ...] = ("advisory", "warning", "critical")
QUANTILES = {"p05": 0.05, "p25": 0.25, "p50": 0.5, "p75": 0.75, "p95": 0.95}
FAILURE_WINDOWS_H = {"7d": 7 * 24.0, "30d": 30 * 24.0, "90d": 90 * 24.0, "365d": 365 * 24.0}
RETIRED = "retired"
"""The `details` key of the last `health` and `rul` of what is no longer watched: `turbine` or `component`."""
EVENT, EVENT_TIME, EVENT_NOTE = "event", "event_time", "event_note"
"""The keys of `details` or `evidence` in the outputs that an event caused."""


class _Strict(BaseModel):
    model_config = ConfigDict(
        frozen=True, allow_inf_nan=False, serialize_by_alias=True, validate_by_name=True, use_attribute_docstrings=True
    )


class _Published(_Strict):
    schema_version: int = Field(default=1, alias="schema")
    id: str
    """The same on every replay. Delivery is at least once, so drop an id that you have seen."""
    turbine: str
    component: str
    time: datetime
    """Event time, in UTC."""


class Alarm(_Published):
    """One step in the life of an alarm."""

    type: Literal["alarm"] = "alarm"
    alarm_id: str
    """The same from `raised` to `cleared`."""
    kind: AlarmKind
    state: AlarmState
    severity: Severity
    message: str
    evidence: Facts


class Distribution(_Strict):
    """The chance of failure by each of some hours from now; linear between them."""

    hours: list[float]
    probability: list[float]


class Projection(_Strict):
    """Where the indicator is expected at some hours from now."""

    hours: list[float]
    p05: list[float]
    p50: list[float]
    p95: list[float]


class Rul(_Published):
    """One model's remaining useful life. The model `fused` is the component's answer."""

    type: Literal["rul"] = "rul"
    model: str
    hours: dict[str, float | None]
    """Quantiles `p05` to `p95` in calendar hours from `time`; null past the horizon."""
    failure_probability: dict[str, float]
    """Within `7d`, `30d`, `90d` and `365d`."""
    distribution: Distribution
    mode: str
    """The failure mode; for `fused`, the one that dominates."""
    threshold: float | None = None
    threshold_source: ThresholdSource = "default"
    projection: Projection | None = None
    weights: dict[str, float] | None = None
    """For `fused`, each model's share in the answer."""
    advice: str | None = None
    """For `fused`, what this answer means and what to do about it now, in a sentence or two."""
    details: Facts = {}


class ProducingDay(_Strict):
    """The means over those hours of one day in UTC in which the turbine produced."""

    date: date
    hours: float
    power: float
    """In kW."""
    ambient_temp: float | None
    temperatures: dict[str, float]
    """The component's own, by signal, in °C."""


class Health(_Published):
    """A component's indicator beside its thresholds."""

    type: Literal["health"] = "health"
    source: str
    """`temperature` or `vibration`: a component with both has an indicator for each."""
    status: Status
    indicator: float | None
    unit: str
    alarm_threshold: float | None = None
    failure_threshold: float | None = None
    progress: float | None = None
    """From 0 to 1 while `learning`."""
    onset: datetime | None = None
    """When the degradation is thought to have begun."""
    measured: float | None = None
    """For a temperature, what the sensor has read over the last day or two of running, in °C."""
    expected: float | None = None
    """What it would have read if healthy. The indicator is the difference."""
    day: ProducingDay | None = None
    """For a temperature, the last whole day. It needs no training, so it lets turbines be compared with each other."""
    details: Facts = {}


class Load(_Published):
    """The hours and rotor revolutions so far in each bin of rotor torque, by method."""

    type: Literal["load"] = "load"
    edges_knm: list[float]
    hours: dict[str, list[float]]
    revolutions: dict[str, list[float]]
    method: str
    """`distributed`, or `simple` where the records carry no standard deviations."""
    details: Facts = {}


Output = Alarm | Rul | Health | Load

_ANY_OUTPUT: TypeAdapter[Output] = TypeAdapter(Annotated[Output, Field(discriminator="type")])


def parse_output(text: str | bytes) -> Output:
    """The output in one JSON message. Raises `ValueError` for anything else."""
    return _ANY_OUTPUT.validate_json(text)
