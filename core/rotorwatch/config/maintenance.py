"""The keys of `[maintenance]`. Every default is assumed; those of each kind of part are in `planning.repairs`."""

from typing import Annotated

from pydantic import Field

from rotorwatch.base.fields import LARGEST_NUMBER, Name, Section, Time

_Money = Annotated[float, Field(ge=0, le=LARGEST_NUMBER)]
_Days = Annotated[int, Field(ge=0, le=730)]
_WorkDays = Annotated[int, Field(ge=1, le=365)]


class PartSettings(Section):
    """`[maintenance.parts.NAME]`, for the component of that name."""

    part_cost: _Money | None = None
    """Parts and labour of a planned repair, without the crane."""
    failure_cost: _Money | None = None
    """The same after a failure, with all that it damages."""
    lead_days: _Days | None = None
    """From ordering the part until it is on site."""
    work_days: _WorkDays | None = None
    failure_work_days: _WorkDays | None = None
    crane: bool | None = None
    """Whether a planned repair needs the crane."""
    failure_crane: bool | None = None
    life_years: float | None = Field(default=None, ge=1, le=50)
    """How long a new part is meant to last."""
    spare_on: Time | None = None
    """When a part that has been ordered will be on site. A past date means that one is in stock."""


class MaintenanceSettings(Section):
    """`[maintenance]`. The crane's figures are those of the large crane in the land-based library of NREL's WOMBAT."""

    currency: Name = "USD"
    """Only a label: nothing is converted."""
    energy_price: _Money = 50.0
    """Per MWh."""
    capacity_factor: float = Field(default=0.35, gt=0, le=1)
    """Used until a week of the turbine's own power is known."""
    inspection_cost: _Money = 2_500.0
    unused_part_share: float = Field(default=0.2, ge=0, le=1)
    """The share of a part's price that is lost if it is ordered and then not needed."""
    crane_cost: _Money = 253_000.0
    """To bring the crane and take it away."""
    crane_day_cost: _Money = 34_000.0
    crane_notice_days: _Days = 10
    crane_move_days: _Days = 1
    """From one job to the next."""
    site: Name | None = None
    """Only turbines of one site share a crane."""
    at_risk_chance: float = Field(default=0.1, gt=0, le=1)
    """A component with no fault is planned for once its chance of failure within a year is this high."""
    parts: dict[Name, PartSettings] = {}
