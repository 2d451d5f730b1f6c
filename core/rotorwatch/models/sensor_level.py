"""What the vibration detectors of one turbine tell each other."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SensorLevel:
    """One component as its sensor last heard it, to tell the source of a vibration from those that only hear it."""

    component: str
    sensor: str
    measured_s: float
    abnormal: bool = False
    """It has an open fault, or its last snapshot was over the alarm level."""
    excess: float = 0.0
    """Its health index in alarm levels, less any step that came with a restart."""
    rise: float = 0.0
    """The logarithm of its overall level over the healthy one, less that step."""
    impact_order: float | None = None
    """Of repeated impacts, per turn of the shaft."""
    impact_height: float = 0.0
    """How many times their lines stand above the floor."""
