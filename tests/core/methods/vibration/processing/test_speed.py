import numpy as np
import pytest

from rotorwatch.config.vibration import GearMesh
from rotorwatch.methods.vibration.processing.order_analysis import Machine, OrderAnalysis
from rotorwatch.methods.vibration.processing.orders import Carrier
from rotorwatch.methods.vibration.processing.spectrum import Spectrum
from rotorwatch.methods.vibration.processing.speed import Speed
from rotorwatch.methods.vibration.processing.synchronous import ShaftMotion
from support import monitor, select
from vibration_support import RATE, configured, recorded, ringing, shaft_turns


def tones(turns, *orders):
    return sum(np.sin(2 * np.pi * order * turns + order) for order in orders)


def followed(samples, stated_rpm, mesh=None):
    stated = Speed(ShaftMotion.steady(stated_rpm, len(samples) / RATE), "stated")
    return OrderAnalysis(Spectrum.of(samples, RATE), stated, Machine({}, {"gear": mesh} if mesh else {})).speed


def error_turns(speed, turns):
    return np.std(np.interp(np.arange(len(turns)) / RATE, speed.shaft.times_s, speed.shaft.turns) - turns)


@pytest.mark.parametrize("seed", range(8))
def test_the_mesh_gives_the_angle_to_a_twentieth_of_a_tooth(seed):
    random = np.random.default_rng(seed)
    turns = shaft_turns(random, random.uniform(1, 6), drift=random.uniform(0, 0.04))
    samples = tones(turns, 31, 62) + 0.6 * tones(turns, 30, 32) + random.normal(size=len(turns))
    speed = followed(samples, 1500 * random.uniform(0.98, 1.02), GearMesh(31))
    assert speed.source == "gear mesh"
    assert error_turns(speed, turns) < 0.05 / 31


def test_planets_that_cancel_the_mesh_itself_do_not_shift_the_speed():
    # A ring of 91 teeth and four planets: a fixed sensor hears 88, 92, 180 and 184 times the carrier.
    carrier, random = 29 / 120, np.random.default_rng(0)
    turns = shaft_turns(random, 4, drift=0.02)
    samples = tones(carrier * turns, 92, 184) + 0.5 * tones(carrier * turns, 88, 180) + random.normal(size=len(turns))
    speed = followed(samples, 1505, GearMesh(29, 1 - carrier, 4, carrier))
    assert speed.shaft.speed_rpm == pytest.approx(1500, abs=0.3)


@pytest.mark.parametrize("seed", range(4))
def test_shaft_harmonics_give_the_speed_beside_a_hum_that_does_not_follow_it(seed):
    random = np.random.default_rng(seed)
    turns = shaft_turns(random, 4, drift=0.03)
    hum = 2 * np.sin(2 * np.pi * 300 * np.arange(len(turns)) / RATE)
    speed = followed(tones(turns, 1, 2, 3, 5, 17.3, 29) + hum + random.normal(size=len(turns)), 1520)
    assert (speed.source, speed.shaft.speed_rpm) == ("shaft harmonics", pytest.approx(1500, rel=1e-3))
    assert error_turns(speed, turns) < 0.03


@pytest.mark.parametrize("seed", range(4))
def test_a_bearing_alone_gives_the_drift(seed):
    random = np.random.default_rng(seed)
    turns = shaft_turns(random, 4, drift=0.03)
    speed = followed(8 * ringing(random, turns, 7.3) + random.normal(size=len(turns)), 1500)
    assert (speed.source, error_turns(speed, turns) < 0.02) == ("spectral lines", True)


@pytest.mark.parametrize("seed", range(8))
def test_noise_gives_no_speed(seed):
    speed = followed(np.random.default_rng(seed).normal(size=2 * RATE), 1500, GearMesh(31))
    assert (speed.source, speed.shaft.is_steady) == ("stated", True)


@pytest.mark.parametrize(("mesh", "source"), [(1.0, "gear mesh"), (0.0, "stated")])
def test_details_say_where_the_speed_came_from_and_why_gear_features_are_missing(mesh, source):
    random = np.random.default_rng(0)
    turns = shaft_turns(random, drift=0.02)
    message = recorded(mesh * tones(turns, 31) + random.normal(size=len(turns)), speed_rpm=1510)
    [health] = select(monitor([message], configured(gear_teeth=31)).outputs, type="health")
    assert health.details["speed_source"] == source
    assert health.details["followed_speed_rpm"] == pytest.approx(1500 if mesh else 1510, abs=1)
    assert ("fm4" in health.details["features"], "gear_note" in health.details) == (bool(mesh), not mesh)


@pytest.mark.parametrize("seed", range(40))
def test_any_speed_rate_and_length_give_a_health_output(seed):
    random = np.random.default_rng(seed)
    count, rate = int(2 ** random.uniform(6, 14)), 10 ** random.uniform(1, 5)
    speed_rpm = max(60 * rate / 2 ** random.uniform(1, 12), 1.0)
    samples = tones(np.arange(count) * speed_rpm / 60 / rate, 1, 4, 2.7) + random.choice([1e-6, 1]) * random.normal(
        size=count
    )
    component = {"fault_orders": {"roller": 10 ** random.uniform(-2, 3)}, "shaft_ratio": 10 ** random.uniform(-2, 1)}
    settings = configured(**component, **({"gear_teeth": int(2 ** random.uniform(2, 8))} if seed % 2 else {}))
    result = monitor([recorded(samples, rate=rate, speed_rpm=speed_rpm)], settings)
    assert (result.refusals, select(result.outputs, type="alarm")) == ([], [])
    assert np.isfinite(list(select(result.outputs, type="health")[0].details["features"].values())).all()


def test_an_order_spectrum_reads_a_tone_at_its_order_and_amplitude():
    spectrum = Carrier(3 * tones(np.arange(10_001) / 200, 7.33), 1.0).order_spectrum(
        ShaftMotion.steady(3000.3, 1.0), 20
    )
    assert spectrum.amplitudes.argmax() * spectrum.step == pytest.approx(7.33, abs=0.005)
    assert spectrum.amplitudes.max() == pytest.approx(3, rel=0.03)
