"""The configuration keys of the load, fatigue and wear models."""

from pydantic import Field, PositiveFloat

from rotorwatch.fields import Section


class LoadSettings(Section):
    """`[loads]`"""

    correlation: float | None = Field(default=None, ge=-1, le=1)
    """Of power and speed within a record. Left out, it is learned for each operating stage."""
    efficiency: float = Field(default=1.0, ge=0.1, le=1)
    """Measured power over the rotor's mechanical power."""
    gear_ratio: PositiveFloat | None = None
    """Generator speed over rotor speed. Left out, it is learned from records that have both."""
    idle_speed_rpm: float = Field(default=2.0, ge=0.01)
    """A rotor that is no faster than this carries no torque."""
    max_torque_knm: PositiveFloat | None = None
    """Gives even bins up to this rotor torque, in place of bins that widen."""
    bins: int | None = Field(default=None, ge=10, le=2000)


class LoadOptions(Section):
    """Keys of `[components.NAME]`."""
