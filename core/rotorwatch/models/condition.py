"""What a detector makes of its component."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import msgspec

from rotorwatch.messages.outputs import Facts, Severity, Status, ThresholdSource

Source = Literal["temperature", "vibration"]


@dataclass(frozen=True)
class Threshold:
    """The level at which a component counts as failed."""

    value: float
    source: ThresholdSource
    log_spread: float = 0.0
    """The standard deviation of its logarithm."""


@dataclass(frozen=True)
class Condition:
    """What a detector makes of its component now."""

    source: Source
    status: Status
    unit: str
    indicator: float | None = None
    measured_s: float | None = None
    """When the indicator last rested on a usable reading. It stands still through stops and bad readings."""
    alarm_threshold: float | None = None
    failure_threshold: Threshold | None = None
    progress: float | None = None
    onset_s: float | None = None
    """Set from the onset of degradation until recovery, also while the status is `no_data`: the fault is open."""
    finding: str = ""
    """What was seen, as a clause for the alarm: "it runs 4.2 K warmer than normal"."""
    sensor_problem: str | None = None
    """A clause for a `data_quality` alarm, which stays open while this is set."""
    details: Facts = field(default_factory=dict)
    turbine_problem: str | None = None
    """A clause for the drivetrain's `data_quality` alarm, about something that is no one component's fault."""
    severity_limit: Severity = "critical"
    """The highest severity that the evidence has earned, however short the forecasts are. An open alarm follows it
    down as well as up, so the detector must not let it flicker."""
    advice: str | None = None
    """What to do about an advisory, as a sentence without its deadline: "Check the cooling and the sensor"."""
    check_now: bool = False
    """Whether it has changed within hours, so that even an advisory cannot wait."""
    wears_out: bool = True
    """False for a fault that is mended rather than run to failure, such as lost cooling. It gets no remaining life."""
    measured: float | None = None
    """The reading behind the indicator, in °C, where that is an excess over an expected temperature."""


class PeerRise(msgspec.Struct, frozen=True, gc=False):
    """How far one temperature of the turbine is above normal, for the others to compare themselves with."""

    signal: str
    family: str
    place: str
    rise_k: float
    healthy_k: float
    """As much of that as a healthy part may show."""
    too_cold: bool
    """Colder than its health explains, as after a repair or with a loose sensor, and so no yardstick."""
    faulty: bool


class Peers:
    """The rises of all of a turbine's temperatures."""

    def __init__(self, rises: Sequence[PeerRise]) -> None:
        self.rises, self.any_faulty = rises, False
        self._by_family: dict[str, list[PeerRise]] = {}
        for rise in rises:
            self._by_family.setdefault(rise.family, []).append(rise)
            self.any_faulty |= rise.faulty

    def siblings(self, signal: str, family: str) -> list[PeerRise]:
        return [peer for peer in self._by_family.get(family, ()) if peer.signal != signal]
