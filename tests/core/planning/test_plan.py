from datetime import timedelta

import pytest
from pydantic import ValidationError
from scipy.stats import binom

from benchmarks.accuracy.planning import cases, policies
from made_outputs import alarm, rul
from rotorwatch.config.farm import FarmSettings
from rotorwatch.messages.outputs import Distribution
from rotorwatch.planning.parts import Part
from rotorwatch.planning.plan import make_plan
from support import START, at

TODAY = START.date()
IN_STOCK = {"parts": {"main_bearing": {"spare_on": "2023-01-01"}}}


def part(days_left, severity="warning", turbine="T1", component="main_bearing", facts=None, evidence=None, **life):
    lives = {} if days_left is None else {"fused": rul(0, days_left, **life)}
    fault = severity and alarm(0, severity=severity, evidence=evidence or {})
    return Part(turbine, component, lives, fault, facts or {})


def plan(*parts, turbines=None, **maintenance):
    return make_plan(parts, FarmSettings(maintenance=maintenance, turbines=turbines or {}), TODAY)


def job(*parts, **maintenance):
    (only,) = plan(*parts, **maintenance).jobs
    return only


def days_to(date):
    return (date - TODAY).days


@pytest.mark.parametrize(
    ("given", "maintenance", "action", "order_day", "work_day"),
    [
        (part(60), {}, "order", 0, 45),
        (part(15), IN_STOCK, "replace", None, 10),
        (part(5, "critical"), {}, "replace", 0, 45),
        (part(0.0, None, mode="failed"), IN_STOCK, "replace", None, 10),
        (part(30), {"parts": {"main_bearing": {"spare_on": "2024-01-31"}}}, "monitor", None, 30),
        (part(5, "critical"), {"parts": {"main_bearing": {"spare_on": "2024-03-01"}}}, "replace", None, 60),
    ],
)
def test_a_short_life_is_acted_on_as_soon_as_part_and_crane_allow(given, maintenance, action, order_day, work_day):
    if given.has_failed:
        given.lives["fused"] = given.answer.model_copy(
            update={"distribution": Distribution(hours=[0], probability=[1])}
        )
    found = job(given, **maintenance)
    assert (found.action, days_to(found.replace_on), days_to(found.book_by)) == (action, work_day, work_day - 10)
    assert (found.order_by and days_to(found.order_by)) == order_day
    assert found.expected_saving >= 0
    assert ("stop the turbine" in found.advice) == (found.fails_first >= 0.25 and not given.has_failed)
    assert found.expected_cost == pytest.approx(sum(found.costs.values()), abs=3)


def test_a_long_life_is_used_and_a_dearer_failure_ends_it_sooner():
    worn = part(900, spread=0.1)
    usual, dear = job(worn), job(worn, parts={"main_bearing": {"failure_cost": 5e6}})
    assert usual.action == "monitor"
    assert usual.date == usual.order_by == usual.replace_on - timedelta(days=45)
    assert 300 < days_to(dear.replace_on) < days_to(usual.replace_on) < 800
    assert 0 <= usual.delay_costs[0] < usual.delay_costs[-1] < usual.expected_saving
    assert "parts.main_bearing.failure_cost" in set(usual.assumed) - set(dear.assumed)


def test_the_outlines_first_chord_makes_no_cheap_part_urgent():
    outline = Distribution(hours=[0, 24 * 400, 24 * 500], probability=[0, 0.05, 1])
    worn = rul(0, 450, spread=0.01).model_copy(update={"distribution": outline})
    assert days_to(job(Part("T1", "hss", {"fused": worn}, alarm(0))).replace_on) >= 360


def test_a_failure_that_costs_no_more_than_the_repair_is_waited_for():
    same = {"failure_cost": 160_000, "failure_work_days": 6}
    found = job(part(300), energy_price=0, parts={"main_bearing": same})
    assert (found.action, found.replace_on, found.expected_saving) == ("monitor", None, 0)


def test_the_work_moves_to_the_turbines_own_calm_month():
    windy = {str(month): 100.0 if month == 5 else 1800.0 for month in range(1, 13)}
    even, seasonal = (job(part(800, spread=0.08, facts={"monthly_power_kw": kw})) for kw in ({}, windy))
    assert even.replace_on.month != 5
    assert seasonal.replace_on.month == 5


