"""The example's and the demo's drivetrains, on simulated records."""

import numpy as np
import pytest

from rotorwatch.base.times import to_text
from rotorwatch_stream.simulation import drivetrain
from rotorwatch_stream.simulation.turbine import simulate_scada
from rotorwatch_stream.simulation.weather import simulate_weather
from support import ROOT, START, json_lines, monitor, rotorwatch, select, write_json_lines

SETTINGS = drivetrain.SETTINGS | {"commissioned": to_text(START.timestamp() - drivetrain.AGE_S)}


def history(days, pace=1.0):
    random = np.random.default_rng(5)
    weather = simulate_weather(random, START.timestamp(), 144 * days + 1)
    signals = simulate_scada(random, weather, np.zeros(len(weather.times_s)))
    names = ("power", "power_std", "rotor_speed", "rotor_speed_std", "generator_speed")
    records = [
        {"turbine": "T", "time": to_text(time_s), **{name: float(signals[name][step]) for name in names}}
        for step, time_s in enumerate(weather.times_s)
    ]
    return drivetrain.inspections(random, "T", weather.times_s, signals["power"], pace) + records


def test_the_example_gives_every_part_a_life(tmp_path):
    records = write_json_lines(tmp_path / "scada.jsonl", history(3))
    outputs = json_lines(
        rotorwatch("replay", records, "--json", "--config", ROOT / "examples/drivetrain-2mw.toml").stdout
    )
    lives = {(one["component"], one["model"]): one["hours"]["p50"] for one in outputs if one["type"] == "rul"}
    bearings = [f"{place}_bearing" for place in ("main", "planet", "intermediate", "gearbox", "generator")]
    expected = [(name, model) for name in bearings for model in ("fatigue", "fused")]
    expected += [(f"{place}_bearing", "base_rate") for place in ("main", "gearbox", "generator")]
    assert set(lives) == {*expected, ("sun_gear", "wear"), ("sun_gear", "fused")}
    assert all(lives[name, "fatigue"] > 8766 for name in bearings)


def test_the_demos_gear_is_tracked_through_its_inspections():
    messages = history(80, pace=2.5)
    details = select(monitor(messages, SETTINGS).outputs, model="wear")[-1].details
    assert details["inspections"] == 2
    assert details["mass_loss_g"] == pytest.approx(messages[1]["mass_loss"], abs=8)


def test_outputs_do_not_depend_on_where_a_restart_falls():
    about = {"turbine": "T", "component": "sun_gear"}
    events = [
        about | {"time": "2024-01-02T03:25:00Z", "event": "inspection", "mass_loss": 150},
        about | {"time": "2024-01-03T09:00:00Z", "event": "replacement"},
        about | {"time": "2024-01-03T09:00:00Z", "event": "replacement", "component": "main_bearing"},
    ]
    messages = events + history(4)
    outputs = monitor(messages, SETTINGS).outputs
    assert {output.model for output in select(outputs, type="rul")} == {"fatigue", "wear", "base_rate", "fused"}
    assert monitor(messages, SETTINGS, restart_every=17).outputs == outputs
