"""Simulated SCADA of healthy turbines, with every temperature that is watched by default."""

import json
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from rotorwatch.base.times import DAY_S, SCADA_STEP_S, to_text
from rotorwatch.messages.signals import BEARING_TEMPERATURES, COOLED_TEMPERATURES
from rotorwatch_stream.simulation.turbine import RATED_KW, simulate_scada
from rotorwatch_stream.simulation.weather import lagged, simulate_weather, wander

START_S = 1_388_534_400.0
RECORDS_A_DAY = round(DAY_S / SCADA_STEP_S)
RECORDS_A_YEAR = 365 * RECORDS_A_DAY
TEMPERATURES = (*BEARING_TEMPERATURES.values(), *(signal for own in COOLED_TEMPERATURES.values() for signal in own))


def scada(turbine: str, seed: int, records: int, watched: Collection[str] = TEMPERATURES) -> Iterator[dict[str, Any]]:
    random = np.random.default_rng([seed, 1])
    weather = simulate_weather(np.random.default_rng([seed, 0]), START_S, records)
    simulated = simulate_scada(random, weather, np.zeros(records))
    signals = {name: values for name, values in simulated.items() if name in watched or name not in TEMPERATURES}
    load = np.maximum(simulated["power"], 0.0) / RATED_KW
    for name in watched:
        heat_k = lagged(simulated["nacelle_temp"] + 10.0 + random.uniform(10, 50) * load, random.uniform(0.5, 4))
        signals.setdefault(name, (heat_k + 0.5 * wander(random, records, 6.0)).round(2))
    for time_s, values in zip(weather.times_s.tolist(), np.column_stack(list(signals.values())), strict=True):
        yield {"turbine": turbine, "time": to_text(time_s), **dict(zip(signals, values.tolist(), strict=True))}


def farm(turbines: int, records: int, watched: Collection[str] = TEMPERATURES) -> Iterator[dict[str, Any]]:
    """In time order."""
    for step in zip(*(scada(f"T{number:02}", number, records, watched) for number in range(turbines)), strict=True):
        yield from step


def write(path: Path, messages: Iterable[dict[str, Any]]) -> Path:
    with path.open("w") as file:
        file.writelines(json.dumps(message) + "\n" for message in messages)
    return path
