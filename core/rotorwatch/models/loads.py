"""The loads on a drivetrain: those of one block of records, and all so far."""

from dataclasses import dataclass, field

from rotorwatch.base.numeric import FloatArray
from rotorwatch.messages.outputs import Facts


@dataclass(frozen=True, slots=True)
class BlockLoads:
    spectrum: FloatArray
    """Hours, revolutions and work in each bin of rotor torque."""
    hours: float
    """Of the records that have power and a speed. The next two are parts of it."""
    idle_hours: float
    hours_without_std: float


@dataclass(frozen=True)
class LoadReport:
    """The body of a `load` output."""

    edges_knm: list[float]
    hours: dict[str, list[float]]
    revolutions: dict[str, list[float]]
    method: str
    details: Facts = field(default_factory=dict)
