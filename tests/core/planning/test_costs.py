"""The cost of each day and the choice of campaigns, against brute force."""

import itertools
import math
from datetime import UTC, date, datetime, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rotorwatch.config.maintenance import MaintenanceSettings
from rotorwatch.messages.outputs import Distribution
from rotorwatch.planning.campaigns import MOST_SEARCHED_FULLY, CraneJob, cheapest_visits
from rotorwatch.planning.costs import Terms, cost_curve, daily_chances, monthly_power_kw
from rotorwatch.planning.repairs import Repair

TODAY = date(2024, 12, 20)


def random_terms(random):
    def days(least=0):
        return int(random.integers(least, 12))

    spare_on = datetime(2024, 12, 15, tzinfo=UTC) + timedelta(days=2 * days()) if random.random() < 0.4 else None
    cranes = (random.random(2) < 0.6).tolist()
    repair = Repair(*random.uniform(1e4, 3e5, 2), days(), days(1), days(1), *cranes, spare_on=spare_on)
    own = MaintenanceSettings(crane_notice_days=days(), energy_price=random.uniform(0, 2000))
    return Terms(TODAY, repair, own, tuple(random.uniform(100, 1500, 12)), random.uniform(0, 0.3))


def cost_of_one_story(terms, planned, fails):
    """Told day by day, for a part that would fail on one known day."""
    repair, own = terms.repair, terms.settings

    def lost(first, end):
        months = [(TODAY + timedelta(days=day)).month for day in range(first, end)]
        return sum(terms.monthly_kw[month - 1] * 24 / 1000 * own.energy_price for month in months)

    def crane(days):
        return own.crane_cost + days * own.crane_day_cost

    if fails >= planned:
        bill = repair.part_cost + repair.crane * crane(repair.work_days)
        return bill + lost(planned, planned + repair.work_days) + (fails - planned) * terms.life_value_a_day
    ordered = min(fails, planned - repair.lead_days)
    part_arrives = (repair.spare_on.date() - TODAY).days if repair.spare_on else ordered + repair.lead_days
    crane_arrives = fails
    if repair.failure_crane:
        crane_arrives = min(fails + own.crane_notice_days, planned if repair.crane else math.inf)
    restart = max(part_arrives, crane_arrives, fails) + repair.failure_work_days
    return repair.failure_cost + repair.failure_crane * crane(repair.failure_work_days) + lost(fails, restart)


@given(st.integers(0, 2**32))
def test_each_days_cost_and_the_best_day_agree_with_brute_force(seed):
    random = np.random.default_rng(seed)
    terms, chances = random_terms(random), random.dirichlet(np.full(30, 0.3))
    days = range(terms.first_day, len(chances))
    slow = [sum(chance * cost_of_one_story(terms, day, fails) for fails, chance in enumerate(chances)) for day in days]
    costs = cost_curve(chances, terms).from_day(terms.first_day)
    assert costs[terms.first_day :] == pytest.approx(slow, abs=0.01)
    assert slow[costs.argmin() - terms.first_day] == pytest.approx(min(slow), abs=0.01)


@pytest.mark.parametrize("horizon_days", [0, 100])
def test_a_life_goes_on_at_its_last_rate_beyond_the_horizon_and_never_at_none(horizon_days):
    days = np.linspace(0, horizon_days, 101 if horizon_days else 1)
    life = Distribution(hours=(24 * days).tolist(), probability=(-np.expm1(-days / 200)).tolist())
    chances = daily_chances(life, 1000, least_failures_a_year=0.1)
    assert chances.sum() == pytest.approx(1)
    assert chances[-1] == pytest.approx(math.exp(-1000 / 200 if horizon_days else -0.1 * 1000 / 365.25))


def test_a_month_that_was_not_seen_has_the_mean_of_the_others():
    assert monthly_power_kw({"1": 900.0, "3": 500.0}, 1.0)[:4] == (900, 700, 500, 700)
    assert set(monthly_power_kw({}, 650.0)) == {650}


def random_jobs(random, count, length=14):
    jobs = []
    for _ in range(count):
        costs = random.uniform(0.02, 0.5) * (np.arange(length) - random.uniform(0, length)) ** 2 + random.random(length)
        costs[: random.integers(0, 4)] = np.inf
        jobs.append(CraneJob(costs, np.sort(random.uniform(0.3, 1, length))[::-1], int(random.integers(1, 4))))
    return jobs


def cost_of_visit(jobs, starts, saving):
    """Over every combination of the jobs that still need the crane when it comes."""
    cost = sum(job.costs[day] for job, day in zip(jobs, starts, strict=True))
    for needs in itertools.product([False, True], repeat=len(jobs)):
        chances = [
            job.served[day] if need else 1 - job.served[day] for job, day, need in zip(jobs, starts, needs, strict=True)
        ]
        cost -= saving * max(sum(needs) - 1, 0) * math.prod(chances)
    return cost


def brute_force(jobs, saving):
    def best_visit(own):
        if len(own) == 1:
            return own[0].costs.min()
        offsets = np.cumsum([0, *(job.days for job in own[:-1])])
        starts = range(len(own[0].costs) - 1 - offsets[-1])
        return min((cost_of_visit(own, start + offsets, saving) for start in starts), default=math.inf)

    costs = []
    for order in itertools.permutations(jobs):
        for cuts in itertools.product([False, True], repeat=len(jobs) - 1):
            edges = [0, *(place for place, cut in enumerate(cuts, 1) if cut), len(jobs)]
            costs.append(sum(best_visit(order[first:end]) for first, end in itertools.pairwise(edges)))
    return min(costs)


@settings(max_examples=20)
@given(st.integers(0, 2**32), st.integers(1, 4))
def test_campaigns_agree_with_brute_force(seed, count):
    random = np.random.default_rng(seed)
    jobs, saving = random_jobs(random, count), random.uniform(0, 6)
    visits = cheapest_visits(jobs, saving)
    assert sorted(place for visit in visits for place in visit.jobs) == list(range(count))
    paid = sum(cost_of_visit([jobs[place] for place in visit.jobs], visit.start_days, saving) for visit in visits)
    assert paid == pytest.approx(brute_force(jobs, saving))


def test_a_long_queue_shares_cranes_and_loses_no_job():
    jobs = random_jobs(np.random.default_rng(1), 30 * MOST_SEARCHED_FULLY, length=40)
    visits = cheapest_visits(jobs, 5.0)
    assert sorted(place for visit in visits for place in visit.jobs) == list(range(len(jobs)))
    assert sum(visit.cost for visit in visits) < sum(job.costs.min() for job in jobs) - len(jobs)
