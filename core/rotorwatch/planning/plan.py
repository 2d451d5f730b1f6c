"""The farm's maintenance plan: a job for each part at risk, the cranes that they share, and the year's failures."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from functools import reduce

import numpy as np

from rotorwatch.config.farm import FarmSettings
from rotorwatch.planning.campaigns import CraneJob, Visit, cheapest_visits
from rotorwatch.planning.costs import Terms
from rotorwatch.planning.jobs import Decision, Sharing
from rotorwatch.planning.parts import Part
from rotorwatch.planning.results import Campaign, CampaignStop, ExpectedFailures, Job, Plan

_SPARES_SUFFICE = 0.9
_BILLS = ("inspection", "planned_repair", "failure", "shared_crane")


def make_plan(parts: Iterable[Part], farm: FarmSettings, today: date | None) -> Plan:
    """`today` is None only for a farm that has published nothing."""
    currency = farm.maintenance.currency
    if today is None:
        return Plan(None, currency, [], [], [], 0)
    ordered = sorted(parts, key=lambda part: (part.turbine, part.component))
    risks = [(part, terms := part.terms(farm, today), part.chance_within_a_year(terms)) for part in ordered]
    at_risk = [
        Decision(part, terms) for part, terms, chance in risks if part.fault or chance >= terms.settings.at_risk_chance
    ]
    jobs, campaigns = _schedule(at_risk)
    jobs.sort(key=lambda job: (job.action == "monitor", _first_due(job), -job.expected_saving))
    return Plan(today, currency, jobs, campaigns, _expected_failures(risks), _budget(risks, jobs, today))


def _first_due(job: Job) -> date:
    return min(filter(None, (job.date, job.order_by, job.book_by)))


def _schedule(decisions: Sequence[Decision]) -> tuple[list[Job], list[Campaign]]:
    jobs, shared = [], []
    for group, visit in _visits(decisions):
        if len(visit.jobs) == 1:
            jobs.append(group[visit.jobs[0]].job())
        else:
            shared.append(([group[place] for place in visit.jobs], visit))
    campaigns = []
    for number, (members, visit) in enumerate(sorted(shared, key=lambda each: each[1].start_days), 1):
        saving = sum(float(member.costs.min()) for member in members) - visit.cost
        stops, start_day = [], visit.start_days[0]
        for member, day in zip(members, visit.start_days, strict=True):
            # Each job is made good for leaving its own best day, and the rest of the saving is shared evenly.
            credit = float(member.costs[day] - member.costs.min()) + saving / len(members)
            jobs.append(member.job(day, Sharing(number, start_day, credit)))
            stops.append(CampaignStop(member.part.turbine, member.part.component, member.on(day)))
        first, end_day = members[0], visit.start_days[-1] + members[-1].terms.repair.work_days - 1
        dates = (first.on(day) for day in (start_day - first.terms.notice_days, start_day, end_day))
        book_by, start, end = dates
        campaigns.append(Campaign(number, first.terms.settings.site, book_by, start, end, stops, round(saving)))
    return jobs, campaigns


def _visits(decisions: Sequence[Decision]) -> Iterator[tuple[list[Decision], Visit]]:
    """Jobs can share a crane if they have a date, and the same site and crane."""
    groups: defaultdict[tuple[str | None, float, float, int, int], list[Decision]] = defaultdict(list)
    for decision in decisions:
        own = decision.terms.settings
        if decision.terms.repair.crane and not decision.needs_inspection:
            crane = own.site, own.crane_cost, own.crane_day_cost, own.crane_move_days, own.crane_notice_days
            groups[crane].append(decision)
        else:
            yield [decision], Visit((0,), (), 0.0)
    for (_, crane_cost, day_cost, move_days, _), group in groups.items():
        jobs = [CraneJob(each.costs, each.curve.served, each.terms.repair.work_days + move_days) for each in group]
        for visit in cheapest_visits(jobs, crane_cost - move_days * day_cost):
            yield group, visit


def _expected_failures(risks: Sequence[tuple[Part, Terms, float]]) -> list[ExpectedFailures]:
    by_component = defaultdict(list)
    for risk in risks:
        by_component[risk[0].component].append(risk)
    rows = []
    for component, own in sorted(by_component.items()):
        chances = [chance for *_, chance in own]
        counts = reduce(np.convolve, ([1 - chance, chance] for chance in chances), np.ones(1))
        spares = int(np.cumsum(counts).searchsorted(_SPARES_SUFFICE))
        assumed = sum(part.answer is None for part, *_ in own)
        cost = sum(chance * terms.failure_bill for _, terms, chance in own)
        rows.append(ExpectedFailures(component, len(own), assumed, sum(chances), spares, round(cost)))
    return sorted(rows, key=lambda row: -row.expected_cost)


def _budget(risks: Sequence[tuple[Part, Terms, float]], jobs: Sequence[Job], today: date) -> float:
    """The bills of the repairs that are planned within the year, and of the failures to expect of all other parts."""
    by_part = {(job.turbine, job.component): job for job in jobs}
    budget = 0.0
    for part, terms, chance in risks:
        job = by_part.get((part.turbine, part.component))
        if job is not None and job.replace_on is not None and (job.replace_on - today).days <= 365:
            budget += sum(job.costs.get(name, 0.0) for name in _BILLS)
        else:
            budget += chance * terms.failure_bill + (job.costs.get("inspection", 0.0) if job else 0.0)
    return round(budget)
