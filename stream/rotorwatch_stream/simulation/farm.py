"""The demo farm's story as messages: five turbines, three faults and one bad sensor."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from rotorwatch.numeric import FloatArray
from rotorwatch.times import DAY_S, SCADA_STEP_S, to_text
from rotorwatch_stream.simulation.turbine import simulate_scada
from rotorwatch_stream.simulation.weather import simulate_weather

Message = dict[str, Any]

TURBINES = ("T01", "T02", "T03", "T04", "T05")
DEMO_DAYS = 180
_RECORDS_A_DAY = round(DAY_S / SCADA_STEP_S)
_FROZEN_TURBINE, _FROZEN_SIGNAL, _FROZEN_DAYS = "T05", "generator_bearing_temp", (172, 200)


@dataclass(frozen=True)
class Fault:
    """Damage that grows from 0 at the onset to 1 at the failure, upon which the part is replaced."""

    turbine: str
    component: str
    onset_day: int
    failure_day: int

    def damage(self, turbine: str, days: FloatArray) -> FloatArray:
        share = (days - self.onset_day) / (self.failure_day - self.onset_day)
        return np.where((share > 0) & (share <= 1) & (turbine == self.turbine), share**2, 0.0)


MAIN_BEARING = Fault("T02", "main_bearing", 65, 192)
FAULTS = (MAIN_BEARING,)


def farm_settings() -> dict[str, Any]:
    """The configuration of the simulated farm. Training is halved, so that half a year shows the whole story."""
    return {"thermal": {"training_records": 6_000}}


def farm_messages(seed: int, start_s: float, days: int) -> Iterator[Message]:
    """In time order. With the same seed and start, a longer run begins with the shorter one."""
    weather = simulate_weather(np.random.default_rng([seed, 0]), start_s, days * _RECORDS_A_DAY)
    elapsed_days = np.arange(len(weather.times_s)) / _RECORDS_A_DAY
    scada = {
        turbine: simulate_scada(
            np.random.default_rng([seed, number]), weather, MAIN_BEARING.damage(turbine, elapsed_days)
        )
        for number, turbine in enumerate(TURBINES, 1)
    }
    frozen = scada[_FROZEN_TURBINE][_FROZEN_SIGNAL][slice(*(day * _RECORDS_A_DAY for day in _FROZEN_DAYS))]
    frozen[:] = frozen[:1]
    for day in range(days):
        today = slice(day * _RECORDS_A_DAY, (day + 1) * _RECORDS_A_DAY)
        times = [to_text(time_s) for time_s in weather.times_s[today].tolist()]
        messages = [message for turbine in TURBINES for message in _records(turbine, times, scada[turbine], today)]
        messages += _events(day, times[0])
        yield from sorted(messages, key=lambda message: message["time"])


def _records(turbine: str, times: list[str], signals: dict[str, FloatArray], today: slice) -> list[Message]:
    keys = ("turbine", "time", *signals)
    columns = ([turbine] * len(times), times, *(values[today].tolist() for values in signals.values()))
    return [dict(zip(keys, row, strict=True)) for row in zip(*columns, strict=True)]


def _events(day: int, time: str) -> list[Message]:
    return [
        {"turbine": fault.turbine, "time": time, "event": event, "component": fault.component}
        for fault in FAULTS
        if fault.failure_day == day
        for event in ("failure", "replacement")
    ]
