"""A small simulated farm that reaches every kind of state within three weeks, for the tests of recovery."""

import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from msgspec.structs import replace

from rotorwatch.base import codec
from rotorwatch.base.times import DAY_S, SCADA_STEP_S, to_text
from rotorwatch.config.farm import merge_tables
from rotorwatch.engine.storage.state import TURBINE_FORMAT
from rotorwatch_stream.simulation.turbine import simulate_scada
from rotorwatch_stream.simulation.weather import simulate_weather

TURBINES = ("W1", "W2", "W3", "W4")
CYCLE_DAYS = 20

_START_S = 1_704_067_200.0
_RECORDS_A_DAY = round(DAY_S / SCADA_STEP_S)
_RECORDS_A_SNAPSHOT = 24
_ONSET_DAY = 12
_SAMPLE_RATE, _SAMPLES = 8192, 4096


def drivetrain() -> dict[str, Any]:
    """The example configuration, with its fatigue and wear models."""
    table = tomllib.loads((Path(__file__).parents[1] / "examples/drivetrain-2mw.toml").read_text())
    return table | {"commissioned": str(table["commissioned"])}


def settings() -> dict[str, Any]:
    quick = {
        "thermal": {"training_records": 500, "particles": 200},
        # One component on both streams, so that the order between the topics matters.
        "components": {"gearbox_bearing": {"sensor": "hss", "baseline_snapshots": 10}},
    }
    return merge_tables(drivetrain(), quick)


def messages(seed: int, days: int) -> Iterator[dict[str, Any]]:
    """In each cycle, W1's main bearing and W2's gearbox bearing fail and are replaced, and a sensor of W3 freezes."""
    weather = simulate_weather(np.random.default_rng([seed, 0]), _START_S, days * _RECORDS_A_DAY)
    cycle_day = np.arange(len(weather.times_s)) / _RECORDS_A_DAY % CYCLE_DAYS
    damage = np.clip((cycle_day - _ONSET_DAY) / (CYCLE_DAYS - _ONSET_DAY), 0, 1)
    scada = {
        turbine: simulate_scada(np.random.default_rng([seed, number]), weather, damage * (turbine == "W1"))
        for number, turbine in enumerate(TURBINES, 1)
    }
    scada["W3"]["generator_bearing_temp"][(cycle_day > 10) & (cycle_day < 15)] = 41.5
    noise = np.random.default_rng([seed, 9])
    for index, time_s in enumerate(weather.times_s.tolist()):
        for turbine in TURBINES:
            identity = {"turbine": turbine, "time": to_text(time_s)}
            yield identity | {name: float(values[index]) for name, values in scada[turbine].items()}
            if index % _RECORDS_A_SNAPSHOT == 0 and turbine in ("W2", "W4"):
                yield identity | _snapshot(noise, damage[index] * (turbine == "W2"))
        yield from _events(index, to_text(time_s))


def _snapshot(noise: np.random.Generator, damage: float) -> dict[str, Any]:
    samples = noise.normal(0, 0.2, _SAMPLES)
    samples[::77] += 4 * damage
    waveform = {"sample_rate": _SAMPLE_RATE, "unit": "g", "samples": samples.astype(np.float32).tolist()}
    return {"sensor": "hss", "shaft_speed": 1500.0, **waveform}


def _events(index: int, time: str) -> list[dict[str, Any]]:
    day, record = divmod(index + 1, _RECORDS_A_DAY)
    if record == 0 and day % CYCLE_DAYS == 0:
        failed = (("W1", "main_bearing"), ("W2", "gearbox_bearing"))
        return [{"turbine": name, "time": time, "event": "replacement", "component": part} for name, part in failed]
    if record == 0 and day % CYCLE_DAYS in (14, 18):
        return [{"turbine": name, "time": time, "event": "acknowledge"} for name in TURBINES]
    if record == 0 and day % CYCLE_DAYS == 8:
        return [
            {"turbine": "W1", "time": time, "event": "inspection", "component": "sun_gear", "mass_loss": 90.0 + day}
        ]
    return []


def comparable(saved: bytes) -> bytes:
    """A turbine's state, less the note of where each waiting record came from, which differs between file and topic."""
    state = TURBINE_FORMAT.load(saved)
    state.pending = [replace(record, origin="") for record in state.pending]
    for entry in state.events.waiting:
        entry.event = replace(entry.event, origin="")
    for line in state.timelines.values():
        line.held = line.held and replace(line.held, origin="")
    return codec.encode(state)
