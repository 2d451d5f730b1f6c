"""The events."""

from rotorwatch.base.codec import Plain


def migrate(turbine: Plain) -> None:
    """Format 1 applied nothing ahead of a sensor and retired nothing, which the new fields say by default."""
