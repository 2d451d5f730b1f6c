"""What the vibration detectors of one turbine tell each other."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SensorLevel:
    """One component as its sensor last heard it, to tell the source of a vibration from those that only hear it."""

    component: str
    sensor: str
    measured_s: float
