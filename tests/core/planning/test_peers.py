from datetime import timedelta

import numpy as np
import pytest

from benchmarks.accuracy.planning import peers as measured
from made_outputs import health
from rotorwatch.config.farm import FarmSettings
from rotorwatch.messages.outputs import ProducingDay
from rotorwatch.planning.peers import History, compare_peers
from rotorwatch.planning.recent_days import RecentDays
from support import START

SIGNAL = "main_bearing_temp"


def history(name, offset_k=0.0, more_kw=0.0, warmer_air_k=0.0, days=range(40), indicator=0.0, has_air=True):
    weather, noise, recent = np.random.default_rng(0), np.random.default_rng(list(name.encode())), RecentDays()
    powers_kw, airs_c = weather.uniform(200, 1200, 9000), weather.normal(10, 4, 9000)
    for day in days:
        power_kw, air_c = powers_kw[day] + more_kw, airs_c[day] + warmer_air_k
        bearing_c = 15 + 0.8 * air_c + 0.02 * power_kw - 3e-6 * power_kw**2 + offset_k + noise.normal(0, 0.3)
        date, air = START.date() + timedelta(days=day), air_c if has_air else None
        recent.add(
            ProducingDay(date=date, hours=20, power=power_kw, ambient_temp=air, temperatures={SIGNAL: bearing_c})
        )
    return History(health(days[-1], indicator, turbine=name), recent)


def standings(*histories, **farm):
    comparisons = compare_peers(histories, FarmSettings(**farm)).comparisons
    return {each.turbine: each for comparison in comparisons for each in comparison.turbines}


def test_a_hot_bearing_stands_out_and_more_load_or_warmer_air_does_not():
    odd = [history("hot", 8), history("hot, idle", 8, -150), history("cold", -8), history("no air", has_air=False)]
    found = standings(*map(history, "ABCD"), *odd, history("busy", more_kw=600), history("south", warmer_air_k=10))
    assert {name for name, each in found.items() if each.stands_out} == {"hot", "hot, idle"}
    true_k = {"hot": 8, "hot, idle": 8, "cold": -8}
    assert {name: each.excess_k for name, each in found.items()} == pytest.approx(
        dict.fromkeys(found, 0) | true_k, abs=0.8
    )


def test_only_turbines_of_one_type_are_peers_and_two_are_too_few_to_judge():
    farm = [*map(history, "ABC"), history("D", 9), history("E", 17)]
    assert standings(*farm)["E"].stands_out
    found = standings(*farm, types={"big": {}}, turbines={name: {"type": "big"} for name in "DE"})
    assert not any(each.stands_out for each in found.values())
    assert (round(found["E"].excess_k), found["E"].limit_k) == (8, None)


def test_a_silent_turbine_is_left_out_and_one_far_ahead_leaves_no_other_out():
    found = standings(
        *map(history, "ABC"), history("silent", 9, days=range(20)), history("ahead", days=range(8000, 8030))
    )
    assert list(found) == ["A", "B", "C"]


@pytest.mark.parametrize(("indicators", "is_warm"), [((1.8, 1.9, 2.5, 0.0), True), ((0.1, 0.2, 9.0, 0.0), False)])
def test_a_farm_that_warms_together_shows_as_that(indicators, is_warm):
    farm = [history(name, indicator=indicator) for name, indicator in zip("ABCD", indicators, strict=True)]
    (warmth,) = compare_peers(farm, FarmSettings()).warmth
    assert (warmth.is_warm, warmth.excess_k) == (is_warm, pytest.approx(np.median(indicators)))


def test_on_a_real_farm_a_gearbox_bearing_that_was_always_8_k_warmer_stands_out(data):
    outputs = {
        name: measured.outputs_of(data, name, only=measured.GEARBOX, last_days=30) for name in measured.nem(data)
    }
    outputs["27053"] = measured.outputs_of(data, "27053", 8.0, only=measured.GEARBOX, last_days=30)
    out = {each.turbine: each.excess_k for _, each in measured.standing_out(outputs.values())}
    assert out.keys() == {"27053", "27064"}
    assert out["27053"] == pytest.approx(8, abs=1)
