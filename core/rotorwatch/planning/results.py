"""The plan as `rotorwatch plan --json` prints it. Money is in the plan's currency, and dates are in UTC."""

import datetime as dt
from dataclasses import dataclass
from typing import Literal

from rotorwatch.messages.outputs import Severity

Action = Literal["monitor", "inspect", "order", "replace"]


@dataclass(frozen=True)
class Job:
    turbine: str
    component: str
    action: Action
    date: dt.date
    """When the action is due. For `monitor`, when to look again."""
    expected_cost: float
    expected_saving: float
    """Against running to failure."""
    advice: str
    severity: Severity | None
    """Of the open fault alarm."""
    chance_within_a_year: float
    life_assumed: bool
    """Whether no model gave a life, so that the chances are assumed."""
    order_by: dt.date | None
    book_by: dt.date | None
    """For the crane, or for the crew where none is needed."""
    replace_on: dt.date | None
    fails_first: float | None
    """The chance of failure before `replace_on`."""
    costs: dict[str, float]
    """What `expected_cost` is made of."""
    delay_costs: list[float]
    """What a delay of one week, two weeks and so on adds to `expected_cost`."""
    campaign: int | None
    assumed: list[str]
    """The keys of `[maintenance]` whose defaults were used."""


@dataclass(frozen=True)
class CampaignStop:
    turbine: str
    component: str
    date: dt.date


@dataclass(frozen=True)
class Campaign:
    """Jobs that share one visit of a crane."""

    number: int
    site: str | None
    book_by: dt.date
    start: dt.date
    end: dt.date
    jobs: list[CampaignStop]
    expected_saving: float
    """Against a crane for each job."""


@dataclass(frozen=True)
class ExpectedFailures:
    """Within twelve months, if nothing is replaced before it fails."""

    component: str
    count: int
    assumed: int
    """Of `count`, those with no estimate, whose chance is assumed."""
    expected: float
    spares: int
    """Enough in nine years out of ten."""
    expected_cost: float
    """Of the repairs and their cranes, without lost production."""


@dataclass(frozen=True)
class Plan:
    as_of: dt.date | None
    currency: str
    jobs: list[Job]
    campaigns: list[Campaign]
    failures: list[ExpectedFailures]
    budget: float
    """The bills to expect within twelve months if the plan is followed, without lost production."""