def test_a_life_that_is_not_known_is_inspected_by_the_alarms_day_and_is_no_zero_risk():
    vague = job(part(60, "advisory", spread=1.0, evidence={"act_by": at(days=14)}))
    assert (vague.action, days_to(vague.date), vague.replace_on) == ("inspect", 13, None)
    advisory, critical = (job(part(None, severity, component="transformer")) for severity in ("advisory", "critical"))
    assert advisory.action == critical.action == "inspect"
    assert advisory.life_assumed
    assert 0 < advisory.expected_saving < critical.expected_saving
    assert 0 < advisory.delay_costs[0] < critical.delay_costs[0]


def test_a_cheap_part_is_ordered_before_the_inspection_and_a_dear_one_is_not():
    vague = part(200, "advisory", spread=1.0)
    cheap, dear = (
        job(vague, parts={"main_bearing": {"part_cost": cost, "failure_cost": cost + 3e5}}) for cost in (1e4, 3e6)
    )
    assert (cheap.action, cheap.order_by, dear.action, dear.order_by) == ("inspect", TODAY, "inspect", None)


def test_no_crane_is_booked_unseen_for_what_may_well_be_harmless():
    life = Distribution(hours=[0, 24 * 300, 24 * 7000], probability=[0, 0.78, 0.8])
    doubtful = Part(
        "T1",
        "main_bearing",
        {"fused": rul(0, 190).model_copy(update={"distribution": life, "failure_probability": {}})},
        alarm(0),
    )
    assert job(doubtful).action == "order"
    assert job(doubtful, **IN_STOCK).action == "inspect"


def test_jobs_share_a_crane_only_where_that_is_cheaper():
    parts = [part(days, turbine=name, spread=0.08) for name, days in {"A": 100, "B": 130, "C": 5000}.items()]
    shared, alone = plan(*parts), [job(each) for each in parts]
    (campaign,) = shared.campaigns
    assert [(stop.turbine, (stop.date - campaign.start).days) for stop in campaign.jobs] == [("A", 0), ("B", 7)]
    assert [each.campaign for each in shared.jobs] == [1, 1, None]
    saved = sum(each.expected_cost for each in alone) - sum(each.expected_cost for each in shared.jobs)
    assert saved == pytest.approx(campaign.expected_saving, abs=3)
    assert 200_000 < saved < 253_000 - 34_000
    assert plan(*parts, crane_cost=30_000).campaigns == []
    assert plan(*parts, turbines={"B": {"maintenance": {"site": "north"}}}).campaigns == []


def test_the_years_failures_add_up_and_count_parts_with_no_estimate():
    healthy = [part(650, None, f"T{number}") for number in range(40)]
    found = plan(*healthy, part(None, None, component="hss"))
    chance = healthy[0].answer.failure_probability["365d"]
    bearings, sensor = found.failures
    assert found.jobs == []
    assert (bearings.expected, bearings.spares) == (pytest.approx(40 * chance), binom.ppf(0.9, 40, chance))
    assert (sensor.assumed, round(sensor.expected, 3)) == (1, 0.015)
    assert found.budget == pytest.approx(bearings.expected_cost + sensor.expected_cost, abs=2)


@pytest.mark.parametrize("wrong", [{"crane_cost": -1}, {"price": 3}, {"parts": {"hss": {"lead_days": 1.5}}}])
def test_a_wrong_setting_is_refused_by_name(wrong):
    with pytest.raises(ValidationError, match=f"maintenance.{next(iter(wrong))}"):
        FarmSettings(maintenance=wrong)


def test_through_the_monitor_the_plan_beats_each_baseline():
    """A few main bearings of what docs/accuracy.md measures."""
    own = [*cases.faults([0, 12]), *cases.false_alarms([0, 12, 24], days=70)]
    totals = {name: sum(policies.bill(case, act(case)) for case in own) for name, act in policies.POLICIES.items()}
    assert totals[policies.PLAN] < min(totals[name] for name in policies.BASELINES)
