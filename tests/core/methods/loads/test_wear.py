import math

import numpy as np
import pytest

from rotorwatch.config.loads import WearSettings
from rotorwatch.config.priors import Priors, WearPriors
from rotorwatch.methods.loads.coefficient import posterior
from rotorwatch.methods.loads.flank import Flank
from support import at, monitor, select

GEAR = {
    "teeth": 19,
    "mate_teeth": 31,
    "module_mm": 3.2,
    "face_width_mm": 38.1,
    "speed_ratio": 2,
    "mass_loss_limit_g": 30,
}
FULL_KW = 0.2 * 50 * math.pi / 30
CYCLES_A_DAY = 2 * 50 * 1440


def days(first, last, power=FULL_KW):
    steps = range(144 * first + 1, 144 * last + 1)
    return [{"turbine": "T", "time": at(minutes=10 * step), "power": power, "rotor_speed": 50} for step in steps]


def event(day, kind="inspection", **fields):
    return {"turbine": "T", "time": at(days=day), "event": kind, "component": "sun", **fields}


def run(messages, priors=None, commissioned=None, **gear):
    return monitor(messages, {"commissioned": commissioned, "components": {"sun": {"wear": GEAR | gear}}}, priors)


def last_life(*arguments, **options):
    return select(run(*arguments, **options).outputs, model="wear")[-1]


def coefficient_for(grams_a_day):
    return grams_a_day / (CYCLES_A_DAY * Flank(WearSettings(**GEAR)).per_turn(0.2).mass_g)


def test_without_a_prior_there_is_no_life_until_the_first_inspection():
    lives = select(run([event(2, mass_loss=10), *days(0, 3)]).outputs, model="wear")
    assert [life.time.isoformat() for life in lives] == [at(days=2), at(days=3)]
    assert lives[0].hours["p50"] == pytest.approx(96, rel=0.03)
    assert lives[1].hours["p50"] == pytest.approx(72, rel=0.03)
    assert lives[0].details["log_coefficient"] == pytest.approx(math.log(coefficient_for(5)), abs=0.03)


def test_wear_follows_the_measured_load():
    messages = [event(1, mass_loss=10), *days(0, 1), *days(1, 2, FULL_KW / 2), *days(2, 3, -1)]
    assert last_life(messages).details["mass_loss_g"] == pytest.approx(15, rel=0.02)


def test_past_gears_give_a_life_at_once_and_inspections_narrow_it():
    wear = {"log_coefficient": math.log(coefficient_for(5)), "log_spread": 0.5}
    priors = Priors.model_validate({"components": {"sun": {"wear": wear}}})
    before = last_life(days(0, 2), priors, coefficient=1e-20)
    assert before.hours["p50"] == pytest.approx(96, rel=0.03)
    assert before.details["log_coefficient_spread"] == pytest.approx(0.5, rel=0.01)
    after = last_life([*days(0, 2), event(2, mass_loss=15)], priors)
    assert after.hours["p50"] == pytest.approx(48, rel=0.05)
    assert after.details["log_coefficient_spread"] < 0.2


@pytest.mark.parametrize(
    ("messages", "commissioned"),
    [
        ([*days(0, 1), event(1, mass_loss=15)], at(days=-9)),
        ([*days(0, 1), event(1, mass_loss=15, cycles=10 * CYCLES_A_DAY)], None),
        ([event(-1, mass_loss=12), *days(0, 1)], at(days=-9)),
        ([event(-1, mass_loss=12, cycles=8 * CYCLES_A_DAY), *days(0, 1)], None),
        ([*days(0, 3), event(1, mass_loss=12)], at(days=-7)),
    ],
    ids=["age", "counter", "before the records", "counter before the records", "told late"],
)
def test_work_outside_the_records_counts(messages, commissioned):
    life = last_life(messages, commissioned=commissioned)
    assert life.details["mass_loss_g"] == pytest.approx(15, rel=0.02)
    assert life.hours["p50"] == pytest.approx(240, rel=0.04)


def test_the_order_in_which_inspections_arrive_does_not_matter():
    first, second = event(1, mass_loss=4), event(2, mass_loss=11)
    late = last_life([*days(0, 3), second, first])
    assert late.hours == pytest.approx(last_life([first, second, *days(0, 3)]).hours)


def test_a_replacement_forgets_the_old_gear_and_its_late_inspections():
    old = [event(1, mass_loss=20), *days(0, 2), event(2, "replacement"), *days(2, 3), event(1.5, mass_loss=28)]
    life = last_life(old, coefficient=coefficient_for(3), coefficient_log_spread=0.1)
    assert life.details["inspections"] == 0
    assert life.details["mass_loss_g"] == pytest.approx(3, rel=0.02)


@pytest.mark.parametrize(("mass_loss", "chance"), [(0, 0), (40, 1), (1e15, 1)])
def test_no_loss_and_a_loss_past_the_limit(mass_loss, chance):
    life = last_life([*days(0, 1), event(1, mass_loss=mass_loss)])
    assert life.failure_probability["7d"] == pytest.approx(chance, abs=1e-3)


@pytest.mark.parametrize(
    ("bad", "reason"),
    [
        (event(1, mass_loss=3, component="ring"), "ring is an unknown component"),
        (event(1, mass_loss=3, component="drivetrain"), "no wear model"),
        (event(1, mass_loss=-3), "mass_loss"),
    ],
)
def test_a_bad_inspection_is_refused_with_the_reason(bad, reason):
    result = run([*days(0, 1), bad])
    assert [reason in refusal.detail for refusal in result.refusals] == [True]
    assert not select(result.outputs, model="wear")


def test_an_inspection_sent_twice_counts_once():
    inspection = event(1, mass_loss=5)
    once = [*days(0, 1), inspection]
    twice = run([*once, inspection, *days(1, 2)])
    assert [refusal.reason for refusal in twice.refusals] == ["duplicate"]
    assert twice.outputs == run([*once, *days(1, 2)]).outputs
    crowd = [event(0.001 * number, "acknowledge") for number in range(300)]
    assert last_life([*once, *crowd, inspection]).details["inspections"] == 1


def test_intervals_are_calibrated_on_simulated_gears():
    random, steps, covered = np.random.default_rng(4), np.arange(1, 801) / 200, []
    ahead = np.linspace(0, 3, 200)
    for _ in range(300):
        coefficient, drift = math.exp(0.3 * random.standard_normal()), random.choice([0.1, 0.4], p=[0.9, 0.1])
        step = coefficient / 200
        pace = 1 + np.cumsum(drift * math.sqrt(step) * random.standard_normal(800))
        wear = np.cumsum(pace * step + 0.05 * math.sqrt(step) * random.standard_normal(800))
        seen = [19, 39, 59, 79]
        readings = wear[seen] + 0.02 * random.standard_normal(4)
        belief = posterior(steps[seen], readings, np.full(4, 0.02), 0.1, WearPriors(log_coefficient=0, log_spread=0.3))
        left = steps[np.argmax(wear >= 1)] - steps[79]
        covered.append(0.05 < np.interp(left, ahead, belief.chance_worn_out(ahead)) < 0.95)
    assert 0.85 < np.mean(covered) < 0.95


def test_the_coefficient_follows_a_gear_that_starts_to_wear_three_times_as_fast():
    exposures = np.arange(1, 13) / 20
    wears = exposures + 2 * np.maximum(exposures - 0.4, 0)
    belief = posterior(exposures[:-1], wears[:-1], np.full(11, 0.01), 0.1, None)
    assert math.exp(belief.log_coefficient()[0]) > 2
