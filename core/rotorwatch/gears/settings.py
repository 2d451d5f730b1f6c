"""The configuration keys of the planetary gear model."""

from rotorwatch.fields import Section


class GearOptions(Section):
    """Keys of `[components.NAME]`."""
