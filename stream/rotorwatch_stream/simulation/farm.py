"""The demo farm's story as messages: five turbines, three faults, a worn gear and a frozen sensor."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain
from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rotorwatch.base.numeric import FloatArray
from rotorwatch.base.times import DAY_S, SCADA_STEP_S, to_text
from rotorwatch.config.farm import merge_tables
from rotorwatch_stream.simulation import bearing_vibration, drivetrain, gear_vibration
from rotorwatch_stream.simulation.turbine import simulate_scada
from rotorwatch_stream.simulation.weather import Weather, simulate_weather

Message = dict[str, Any]

TURBINES = ("T01", "T02", "T03", "T04", "T05")
DEMO_DAYS = 180
_RECORDS_A_DAY = round(DAY_S / SCADA_STEP_S)
_TURBINES_WITH_SENSORS, _SNAPSHOT_POWER_KW = ("T03", "T04"), 500.0
_NEGLECTED_TURBINE, _NEGLECTED_WEAR_PACE = "T05", 2.5
_FROZEN_SIGNAL, _FROZEN_DAYS = "generator_bearing_temp", (172, 200)


@dataclass(frozen=True)
class Fault:
    """Damage from an onset to a failure, upon which the part is replaced."""

    turbine: str
    component: str
    onset_day: int
    failure_day: int

    def used_share(self, turbine: str, days: ArrayLike) -> FloatArray:
        """How much of the time from onset to failure has passed; zero for a healthy or a new part."""
        share = (np.asarray(days, dtype=np.float64) - self.onset_day) / (self.failure_day - self.onset_day)
        return np.where((share > 0) & (share <= 1) & (turbine == self.turbine), share, 0.0)


MAIN_BEARING = Fault("T02", "main_bearing", 55, 190)
HIGH_SPEED_BEARING = Fault("T03", "high_speed_bearing", 60, 220)
SUN_GEAR = Fault("T04", "output_sun_gear", 45, 205)
FAULTS = (MAIN_BEARING, HIGH_SPEED_BEARING, SUN_GEAR)
_SENSORS = ((HIGH_SPEED_BEARING, bearing_vibration.snapshot), (SUN_GEAR, gear_vibration.snapshot))


def farm_settings(start_s: float) -> dict[str, Any]:
    """The configuration of the simulated farm. Training is halved, so that half a year shows the whole story."""
    own = {
        "commissioned": to_text(start_s - drivetrain.AGE_S),
        "thermal": {"training_records": 6_000},
        "components": {
            HIGH_SPEED_BEARING.component: bearing_vibration.SETTINGS,
            SUN_GEAR.component: gear_vibration.SETTINGS,
        },
    }
    return merge_tables(drivetrain.SETTINGS, own)


def farm_messages(seed: int, start_s: float, days: int) -> Iterator[Message]:
    """In time order. With the same seed and start, a longer run begins with the shorter one."""
    weather = simulate_weather(np.random.default_rng([seed, 0]), start_s, days * _RECORDS_A_DAY)
    turbines = [_turbine_days(np.random.default_rng([seed, 1 + n]), name, weather) for n, name in enumerate(TURBINES)]
    for day in zip(*turbines, strict=True):
        yield from sorted(chain.from_iterable(day), key=itemgetter("time"))


def _turbine_days(random: np.random.Generator, turbine: str, weather: Weather) -> Iterator[list[Message]]:
    elapsed_days = np.arange(len(weather.times_s)) / _RECORDS_A_DAY
    scada_random, inspection_random = random.spawn(2)
    signals = simulate_scada(scada_random, weather, MAIN_BEARING.used_share(turbine, elapsed_days) ** 2)
    if turbine == _NEGLECTED_TURBINE:
        frozen = signals[_FROZEN_SIGNAL][slice(*(day * _RECORDS_A_DAY for day in _FROZEN_DAYS))]
        frozen[:] = frozen[:1]
    wear_pace = _NEGLECTED_WEAR_PACE if turbine == _NEGLECTED_TURBINE else 1.0
    events = drivetrain.inspections(inspection_random, turbine, weather.times_s, signals["power"], wear_pace)
    for fault in (fault for fault in FAULTS if fault.turbine == turbine):
        ending = {"turbine": turbine, "time": to_text(weather.times_s[0] + fault.failure_day * DAY_S)}
        events += [ending | {"event": kind, "component": fault.component} for kind in ("failure", "replacement")]
    for day in range(len(weather.times_s) // _RECORDS_A_DAY):
        today = slice(day * _RECORDS_A_DAY, (day + 1) * _RECORDS_A_DAY)
        times = [to_text(time_s) for time_s in weather.times_s[today].tolist()]
        records = _records(turbine, times, signals, today)
        due = [event for event in events if times[0] <= event["time"] <= times[-1]]
        yield records + _snapshots(random, records, day) + due


def _snapshots(random: np.random.Generator, records: list[Message], day: int) -> list[Message]:
    """As condition monitoring systems do: once a day, as soon as the turbine is under load."""
    loaded = next((record for record in records if record["power"] > _SNAPSHOT_POWER_KW), None)
    if loaded is None:
        return []
    turbine, speed_rpm, power_kw = loaded["turbine"], loaded["generator_speed"], loaded["power"]
    return [
        {"turbine": turbine, "time": loaded["time"]}
        | snapshot(random, speed_rpm, power_kw, float(fault.used_share(turbine, day)))
        for fault, snapshot in _SENSORS
        if turbine in _TURBINES_WITH_SENSORS
    ]


def _records(turbine: str, times: list[str], signals: dict[str, FloatArray], today: slice) -> list[Message]:
    keys = ("turbine", "time", *signals)
    columns = ([turbine] * len(times), times, *(values[today].tolist() for values in signals.values()))
    return [dict(zip(keys, row, strict=True)) for row in zip(*columns, strict=True)]
