import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from historian import LIVES, as_tags, last_load, rows, running, stamp, totals
from rotorwatch import Monitor
from rotorwatch.config.farm import FarmSettings
from rotorwatch.config.priors import Priors
from rotorwatch.engine.turbine import TurbineMonitor
from rotorwatch.messages.observations import SCADA, ScadaObservation
from rotorwatch.messages.result import Result
from rotorwatch_stream.replay.state_folder import StateFolder
from simulated import DAY, QUICK, messages, ramp, signals
from state_samples.shapes import RELEASED
from support import monitor, select

ORDERS = {
    "alone": lambda gap, since, random: gap,
    "with everything since": lambda gap, since, random: gap + since,
    "twice": lambda gap, since, random: gap + gap,
    "newest first": lambda gap, since, random: (gap + since)[::-1],
    "shuffled": lambda gap, since, random: [gap[place] for place in random.permutation(len(gap))],
    "tag by tag": lambda gap, since, random: sorted(as_tags(gap), key=lambda tag: list(tag)[-1]),
}
YEAR = 365 * DAY


def steps(*numbers):
    return running(600.0 * np.concatenate([np.atleast_1d(each) for each in numbers]))


def whole(sent, configuration=None):
    farm, result = Monitor(configuration), Result()
    for message in sent:
        result.extend(farm.process(message))
    return result


def detector_outputs(result):
    return [output for output in result.outputs if output.component not in ("drivetrain", *LIVES["components"])]


def assert_one_content_for_each_id(result):
    assert len({output.id for output in result.outputs}) == len(result.outputs)


@settings(max_examples=30)
@given(
    start=st.integers(3, 150),
    length=st.integers(1, 200),
    later=st.integers(2, 200),
    order=st.sampled_from(list(ORDERS)),
    step_s=st.sampled_from([600, 600, 900, 1800]),
    between_live=st.booleans(),
    restart_every=st.sampled_from([None, 41]),
    seed=st.integers(0, 1000),
)
def test_an_outage_counts_once_in_any_order_and_no_detector_sees_it(
    start, length, later, order, step_s, between_live, restart_every, seed
):
    history, end = running(step_s * np.arange(start + length + later + 2 * DAY), seed), start + length
    before, gap, since, after = history[:start], history[start:end], history[end : end + later], history[end + later :]
    backfill = ORDERS[order](gap, since, np.random.default_rng(seed))
    sent = before + since
    for portion in range(20 if between_live else 0):
        sent += [*backfill[:9], after[portion]]
        backfill = backfill[9:]
    sent += backfill + after[20 * between_live :]
    result = monitor(sent, LIVES, restart_every=restart_every)
    assert totals(result) == pytest.approx(totals(monitor(history, LIVES)), rel=1e-9)
    assert detector_outputs(result) == detector_outputs(monitor(before + since + after, LIVES))
    assert {refusal.reason for refusal in result.refusals} <= {"late", "duplicate"}
    assert_one_content_for_each_id(result)


def test_a_trained_detector_with_a_fault_says_the_same_when_an_outage_returns_weeks_late():
    history = messages(signals(60, damage=lambda day: ramp(day, 30, 60)))
    before, gap, after = history[: 32 * DAY], history[32 * DAY : 35 * DAY], history[35 * DAY :]
    result = whole(before + after[: 20 * DAY] + gap + after[20 * DAY :], QUICK | LIVES)
    assert select(result.outputs, type="alarm", kind="fault")
    assert detector_outputs(result) == detector_outputs(monitor(before + after, QUICK | LIVES))
    assert (result.backfilled, result.refusals) == (len(gap), [])
    # The spread of torque within a record rests on a correlation that was learned without the outage.
    assert totals(result) == pytest.approx(totals(monitor(history, QUICK | LIVES)), rel=1e-3)
    assert last_load(result).details["observed_hours"] == pytest.approx(59 * 24 + 1 / 6)


@pytest.mark.parametrize("order", ORDERS)
def test_a_backfill_right_after_the_first_record_of_a_restored_link_loses_nothing(order):
    history = steps(range(3 * DAY + 1))
    backfill = ORDERS[order](history[50:150], [], np.random.default_rng(1))
    result = monitor([*history[:50], history[150], *backfill, *history[151:]], LIVES)
    assert totals(result) == pytest.approx(totals(monitor(history, LIVES)), rel=1e-9)
    assert_one_content_for_each_id(result)


