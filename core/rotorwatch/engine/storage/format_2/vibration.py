"""The vibration models."""

from rotorwatch.base.codec import Plain


def migrate(turbine: Plain) -> None:
    """Their shape is that of format 1."""
