"""Keeps impossible, frozen and repeated SCADA readings from the models, and knows which sensors are bad."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from rotorwatch.base.numeric import FloatArray, IntArray, kernel
from rotorwatch.base.times import SCADA_STEP_S
from rotorwatch.messages.observations import ScadaObservation
from rotorwatch.messages.signals import CELSIUS, Signal
from rotorwatch.models.scada import ScadaBlock, readings_of


class ScreenConstants(NamedTuple):
    """All are assumed. Each bad reading adds to a signal's strikes and each good one takes a little off, so that a
    sensor which fails on and off is reported once."""

    records_a_day: int = 144
    bad_at_strikes: float = 36.0
    """Six hours of impossible readings, or a day of none."""
    most_strikes: float = 72.0
    forgiven_per_reading: float = 0.25
    """So a bad sensor is good again after one or two days."""
    fewest_signals_to_call_a_copy: int = 3
    frozen_days: float = 1.0
    slow_frozen_days: float = 3.0
    """Weather and thermostats can hold a coarsely rounded reading for a day or two."""
    load_frozen_days: float = 6.0
    """A controller can hold one for longer."""


SCREEN = ScreenConstants()

_LAST, _REPEATS, _STILL_WHILE_ACTIVE, _STRIKES, _CAUSE, _BAD = range(6)
_IMPOSSIBLE, _FROZEN, _MISSING, _COPIED = 1.0, 2.0, 3.0, 4.0
_CAUSES = {
    _IMPOSSIBLE: "gives impossible readings",
    _FROZEN: "is frozen",
    _MISSING: "is missing",
    _COPIED: "is repeated unchanged, like the rest of the record",
}


@dataclass
class ScreenState:
    names: list[str] = field(default_factory=list)
    counters: FloatArray = field(default_factory=lambda: np.empty((0, 6)))
    last_time_s: float | None = None


class Screen:
    """One turbine's SCADA screen."""

    def __init__(self, signals: Mapping[str, Signal], state: ScreenState) -> None:
        self._names = list(signals)
        self._columns = {name: column for column, name in enumerate(signals)}
        self._rules = np.array([_rules(name, signal) for name, signal in signals.items()])
        kept = dict(zip(state.names, state.counters, strict=True))
        counters = np.array([kept.get(name, (math.nan, 0, 0, 0, 0, 0)) for name in signals], dtype=np.float64)
        self.state = ScreenState(self._names, counters, state.last_time_s)

    def block(self, records: Sequence[ScadaObservation]) -> ScadaBlock:
        rows = [record.values for record in records]
        present = frozenset[str]().union(*rows)
        readings = readings_of(rows, self._names, present)
        moving, repeats = _screen(readings, self._rules, self.state.counters)
        times_s = [record.time_s for record in records]
        before_s = [self.state.last_time_s if self.state.last_time_s is not None else -math.inf, *times_s]
        durations_s = [
            min(time_s - previous_s, SCADA_STEP_S) if time_s > previous_s else SCADA_STEP_S
            for time_s, previous_s in zip(times_s, before_s, strict=False)
        ]
        self.state.last_time_s = times_s[-1]
        return ScadaBlock(
            np.array(times_s), np.array(durations_s), rows, present, self._columns, readings, moving, repeats
        )

    def has_seen(self, name: str) -> bool:
        counters = self.state.counters[self._columns[name]]
        return bool(not math.isnan(counters[_LAST]) or counters[_BAD])

    def bad_signals(self) -> dict[str, float]:
        """The signals that are bad now, each with a cause for `describe`."""
        counters = self.state.counters
        return {self._names[column]: float(counters[column, _CAUSE]) for column in counters[:, _BAD].nonzero()[0]}


def describe(name: str, cause: float) -> str:
    return f"{name} {_CAUSES[cause]}"


def is_feed_problem(cause: float) -> bool:
    """Whether the cause lies with the historian and not with one sensor."""
    return cause == _COPIED


def _rules(name: str, signal: Signal) -> tuple[float, float, float, float, float]:
    """Lowest and highest reading, repeats that make it frozen, whether zero can be frozen, whether it is a load."""
    is_temperature = signal.unit == CELSIUS
    is_load = name in ("power", "rotor_speed", "generator_speed")
    if is_load or name in (
        "ambient_temp",
        "nacelle_temp",
        "gearbox_oil_temp",
        "hydraulic_oil_temp",
        "converter_coolant_temp",
    ):
        frozen_after = (SCREEN.load_frozen_days if is_load else SCREEN.slow_frozen_days) * SCREEN.records_a_day
    else:
        frozen_after = SCREEN.frozen_days * SCREEN.records_a_day if is_temperature or name == "wind_speed" else math.inf
    return signal.low, signal.high, frozen_after, is_temperature, is_load


@kernel
def _screen(readings: FloatArray, rules: FloatArray, counters: FloatArray) -> tuple[FloatArray, IntArray]:
    """Blank the impossible `readings` in place; return those that also move, and the counts of repeats."""
    signals, records = readings.shape
    moving = np.full((signals, records), np.nan)
    repeats = np.zeros((signals, records), np.int64)
    for record in range(records):
        present, changed, active = 0, 0, False
        for signal in range(signals):
            if rules[signal, 0] <= readings[signal, record] <= rules[signal, 1]:
                present += 1
                if readings[signal, record] != counters[signal, _LAST]:
                    changed += 1
                    active |= rules[signal, 4] > 0
        copied = changed == 0 and present >= SCREEN.fewest_signals_to_call_a_copy
        for signal in range(signals):
            reading, own = readings[signal, record], counters[signal]
            if np.isnan(reading):
                if not np.isnan(own[_LAST]):
                    _strike(own, _MISSING, SCREEN.bad_at_strikes / SCREEN.records_a_day)
                continue
            if not rules[signal, 0] <= reading <= rules[signal, 1]:
                readings[signal, record] = np.nan
                _strike(own, _IMPOSSIBLE, 1.0)
                continue
            if reading != own[_LAST]:
                own[_LAST], own[_REPEATS], own[_STILL_WHILE_ACTIVE] = reading, 0.0, 0.0
            else:
                own[_REPEATS] += 1
                own[_STILL_WHILE_ACTIVE] += active and (reading != 0 or rules[signal, 3] > 0)
            repeats[signal, record] = own[_REPEATS]
            if copied:
                _strike(own, _COPIED, SCREEN.bad_at_strikes / SCREEN.records_a_day)
            elif own[_STILL_WHILE_ACTIVE] >= rules[signal, 2]:
                _strike(own, _FROZEN, SCREEN.bad_at_strikes)
            else:
                moving[signal, record] = reading
                own[_STRIKES] = max(own[_STRIKES] - SCREEN.forgiven_per_reading, 0.0)
                own[_BAD] = own[_BAD] > 0 and own[_STRIKES] > 0
    return moving, repeats


@kernel
def _strike(counters: FloatArray, cause: float, strikes: float) -> None:
    counters[_STRIKES] = min(counters[_STRIKES] + strikes, SCREEN.most_strikes)
    if counters[_STRIKES] >= SCREEN.bad_at_strikes and not counters[_BAD]:
        counters[_BAD], counters[_CAUSE] = 1.0, cause
