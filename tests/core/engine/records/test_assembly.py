import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from historian import LIVES, as_tags, last_load, rows, running, stamp, totals
from rotorwatch import Monitor
from rotorwatch.engine.storage.state import TURBINE_FORMAT
from simulated import DAY, QUICK, day_of, ramp, signals
from support import monitor, select


def pending(sent):
    farm = Monitor()
    assert not [refusal for message in sent for refusal in farm.process(message).refusals]
    return TURBINE_FORMAT.load(farm.save()["T01"]).pending


@pytest.mark.parametrize("form", [list, as_tags])
@pytest.mark.parametrize("step_s", [1, 10, 60])
def test_samples_become_a_record_with_numpys_statistics(step_s, form):
    times_s = np.arange(0, 1201, step_s)
    power = np.random.default_rng(step_s).uniform(100, 2000, len(times_s))
    record, own = pending(form(rows(times_s, power=power, rotor_speed=15.1)))[-1], power[times_s > 600]
    expected = {"power": own.mean(), "power_std": own.std(), "power_min": own.min(), "power_max": own.max()}
    assert {key: record.values[key] for key in expected} == pytest.approx(expected)
    assert (record.values["rotor_speed"], record.values["rotor_speed_std"]) == (15.1, 0)


def test_five_minute_statistics_are_pooled_and_two_means_show_no_deviation():
    halves = np.random.default_rng(1).normal([[0], [900], [1200]], 80, (3, 300))
    statistics = {"power": halves.mean(1), "power_std": halves.std(1), "power_max": halves.max(1)}
    (record,) = pending(rows([0, 300, 600], **statistics, rotor_speed=[9, 12, 14]))
    both = halves[1:]
    expected = {"power": both.mean(), "power_std": both.std(), "power_max": both.max(), "rotor_speed": 13}
    assert record.values == pytest.approx(expected)


def test_a_sentinel_among_samples_stays_out_of_their_mean():
    minutes = np.arange(1441)
    result = monitor(rows(60 * minutes, power=np.where(minutes % 100 == 7, 9999, 1000.0), rotor_speed=15.0))
    assert last_load(result).details["mean_torque_knm"] == pytest.approx(1000 / 15 * 30 / np.pi)
    assert last_load(result).details["left_out"] == {"power": 15}


