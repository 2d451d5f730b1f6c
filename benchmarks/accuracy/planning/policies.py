"""Ways to act on a case, and what each then costs. The bill is worked out here, apart from the planner's arithmetic."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import partial

from benchmarks.accuracy.planning.cases import Case
from rotorwatch.config.farm import FarmSettings
from rotorwatch.config.maintenance import MaintenanceSettings
from rotorwatch.messages.outputs import SEVERITIES, Severity
from rotorwatch.planning.jobs import REVIEW_DAYS
from rotorwatch.planning.plan import make_plan
from rotorwatch.planning.repairs import repair_of

_DAYS_BETWEEN_INSPECTIONS = 28
_DEFAULTS = MaintenanceSettings()


@dataclass
class Deeds:
    """What a policy did before the case ended. A repair that is booked cannot be called off."""

    order_day: int | None = None
    work_day: int | None = None
    inspections: int = 0


def follow_the_plan(case: Case) -> Deeds:
    """At each review, do what falls due before the next. An inspection is paid for, and tells nothing."""
    deeds, inspected_day, farm = Deeds(), -_DAYS_BETWEEN_INSPECTIONS, FarmSettings()
    for day, part in case.reviews.items():
        today = case.start + timedelta(days=day)
        for job in make_plan([part], farm, today).jobs:
            is_due = job.action == "inspect" and (job.date - today).days < REVIEW_DAYS
            if is_due and day - inspected_day >= _DAYS_BETWEEN_INSPECTIONS:
                inspected_day, deeds.inspections = day, deeds.inspections + 1
            if job.order_by and (job.order_by - today).days < REVIEW_DAYS:
                deeds.order_day = (job.order_by - case.start).days
                spare_on = job.order_by + timedelta(days=repair_of(case.component, _DEFAULTS).lead_days)
                farm = FarmSettings.model_validate({"maintenance": {"parts": {case.component: {"spare_on": spare_on}}}})
            if job.book_by and job.replace_on and (job.book_by - today).days < REVIEW_DAYS:
                return replace(deeds, work_day=(job.replace_on - case.start).days)
    return deeds


def replace_at(severity: Severity, case: Case, *, calls_off: bool = False) -> Deeds:
    """Order on the very day, and do the work as soon as can be. It may be called off until it must be booked."""
    repair, deeds, wanted = repair_of(case.component, _DEFAULTS), Deeds(), False
    notice_days = _DEFAULTS.crane_notice_days * repair.crane
    for day, now in enumerate(case.severities):
        wanted = now in SEVERITIES[SEVERITIES.index(severity) :] or (wanted and now is not None)
        if wanted and deeds.order_day is None:
            deeds.order_day = day
        if wanted and deeds.order_day is not None:
            first_day = max(day + notice_days, deeds.order_day + repair.lead_days)
            if not calls_off or first_day == day + notice_days:
                return replace(deeds, work_day=first_day)
    return deeds


PLAN = "the plan"
BASELINES: dict[str, Callable[[Case], Deeds]] = {
    "run to failure": lambda _: Deeds(),
    "replace at the first alarm": partial(replace_at, "advisory"),
    "replace at `critical`": partial(replace_at, "critical"),
}
POLICIES: dict[str, Callable[[Case], Deeds]] = {
    PLAN: follow_the_plan,
    **BASELINES,
    "the first alarm, called off if it clears": partial(replace_at, "advisory", calls_off=True),
    "`warning`, called off if it clears": partial(replace_at, "warning", calls_off=True),
}


def failed(case: Case, deeds: Deeds) -> bool:
    return case.failure_day is not None and (deeds.work_day is None or deeds.work_day > case.failure_day)


def bill(case: Case, deeds: Deeds, true: MaintenanceSettings = _DEFAULTS) -> float:
    repair, end_day = repair_of(case.component, true), case.failure_day

    def crane(days: int) -> float:
        return true.crane_cost + days * true.crane_day_cost

    def lost(from_day: int, to_day: int) -> float:
        return sum(case.daily_kw[from_day:to_day]) * 24 / 1000 * true.energy_price

    total = deeds.inspections * true.inspection_cost
    if end_day is not None and failed(case, deeds):
        ordered_day = end_day if deeds.order_day is None else min(deeds.order_day, end_day)
        start_day = max(end_day + true.crane_notice_days, ordered_day + repair.lead_days)
        if deeds.work_day is not None and repair.crane:
            start_day = min(start_day, deeds.work_day)
        work_days = repair.failure_work_days
        return total + repair.failure_cost + crane(work_days) + lost(end_day, start_day + work_days)
    if deeds.work_day is None:
        return total + true.unused_part_share * repair.part_cost * (deeds.order_day is not None)
    planned = repair.part_cost + repair.crane * crane(repair.work_days)
    # For a false alarm the whole repair is wasted, and that is its cost.
    thrown_away = 0.0 if end_day is None else planned * (end_day - deeds.work_day) / (365.25 * repair.life_years)
    return total + planned + thrown_away + lost(deeds.work_day, deeds.work_day + repair.work_days)
