"""The keys of `[alarms]`."""

from typing import Self

from pydantic import PositiveFloat, model_validator

from rotorwatch.base.fields import Section


class AlarmSettings(Section):
    warning_days: PositiveFloat = 45.0
    """A fault is a warning once there is a one in four chance of failure within this time."""
    critical_days: PositiveFloat = 10.0

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.critical_days > self.warning_days:
            raise ValueError("critical_days must not exceed warning_days")
        return self
