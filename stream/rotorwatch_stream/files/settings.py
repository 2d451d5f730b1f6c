"""The configuration keys that say how to read a historian's files and messages."""

from rotorwatch.fields import Section


class InputSettings(Section):
    """Top-level tables of the configuration."""

    columns: dict[str, str] = {}
    """The historian's name = ours."""
