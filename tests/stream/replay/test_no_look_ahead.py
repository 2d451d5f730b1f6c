"""One simulated turbine with every kind of model, from files through `calibrate` and `replay`."""

import json
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from fleet_support import crack
from rotorwatch.config.priors import Priors
from rotorwatch_stream.settings.loading import load_settings
from rotorwatch_stream.simulation import gear_vibration
from rotorwatch_stream.simulation.turbine import simulate_scada
from rotorwatch_stream.simulation.weather import simulate_weather
from support import START, at, json_lines, monitor, rotorwatch, write_json_lines

DAYS = 50
GEAR = Path(gear_vibration.__file__).with_suffix(".toml")
CONFIG = f"""
[thermal]
training_records = 2000

[components.main_bearing]
sensor = "gear"
indicator = "size"
fatigue = {{load_rating_kn = 8500, radial_kn = 550}}

[components.pinion.wear]
teeth = 21
mate_teeth = 39
module_mm = 14
face_width_mm = 380
speed_ratio = 5.7
mass_loss_limit_g = 400

{GEAR.read_text().replace("gear_vibration.json", GEAR.with_suffix(".json").as_posix())}
"""


def history():
    random, steps = np.random.default_rng(0), DAYS * 144
    weather = simulate_weather(random, START.timestamp(), steps)
    signals = simulate_scada(random, weather, np.clip(np.linspace(-0.6, 1, steps), 0, 1) ** 2)
    rows = pl.DataFrame(signals).to_dicts()
    messages = [{"turbine": "T01", "time": at(minutes=10 * step), **row} for step, row in enumerate(rows)]
    messages += [message | {"component": "main_bearing"} for message in crack("T01", DAYS)]
    for day in range(DAYS):
        stamp = {"turbine": "T01", "time": at(days=day, hours=7)}
        messages.append(stamp | gear_vibration.snapshot(random, 1785, 2000, max(day - 20, 0) / 30))
        if day % 15 == 10:
            messages.append(stamp | {"event": "inspection", "component": "pinion", "mass_loss": day / 2})
    return sorted(messages, key=lambda message: message["time"])


def export(folder, messages):
    """As a user has them: SCADA in a table, the rest in a log."""
    others = [message for message in messages if "sensor" in message or "event" in message]
    pl.DataFrame([message for message in messages if "rotor_speed" in message]).write_csv(folder / "scada.csv")
    return folder / "scada.csv", write_json_lines(folder / "log.jsonl", others), "--config", folder / "farm.toml"


@pytest.fixture(scope="module")
def farm(tmp_path_factory):
    folder, messages = tmp_path_factory.mktemp("farm"), history()
    (folder / "farm.toml").write_text(CONFIG)
    rotorwatch("calibrate", *export(folder, messages), "--out", folder / "priors.json")
    return folder, messages


def replay(folder, messages):
    return json_lines(
        rotorwatch("replay", *export(folder, messages), "--priors", folder / "priors.json", "--json").stdout
    )


def test_calibrate_learns_each_indicator_and_the_wear(farm):
    components = json.loads((farm[0] / "priors.json").read_text())["components"]
    assert set(components["main_bearing"]["indicators"]) == {"temperature", "vibration"}
    assert "wear" in components["pinion"]


def test_cutting_a_history_short_leaves_the_earlier_outputs_unchanged(farm):
    folder, messages = farm
    cut = at(days=DAYS - 4, hours=13, minutes=25)
    whole, short = replay(folder, messages), replay(folder, [each for each in messages if each["time"] < cut])
    assert short == [output for output in whole if output["time"] < cut]
    assert len(short) < len(whole)
    ruls = [output for output in short if output["type"] == "rul"]
    models = {
        "anchored",
        "base_rate",
        "particle",
        "cauchy",
        "grey",
        "fatigue",
        "wear",
        "similarity",
        "lifetime",
        "fused",
    }
    assert {rul["model"] for rul in ruls} == models
    assert any(rul["details"].get("method") == "modified" for rul in ruls)
    occasions = {(rul["component"], rul["time"]) for rul in ruls}
    assert occasions == {(rul["component"], rul["time"]) for rul in ruls if rul["model"] == "fused"}


def test_neither_a_restart_nor_an_early_notice_of_the_failure_changes_an_output(farm):
    folder, messages = farm
    settings = load_settings(folder / "farm.toml").model_dump(exclude_unset=True)
    priors = Priors.model_validate_json((folder / "priors.json").read_text())
    told_early = sorted(messages, key=lambda message: message.get("event") != "failure")
    assert (
        monitor(told_early, settings, priors, restart_every=499).outputs == monitor(messages, settings, priors).outputs
    )