@pytest.mark.parametrize("form", [list, as_tags])
def test_an_outage_of_one_minute_samples_returns(form):
    history = running(60.0 * np.arange(2 * 1440 + 1))
    before, gap, since, after = history[:301], history[301:901], history[901:1000], history[1000:]
    # A learned correlation would differ by what the outage had to teach.
    configuration = LIVES | {"loads": {"correlation": 0.5}}
    result = whole(form(before + since + gap[::-1] + gap + after), configuration)
    assert totals(result) == pytest.approx(totals(monitor(form(history), configuration)), rel=1e-9)
    assert last_load(result).details["observed_hours"] == pytest.approx(48 + 1 / 6)
    assert result.backfilled == 60


def test_records_that_came_empty_are_a_gap_too():
    history = steps(range(2 * DAY + 1))
    empty = [message | {"power": None, "rotor_speed": None, "main_bearing_temp": None} for message in history[20:80]]
    result = monitor(history[:20] + empty + history[80:85] + history[20:80] + history[85:], LIVES)
    assert totals(result) == pytest.approx(totals(monitor(history, LIVES)))


@pytest.mark.parametrize(
    "event",
    [
        {"event": "replacement", "component": "planet_bearing"},
        {"event": "replacement", "component": "drivetrain"},
        {"event": "inspection", "component": "sun_gear", "mass_loss": 2.0},
    ],
)
def test_a_backfill_goes_to_the_part_that_was_in_place(event):
    history, told = steps(range(3 * DAY + 1)), {"turbine": "T01", "time": stamp(600 * 100), **event}
    result = monitor([told, *history[:50], *history[150:200], *history[50:150], *history[200:]], LIVES)
    assert totals(result) == pytest.approx(totals(monitor([told, *history], LIVES)), rel=1e-6)


def test_a_gap_can_be_filled_for_ninety_days():
    after = np.arange(100 * DAY, 100 * DAY + 20)
    result = whole(steps(range(5), after, [5, 6, 7, 8], range(11 * DAY, 11 * DAY + 9), after + 20))
    assert result.backfilled == 9
    assert [refusal.reason for refusal in result.refusals] == ["late"] * 4
    assert "90 days" in result.refusals[0].detail


@pytest.mark.parametrize("ahead", [DAY, 30 * DAY, 200 * DAY, 10 * YEAR])
@pytest.mark.parametrize(("wrong", "missed"), [(3, 0), (100, 0), (20, 12)])
def test_a_wrong_clock_that_is_put_right_recovers(ahead, wrong, missed):
    resumed = 50 + wrong + missed
    result = monitor(steps(range(50), np.arange(50, 50 + wrong) + ahead + wrong, range(resumed, 3 * DAY + 1)))
    assert select(result.outputs, type="health")[-1].time.isoformat().startswith("2024-01-04T00:00")
    assert last_load(result).details["observed_hours"] == pytest.approx((3 * DAY + 1 - missed) / 6, abs=0.34)


@pytest.mark.parametrize("form", [list, as_tags])
def test_a_wrong_clock_in_samples_recovers(form):
    minutes = np.arange(2 * 1440 + 1)
    result = monitor(form(running(60.0 * (minutes + 20 * 1440 * ((minutes > 303) & (minutes < 515))))))
    assert last_load(result).time.isoformat().startswith("2024-01-03T00:00")
    assert last_load(result).details["observed_hours"] == pytest.approx(48, abs=0.7)


def test_a_wrong_first_record_does_not_make_the_rest_late():
    assert [refusal.reason for refusal in monitor(steps(YEAR, range(1, 9))).refusals] == ["late"] * 2


def test_a_sensors_returning_snapshots_do_not_set_its_clock_back():
    def snapshots(hours):
        return [{"turbine": "T01", "time": stamp(3600 * h), "sensor": "hss", "features": {"rms": 1.0}} for h in hours]

    live = snapshots([*range(10), *range(60, 70)])
    result = monitor(live + snapshots(range(10, 70)))
    assert result.outputs == monitor(live).outputs


def test_state_stays_bounded_under_records_that_never_become_whole():
    def size(days):
        farm = Monitor()
        for message in rows(3600.0 * np.arange(24 * days) + 1800 * (np.arange(24 * days) % 3), power=900.0):
            farm.process(message)
        return len(farm.save()["T01"])

    assert size(300) < 1.1 * size(100)


def test_released_state_counts_no_record_again_and_takes_a_later_backfill():
    farm = FarmSettings.model_validate(json.loads((RELEASED[0] / "sample.json").read_text())["settings"])
    turbine = TurbineMonitor("W1", farm, Priors(), StateFolder(RELEASED[0]).load()["W1"])
    reached_s, result = turbine.reached_s[SCADA], Result()
    for step in (*range(-300, 3), *range(20, 25), *range(-5, 25)):
        turbine.process(ScadaObservation("W1", reached_s + 600 * step, "", {"power": 9.0, "rotor_speed": 9.0}), result)
    assert (result.backfilled, len(result.refusals)) == (17, 301 + 13)
