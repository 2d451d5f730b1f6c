"""The configuration keys of vibration monitoring."""

from rotorwatch.fields import Name, Section


class VibrationSettings(Section):
    """`[vibration]`"""


class VibrationOptions(Section):
    """Keys of `[components.NAME]`."""

    sensor: Name | None = None
    """The vibration sensor on this component."""
