"""The modified grey model on made-up features, which cost far less than waveforms."""

import numpy as np
import pytest

from rotorwatch.methods.gears.crack_model import Duty
from rotorwatch.methods.gears.growth import LEVELS, ParisLaw
from support import at, monitor, select

LIFE_H = 80


def cracking(example, hours, first_level=0.2):
    """The levels of a crack that begins at hour 0 and keeps to the assumed law."""
    left = ParisLaw(example.gear_model.tooth_load).cycles_left(3.0)
    wanted = (1 - np.asarray(hours) / LIFE_H) * np.interp(first_level, LEVELS, left)
    return np.interp(-wanted, -left, LEVELS)


def snapshots(example, levels, hours=None, healthy=None, gain=1.0):
    """At rated speed and load. `healthy` multiplies the healthy part of features by name."""
    random = np.random.default_rng(0)
    messages = []
    for hour, level in zip(range(len(levels)) if hours is None else hours, levels, strict=True):
        features = {}
        for one in example.gear_model.features:
            crack = gain * one.rise[-1][-1] * np.interp(level, np.linspace(0, 1, 21), [0, *one.growth])
            base = one.healthy[-1][-1] * (healthy or {}).get(one.name, 1)
            features[one.name] = float((base + crack) ** (1 / one.exponent) + 0.05 * base**0.5 * random.normal())
        head = {"turbine": "T", "time": at(hours=float(hour)), "sensor": "ring"}
        messages.append(head | {"shaft_speed": 1000.0, "power": 10.5, "features": features})
    return messages


def run(example, messages, **options):
    result = monitor(messages, {"components": {"sun_gear": example.model_dump(exclude_unset=True)}}, **options)
    assert not [alarm for alarm in select(result.outputs, kind="data_quality") if "failed" in alarm.message]
    return result.outputs


def lives(example, messages):
    return select(run(example, messages), model="grey")


def test_the_life_comes_in_hours_and_in_tooth_cycles(example):
    last = lives(example, snapshots(example, cracking(example, range(41))))[-1]
    assert last.hours["p50"] == pytest.approx(40, rel=0.08)
    assert last.hours["p05"] < 40 < last.hours["p95"]
    assert last.details["crack_level"] == pytest.approx(cracking(example, 40), rel=0.05)
    assert last.details["uncorrected_hours"] > 1.5 * 40
    # The tooth meets four planets in each turn that the sun gains on the carrier.
    per_hour = 4 * 60 * 1000 * (1 - 28 / 120)
    assert last.details["tooth_cycles"] == pytest.approx({key: per_hour * left for key, left in last.hours.items()})


def test_uneven_intervals_give_the_same_life(example):
    hours = np.append(np.sort(np.random.default_rng(1).uniform(0, 49, 40)), 50)
    last = lives(example, snapshots(example, cracking(example, hours), hours))[-1]
    assert last.hours["p50"] == pytest.approx(30, rel=0.1)


def test_a_gearbox_unlike_the_simulated_one_is_learned_from_its_healthy_months(example):
    hours = np.concatenate([np.arange(-6000, 0, 24), np.arange(0, 71)])
    levels = np.where(hours < 0, 0, cracking(example, hours, first_level=0.1))
    unlike = {"healthy": {"energy_ratio": 20, "nsr": 2}, "gain": 1.5}
    said = lives(example, snapshots(example, levels, hours, **unlike))
    assert said[0].time.isoformat() > at(hours=0)
    assert said[-1].details["method"] == "modified"
    assert said[-1].hours["p50"] == pytest.approx(10, rel=0.3)


@pytest.mark.parametrize(
    "levels",
    [[0.0] * 150, [0.5] * 60, np.linspace(0.7, 0.2, 60), [0.2, 0.4, 0.6, 0.8]],
    ids=["healthy", "flat", "falling", "too short"],
)
def test_no_prediction_without_a_growing_crack(example, levels):
    assert not lives(example, snapshots(example, levels))


def test_a_crack_that_stops_growing_loses_its_prediction(example):
    said = lives(example, snapshots(example, cracking(example, np.minimum(np.arange(85), 40))))
    assert at(hours=40) <= said[-1].time.isoformat() < at(hours=75)


def test_one_wild_snapshot_hardly_moves_the_life(example):
    levels = cracking(example, range(51))
    levels[44] = 1.0
    last = lives(example, snapshots(example, levels))[-1]
    assert (last.time.isoformat(), last.details["method"]) == (at(hours=50), "modified")
    assert last.hours["p50"] == pytest.approx(30, rel=0.15)


def test_scattered_features_keep_their_prediction_as_the_end_nears(example):
    levels = cracking(example, range(78)) * np.random.default_rng(3).lognormal(0, 0.1, 78)
    late = [rul for rul in lives(example, snapshots(example, levels)) if rul.time.isoformat() >= at(hours=60)]
    assert [rul.details["method"] for rul in late] == ["modified"] * 18


def test_without_the_selected_features_the_plain_model_answers(example):
    messages = snapshots(example, np.zeros(50))
    for hour, message in enumerate(messages):
        message["features"] = {"rms": 1 + 0.02 * (-1) ** hour + 0.02 * max(hour - 20, 0)}
    assert lives(example, messages)[-1].details["method"] == "plain"


def test_restarts_change_nothing(example):
    messages = snapshots(example, cracking(example, np.arange(0, 35, 0.5)), np.arange(0, 35, 0.5))
    outputs = run(example, messages)
    assert select(outputs, model="grey")[-1].details["method"] == "modified"
    assert run(example, messages, restart_every=3) == outputs


def test_a_wrong_clock_leaves_no_trace(example):
    hours = np.arange(51.0)
    hours[30:33] += 24 * 365 * 5
    last = lives(example, snapshots(example, cracking(example, range(51)), hours))[-1]
    assert last.hours["p50"] == pytest.approx(30, rel=0.1)


def test_a_replacement_starts_afresh(example):
    worn = snapshots(example, cracking(example, range(50)))
    event = {"turbine": "T", "time": at(hours=49.5), "event": "replacement", "component": "sun_gear"}
    new = snapshots(example, np.zeros(30), range(50, 80))
    assert lives(example, [*worn, event, *new])[-1].time.isoformat() == at(hours=49)


def test_a_stop_adds_no_exposure_and_a_long_gap_adds_the_usual():
    duty = Duty(0.0, hours=1000.0, exposure=200.0)
    duty.advance(600.0, (0.0, 0.0))
    assert duty.exposure == pytest.approx(200.0, abs=1e-3)
    duty.advance(600.0 + 100 * 3600, (1.0, 0.0))
    assert duty.exposure == pytest.approx(220.0, abs=4)
