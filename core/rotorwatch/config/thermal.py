"""The configuration keys of the temperature model."""

from pydantic import Field, PositiveFloat

from rotorwatch.base.fields import Name, Section


class ThermalSettings(Section):
    """`[thermal]`"""

    training_records: int | None = Field(default=None, ge=500, le=100_000)
    """Clean records to learn from before a temperature is judged. Left out, a week's worth."""
    filter_hours: float = Field(default=33.0, ge=1.0)
    """The time constant of the indicator, in hours of running."""
    particles: int = Field(default=2_000, ge=100, le=20_000)


class ThermalOptions(Section):
    """Keys of `[components.NAME]`."""

    temperature: Name | None = None
    """The SCADA signal with this bearing's temperature."""
    temperature_inputs: list[Name] | None = None
    """Signals that explain it, beside speed, power, pitch and the ambient temperature."""
    alarm_temperature: PositiveFloat | None = None
    """Kelvin above normal at which to raise the alarm, in place of the learned threshold."""
    failure_temperature: PositiveFloat | None = None
    """Kelvin above normal at failure, for a component whose `failure_threshold` belongs to its vibration sensor."""