@pytest.mark.parametrize("offset_s", [0, 300])
@pytest.mark.parametrize("jitter_s", [0, 0.9, 25])
def test_tags_stamped_apart_are_joined(offset_s, jitter_s):
    times_s, random = offset_s + 600.0 * np.arange(2 * DAY + 1), np.random.default_rng(2)
    history = running(times_s)
    tags = [
        tag | {"time": stamp(times_s[place // 3] + random.uniform(0, jitter_s))}
        for place, tag in enumerate(as_tags(history))
    ]
    result = monitor(tags, LIVES, restart_every=97)
    assert not result.refusals
    assert totals(result) == pytest.approx(totals(monitor(history, LIVES)), rel=1e-3)
    assert not select(result.outputs, type="alarm")


@pytest.mark.parametrize("batch", [6, DAY])
def test_tables_that_come_in_turn_are_waited_for(batch):
    history = running(600.0 * np.arange(4 * DAY + 2))
    batches = (history[start : start + batch] for start in range(0, len(history), batch))
    sent = [tag for each in batches for tag in sorted(as_tags(each), key=lambda tag: list(tag)[-1], reverse=True)]
    result, ordered = monitor(sent, LIVES), monitor(history, LIVES)
    assert totals(result) == pytest.approx(totals(ordered), rel=1e-3)
    assert last_load(result).details["observed_hours"] == pytest.approx(96 + 1 / 6)
    # Only the first batch, from which the wait is learned, has temperatures that come too late.
    assert len(result.refusals) < batch


def test_a_slow_tag_keeps_its_value_between_its_readings():
    sent = running(60.0 * np.arange(2 * 1440))
    for hour, message in enumerate(sent[::60]):
        message["ambient_temp"] = 5 + hour / 10
    assert [record.values["ambient_temp"] for record in pending(sent)[-7:]] == [9.6] + [9.7] * 6
    assert not select(monitor(sent).outputs, type="alarm")


@pytest.mark.parametrize("minutes", [15, 20, 30, 60])
def test_longer_records_count_with_their_true_duration(minutes):
    history = rows(np.arange(0, 3 * 86_400 + 1, 60 * minutes), power=1000.0, rotor_speed=15.0)
    del history[30:33]
    # The first record is published before a second can show the interval.
    hours = 72 - 3 * minutes / 60 + 1 / 6
    assert totals(monitor(history))["observed_hours"] == pytest.approx(hours)
    assert totals(monitor(history))["revolutions"] == pytest.approx(hours * 900)


def test_gaps_in_ten_minute_records_are_not_taken_for_longer_records():
    kept = np.flatnonzero(np.random.default_rng(3).random(5 * DAY) < 0.7).tolist()
    result = monitor(running(600.0 * np.array([*kept, 5 * DAY])))
    assert totals(result)["observed_hours"] == pytest.approx((len(kept) + 1) / 6)


@pytest.mark.parametrize("minutes", [1, 10, 60])
def test_a_sensor_is_frozen_after_a_day_whatever_the_interval(minutes):
    sent = [message | {"main_bearing_temp": 30.0} for message in running(np.arange(0, 2 * 86_400, 60 * minutes))]
    (alarm,) = select(monitor(sent).outputs, type="alarm")
    assert "frozen" in alarm.message
    assert 1 <= day_of(alarm) <= 1.25


def test_ten_minute_records_after_a_spell_of_samples_pass_at_once_again():
    times_s = [*range(0, 1800, 60), *range(2100, 9000, 600)]
    assert pending(running(times_s))[-1].time_s % 86_400 == times_s[-1]


@pytest.mark.slow
def test_one_history_gives_the_same_alarms_as_samples_as_tags_and_as_records():
    columns = signals(42, damage=lambda day: ramp(day, 25, 42))
    ends_s, random = 86_400 * columns.pop("day"), np.random.default_rng(4)
    kept = ("power", "rotor_speed", "ambient_temp", "nacelle_temp", "main_bearing_temp")
    times_s = (ends_s[:, None] + np.arange(-590, 1, 10)).ravel().round()
    fine = {name: np.interp(times_s, ends_s - 300, columns[name]) for name in kept}
    gusts = random.normal(size=len(times_s))
    for name in ("power", "rotor_speed"):
        fine[name] += 0.5 * gusts * np.repeat(columns[f"{name}_std"], 60)

    def means(samples):
        return rows(times_s[samples - 1 :: samples], **{n: v.reshape(-1, samples).mean(1) for n, v in fine.items()})

    records, *others = (monitor(sent, QUICK) for sent in (means(60), as_tags(means(6)), means(1)))
    expected = select(records.outputs, type="alarm")
    assert select(expected, kind="fault")
    for result in others:
        alarms = select(result.outputs, type="alarm")
        assert [(a.component, a.kind, a.severity) for a in alarms] == [
            (a.component, a.kind, a.severity) for a in expected
        ]
        assert [*map(day_of, alarms)] == pytest.approx([*map(day_of, expected)], abs=1)
        assert totals(result)["observed_hours"] == pytest.approx(totals(records)["observed_hours"], rel=0.01)


any_part = st.builds(
    lambda seconds, values: {"turbine": "T01", "time": stamp(seconds), **values},
    st.integers(0, 3000) | st.integers(0, 60).map(lambda step: 600 * step) | st.integers(0, 10**7),
    st.dictionaries(st.sampled_from(["power", "power_std", "rotor_speed", "main_bearing_temp"]), st.floats(-10, 9999)),
)


@settings(max_examples=60)
@given(st.lists(any_part, max_size=80), st.integers(1, 7))
def test_any_parts_in_any_order_give_the_same_after_restarts(sent, restart_every):
    result = monitor(sent)
    assert monitor(sent, restart_every=restart_every) == result
    assert not [alarm for alarm in select(result.outputs, type="alarm") if "failed (" in alarm.message]


def test_windows_that_never_close_are_bounded():
    farm = Monitor()
    for message in as_tags(running([0, 60, 120])) + rows(600.0 * np.arange(2000, 1000, -1) + 5, power=1.0):
        farm.process(message)
    assert len(TURBINE_FORMAT.load(farm.save()["T01"]).assembly.windows) <= 200
