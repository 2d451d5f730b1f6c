import json

import numpy as np
import pytest
from click.testing import CliRunner

from rotorwatch.methods.gears.dynamics import tooth_load
from rotorwatch_stream.cli.commands.gear_model import command
from rotorwatch_stream.settings.loading import load_settings
from rotorwatch_stream.simulation import gear_vibration
from support import ROOT, at, json_lines, monitor, rotorwatch, select, write_json_lines

DEMO = ROOT / "stream" / "rotorwatch_stream" / "simulation" / "gear_vibration.toml"
EXAMPLE = ROOT / "examples" / "planetary.toml"


def cracking_gear(healthy, failing, until):
    random = np.random.default_rng(0)
    for number in range(healthy + round(until * failing)):
        speed, damage = random.uniform(1600, 1785), max(number - healthy, 0) / failing
        message = gear_vibration.snapshot(random, speed, 2050 * (speed / 1785) ** 2, damage)
        yield {"turbine": "T", "time": at(hours=number), **message}


@pytest.mark.slow
def test_the_command_rebuilds_the_demos_model_and_replay_uses_it(tmp_path):
    config, out = tmp_path / DEMO.name, tmp_path / "gear_vibration.json"
    config.write_text(DEMO.read_text())
    done = rotorwatch("gear-model", "--config", config, "--out", out)
    assert "Simulating" in done.stderr
    assert "sensitivity" in done.stdout
    assert out.stat().st_size < 10_000
    built, shipped = json.loads(out.read_text())["features"], gear_vibration.SETTINGS["gear_model"]["features"]
    assert [feature["name"] for feature in built] == [feature["name"] for feature in shipped]
    for new, old in zip(built, shipped, strict=True):
        assert np.array(new["rise"]) == pytest.approx(np.array(old["rise"]), rel=0.01)

    history = write_json_lines(tmp_path / "history.jsonl", cracking_gear(healthy=80, failing=100, until=0.8))
    outputs = json_lines(rotorwatch("replay", history, "--config", config, "--json").stdout)
    alarms = [output for output in outputs if output["type"] == "alarm"]
    assert {alarm["kind"] for alarm in alarms} == {"fault"}
    lives = [output for output in outputs if output.get("model") == "grey"]
    assert min(alarms[0]["time"], lives[0]["time"]) > at(hours=80)
    assert lives[-1]["details"]["method"] == "modified"
    assert lives[-1]["hours"]["p05"] < 21 < lives[-1]["hours"]["p95"]
    assert lives[-1]["hours"]["p50"] == pytest.approx(21, rel=0.5)


def test_the_examples_model_is_from_todays_stiffness():
    gears = load_settings(EXAMPLE).components["sun_gear"].gear_model
    assert gears.tooth_load[10] == pytest.approx(tooth_load(gears.stage, 0.5), rel=1e-3)


def test_the_demos_gear_may_stand_still():
    message = {"turbine": "T", "time": at(), **gear_vibration.snapshot(np.random.default_rng(0), 0.0, -5.0, 0.5)}
    result = monitor([message], {"components": {"sun_gear": gear_vibration.SETTINGS}})
    assert select(result.outputs, type="health")[0].status == "no_data"


@pytest.mark.parametrize(
    ("old", "new", "arguments", "problem"),
    [
        ("ring_teeth = 92", "ring_teeth = 80", [], "the planets do not fit"),
        ("module_mm = 2.5", "", [], "planetary cannot be simulated: module_mm: Field required"),
        ("", "", ["moon_gear"], "name one of the components with a `planetary` table: sun_gear"),
        ("[components.", "[types.big.components.", [], "--turbine"),
    ],
)
def test_a_stage_that_cannot_be_simulated_is_bad_usage(tmp_path, old, new, arguments, problem):
    config, out = tmp_path / "farm.toml", tmp_path / "out.json"
    config.write_text(EXAMPLE.read_text().replace(old, new))
    done = CliRunner().invoke(command, [*arguments, "--config", str(config), "--out", str(out)])
    assert done.exit_code == 2
    assert problem in done.stderr
    assert not out.exists()
