"""The configuration keys of a component's remaining life."""

from pydantic import Field

from rotorwatch.base.fields import Section


class LifeOptions(Section):
    """Keys of `[components.NAME]`."""

    failure_rate: float | None = Field(default=None, ge=0, lt=1)
    """The share of such parts that fail in a year with no earlier sign; 0.014 is 1.4 %. Zero leaves that risk out."""
