"""The configuration keys of the bearing temperature model."""

from pydantic import Field, PositiveFloat

from rotorwatch.fields import Name, Section


class ThermalSettings(Section):
    """`[thermal]`"""

    training_records: int = Field(default=12_000, ge=500, le=100_000)


class ThermalOptions(Section):
    """Keys of `[components.NAME]`."""

    temperature: Name | None = None
    """The SCADA signal with this bearing's temperature."""
    failure_temperature: PositiveFloat | None = None
    """Kelvin above normal at failure, for a component whose `failure_threshold` belongs to its vibration sensor."""
