"""The configuration keys of the load, fatigue and wear models."""

from rotorwatch.fields import Section


class LoadSettings(Section):
    """`[loads]`"""


class LoadOptions(Section):
    """Keys of `[components.NAME]`."""
