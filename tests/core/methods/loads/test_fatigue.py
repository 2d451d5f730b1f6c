import math

import pytest
from pydantic import ValidationError
from scipy.stats import weibull_min

from rotorwatch.config.farm import FarmSettings
from rotorwatch.config.priors import Priors
from rotorwatch.engine.fleet import Fleet
from rotorwatch.engine.intake import observe
from support import at, monitor, select

# 1,000 kNm at 15 rpm, and so 100 kN on a bearing rated for 400 kN.
FULL = {"power": 1000 * 15 * math.pi / 30, "rotor_speed": 15}
BEARING = {"load_rating_kn": 400, "radial_kn_per_knm": 0.1}
L10_H = 1e6 * 4 ** (10 / 3) / (60 * 15)


def days(first, last, row=FULL):
    return [{"turbine": "T", "time": at(minutes=10 * step), **row} for step in range(144 * first + 1, 144 * last + 1)]


def settings(bearing=BEARING, component=None, **turbine):
    # The name sorts before "drivetrain", whose loads it needs.
    return {"components": {"bearing": {"fatigue": bearing, **(component or {})}}, **turbine}


def last_life(messages, configuration):
    return select(monitor(messages, configuration).outputs, model="fatigue")[-1]


def replacement(day):
    return {"turbine": "T", "time": at(days=day), "event": "replacement", "component": "bearing"}


@pytest.mark.parametrize(
    ("changes", "l10_h"),
    [
        ({}, L10_H),
        ({"kind": "ball"}, 1e6 * 4**3 / 900),
        ({"speed_ratio": 10, "life_factor": 2}, L10_H / 5),
        ({"axial_kn": 10, "x": 0.67, "y": 3, "y_light": 2}, L10_H / 1.2 ** (10 / 3)),
        ({"axial_kn_per_knm": 0.05, "x": 0.67, "y": 3, "y_light": 2}, L10_H / 2.17 ** (10 / 3)),
    ],
)
def test_rating_life_at_constant_load(changes, l10_h):
    details = last_life(days(0, 1), settings(BEARING | changes)).details
    assert details["l10_hours"] == pytest.approx(l10_h)
    assert details["life_consumed"] == pytest.approx(24 / l10_h)


def test_miners_rule_adds_the_damage_of_each_load_and_standing_adds_none():
    half, standing = FULL | {"power": FULL["power"] / 2}, {"power": -3, "rotor_speed": 0}
    details = last_life(days(0, 1) + days(1, 2, half) + days(2, 3, standing), settings()).details
    assert details["life_consumed"] == pytest.approx(24 / L10_H * (1 + 0.5 ** (10 / 3)))
    assert details["l10_hours"] == pytest.approx(72 / details["life_consumed"])


def test_an_old_turbine_takes_its_age_from_the_configuration_and_its_survival_counts():
    life = last_life(days(0, 1), settings(commissioned=at(days=-3999)))
    age_h = 4000 * 24
    weibull = weibull_min(1.5, scale=L10_H / (-math.log(0.9)) ** (1 / 1.5))
    assert life.details["life_consumed"] == pytest.approx(age_h / L10_H)
    assert life.details["l50_hours"] == pytest.approx(weibull.median())
    for name, level in (("p05", 0.05), ("p50", 0.5), ("p95", 0.95)):
        assert life.hours[name] == pytest.approx(weibull.isf((1 - level) * weibull.sf(age_h)) - age_h, rel=3e-3)
    week = 1 - weibull.sf(age_h + 168) / weibull.sf(age_h)
    assert life.failure_probability["7d"] == pytest.approx(week, rel=1e-3)


@pytest.mark.parametrize(
    ("messages", "component", "age_days"),
    [
        (days(0, 1) + days(9, 10), {}, 110),
        (days(0, 2), {"installed": at(days=-10)}, 12),
        (days(0, 3), {"installed": at(days=1)}, 2),
        (days(0, 2), {"installed": at(days=50)}, 102),
        ([replacement(1), *days(0, 3)], {"installed": at(days=-10)}, 2),
        ([*days(0, 3), replacement(1)], {}, 2),
        ([*days(0, 2), replacement(2)], {}, 0),
    ],
    ids=["gap", "installed before", "installed during", "installed later", "replaced", "told late", "just replaced"],
)
def test_damage_covers_the_whole_age_of_the_part_in_place(messages, component, age_days):
    details = last_life(messages, settings(component=component, commissioned=at(days=-100))).details
    assert details["age_hours"] == pytest.approx(24 * age_days)
    assert details["life_consumed"] == pytest.approx(24 * age_days / L10_H)


def test_a_new_bearing_does_not_inherit_the_old_ones_damage():
    half = FULL | {"power": FULL["power"] / 2}
    details = last_life([*days(0, 1), replacement(1), *days(1, 2, half)], settings()).details
    assert details["life_consumed"] == pytest.approx(24 / L10_H * 0.5 ** (10 / 3))


def test_a_first_record_with_a_wrong_clock_does_not_age_the_bearing():
    stray = {"turbine": "T", "time": "2000-01-01T00:00:00Z", **FULL}
    assert last_life([stray, *days(0, 1)], settings()).details["age_hours"] == pytest.approx(24)


def test_corrected_bearing_data_apply_to_the_past():
    before, after = (FarmSettings.model_validate(settings(BEARING | {"life_factor": a})) for a in (1, 2))
    fleet = Fleet(before, Priors())
    fleet.process(observe(message, before) for message in days(0, 1))
    outputs = Fleet(after, Priors(), fleet.save()).process(observe(message, after) for message in days(1, 2)).outputs
    details = select(outputs, model="fatigue")[-1].details
    assert (details["observed_hours"], details["life_consumed"]) == pytest.approx((48, 24 / L10_H))


def test_a_turbine_that_has_never_turned_gives_no_life():
    assert not select(monitor(days(0, 1, {"power": 0, "rotor_speed": 0}), settings()).outputs, type="rul")


@pytest.mark.parametrize(
    ("bearing", "reason"), [({"load_rating_kn": 400}, "no load"), (BEARING | {"axial_kn": 5}, "factor y")]
)
def test_an_incomplete_bearing_is_refused(bearing, reason):
    with pytest.raises(ValidationError, match=reason):
        FarmSettings.model_validate(settings(bearing))
