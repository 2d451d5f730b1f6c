"""Simulated faults and false alarms, run through the monitor, and what it had published by each review."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache

import numpy as np

from benchmarks.accuracy.rough_faults import rough_fault
from benchmarks.accuracy.turbines import LOAD_AND_AIR, Host, Warmth, seconds
from rotorwatch.base.times import DAY_S, SCADA_STEP_S, to_datetime
from rotorwatch.messages.observations import ScadaObservation
from rotorwatch.messages.outputs import Output, Severity
from rotorwatch.planning.parts import Part
from rotorwatch_stream.serving.component_status import TurbineStatus
from rotorwatch_stream.serving.parts import parts_of
from rotorwatch_stream.simulation.turbine import simulate_scada
from rotorwatch_stream.simulation.weather import simulate_weather

BEARINGS = ("main_bearing", "gearbox_bearing", "generator_bearing")
HEALTHY_DAYS, LONGEST_DAYS, HARMLESS_DAYS = 120, 200, 150
TURBINE = "T01"
_STARTS = ("2024-01-15", "2024-04-15", "2024-07-15", "2024-10-15")
_RATED_RPM = 17.0


@dataclass(frozen=True)
class Case:
    component: str
    start: date
    failure_day: int | None
    """None for a false alarm: the part outlasts the turbine."""
    severities: list[Severity | None]
    """Of the open fault alarm, at the end of each day."""
    reviews: dict[int, Part]
    """By day, a week apart."""
    daily_kw: list[float]
    """What the turbine would produce if it ran. It goes on well past the end of the case."""


def faults(seeds: Iterable[int], longest_days: float = LONGEST_DAYS) -> Iterator[Case]:
    for seed in seeds:
        fault = rough_fault(seed, longest_days)

        def warmth(day: float, values: dict[str, float], fault=fault) -> float:
            return fault.at(day, min(values["rotor_speed"] / _RATED_RPM, 1.0))

        yield _case(seed, warmth, int(fault.length_days), fails=True)


def false_alarms(seeds: Iterable[int], days: int = HARMLESS_DAYS) -> Iterator[Case]:
    for seed in seeds:
        rise_k = _harmless_rise(np.random.default_rng([seed, 78]))
        yield _case(seed, lambda day, _, rise_k=rise_k: rise_k(day), days, fails=False)


def _harmless_rise(random: np.random.Generator) -> Callable[[float], float]:
    """A jump that decays, as after greasing; a step that ends, as with a blocked vent; or a sensor's lasting offset."""
    kind, size_k, days = random.integers(3), random.uniform(2.0, 8.0), random.uniform(5.0, 40.0)
    shapes = (lambda day: math.exp(-day / days), lambda day: float(day < days), lambda _: 0.7)
    return lambda day: size_k * shapes[kind](day)


@cache
def _host(component: str, start: str) -> tuple[Host, list[float]]:
    number, a_day = [BEARINGS.index(component), _STARTS.index(start)], round(DAY_S / SCADA_STEP_S)
    first_s, count = seconds(start) - HEALTHY_DAYS * DAY_S, (HEALTHY_DAYS + 2 * LONGEST_DAYS) * a_day
    weather = simulate_weather(np.random.default_rng([*number, 0]), first_s, count)
    signals = simulate_scada(np.random.default_rng([*number, 1]), weather, np.zeros(count))
    names = (*LOAD_AND_AIR, f"{component}_temp", *(["gearbox_oil_temp"] if component == "gearbox_bearing" else []))
    rows = np.column_stack([weather.times_s, *(signals[name] for name in names)])[: -LONGEST_DAYS * a_day].tolist()
    history = [ScadaObservation(TURBINE, time_s, "", dict(zip(names, row, strict=True))) for time_s, *row in rows]
    return Host(history), np.maximum(signals["power"], 0).reshape(-1, a_day).mean(axis=1)[HEALTHY_DAYS:].tolist()


def _case(seed: int, warmth: Warmth, days: int, *, fails: bool) -> Case:
    component, start = BEARINGS[seed % len(BEARINGS)], _STARTS[seed // len(BEARINGS) % len(_STARTS)]
    (host, daily_kw), first = _host(component, start), to_datetime(seconds(start)).date()
    by_date: dict[date, list[Output]] = {}
    for output in host.inject(seconds(start), days, f"{component}_temp", warmth):
        by_date.setdefault(output.time.date(), []).append(output)
    status, severities, reviews = TurbineStatus(), [], {}
    for day in range(days):
        for output in by_date.get(first + timedelta(days=day), ()):
            status.add(output)
        part = next((each for each in parts_of(TURBINE, status) if each.component == component), None)
        severities.append(part.fault.severity if part and part.fault else None)
        if part and day % 7 == seed % 7:
            reviews[day] = part
    return Case(component, first, days if fails else None, severities, reviews, daily_kw)
