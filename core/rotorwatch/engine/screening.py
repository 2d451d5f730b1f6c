"""Keeps impossible, frozen and repeated SCADA readings from the models, and knows which sensors are bad."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from rotorwatch.base.numeric import FloatArray, IntArray, kernel
from rotorwatch.base.times import SCADA_STEP_S
from rotorwatch.engine.records.bounds import RATING, Bounds, Rating, checked_readings
from rotorwatch.engine.records.cadence import durations_s
from rotorwatch.messages.packed import AnyScada, Keys, table_of
from rotorwatch.messages.result import Result
from rotorwatch.messages.signals import CELSIUS, LOAD_SIGNALS, Signal
from rotorwatch.models.scada import LOAD_SPREADS, ScadaBlock


class ScreenConstants(NamedTuple):
    """All are assumed. Each bad reading adds to a signal's strikes and each good one takes a little off, so that a
    sensor which fails on and off is reported once. A record counts by its duration, as 1 for ten minutes."""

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
    watched_s: float = 0.0
    """The time that all records so far stand for."""
    rating: Rating = field(default_factory=Rating)
    left_out: dict[str, int] = field(default_factory=dict)
    """The number of readings that could not be true, by key."""

    def count_left_out(self, turbine: str, counts: Mapping[str, int], result: Result) -> None:
        for key, count in sorted(counts.items()):
            self.left_out[key] = self.left_out.get(key, 0) + count
            result.left_out[turbine, key] = result.left_out.get((turbine, key), 0) + count


class _Layout:
    """Where the signals and their statistics are in a table with these keys, and what each can be."""

    def __init__(self, keys: Keys, signals: Sequence[str], bounds: Bounds) -> None:
        self.keys, self.present = keys, frozenset(keys)
        self.rows = list(dict.fromkeys((*signals, *LOAD_SPREADS, *(key for key in keys if key in bounds.of))))
        self.columns = np.array([keys.index(key) if key in self.present else -1 for key in self.rows])
        self.spread_rows = np.array([self.rows.index(key) for key in LOAD_SPREADS])
        self.rules, self.learned_kw = bounds.rules(self.rows), 0.0
        self.power = self.columns[[self.rows.index("power")]], bounds.rules(["power"])


class Screen:
    """One turbine's SCADA screen."""

    def __init__(self, signals: Mapping[str, Signal], state: ScreenState, rated_kw: float | None = None) -> None:
        self._names = list(signals)
        self._columns = {name: column for column, name in enumerate(signals)}
        self._rules = np.array([_rules(name, signal) for name, signal in signals.items()])
        self._configured_kw = rated_kw
        self.bounds = Bounds(signals, rated_kw)
        self._layout: _Layout | None = None
        kept = dict(zip(state.names, state.counters, strict=True))
        counters = np.array([kept.get(name, (math.nan, 0, 0, 0, 0, 0)) for name in signals], dtype=np.float64)
        self.state = replace(state, names=self._names, counters=counters)

    @property
    def rated_kw(self) -> float | None:
        return self._configured_kw or self.state.rating.learned_kw

    def block(
        self, records: Sequence[AnyScada], interval_s: float = SCADA_STEP_S, result: Result | None = None
    ) -> ScadaBlock:
        """The next live records. `result` gets the count of what is left out."""
        state, times_s = self.state, [record.time_s for record in records]
        before_s = -math.inf if state.last_time_s is None else state.last_time_s
        durations = np.array(durations_s(times_s, before_s, interval_s))
        present, readings, spreads, left_out = self._possible(records, learn=True)
        if left_out:
            state.count_left_out(records[0].turbine, left_out, result or Result())
        state.last_time_s, state.watched_s = times_s[-1], state.watched_s + float(np.add.reduce(durations))
        moving, repeats = _screen(readings, durations, self._rules, state.counters)
        return ScadaBlock(np.array(times_s), durations, present, self._columns, readings, moving, repeats, spreads)

    def late_block(self, records: Sequence[AnyScada], interval_s: float) -> ScadaBlock:
        """A backfill, which says nothing about how the sensors are now."""
        present, readings, spreads, _ = self._possible(records, learn=False)
        readings[np.isinf(readings)] = np.nan
        times_s, repeats = np.array([record.time_s for record in records]), np.zeros(readings.shape, np.int64)
        durations = np.full(len(records), interval_s)
        return ScadaBlock(times_s, durations, present, self._columns, readings, readings, repeats, spreads)

    def _possible(
        self, records: Sequence[AnyScada], *, learn: bool
    ) -> tuple[frozenset[str], FloatArray, FloatArray, dict[str, int]]:
        """The keys, the signals with infinity for what cannot be true, the loads' spreads, and that count by key."""
        keys, table = table_of(records)
        if self._layout is None or self._layout.keys != keys:
            self._layout = _Layout(keys, self._names, self.bounds)
        layout, rating = self._layout, self.state.rating
        if self._configured_kw is None and "power" in layout.present:
            if learn:
                (powers_kw,) = checked_readings(table, *layout.power)[0].tolist()
                rating.learn([power for power in powers_kw if 0 < power < math.inf])
            if (learned_kw := rating.learned_kw or 0.0) != layout.learned_kw:
                bounds = self.bounds.with_power(learned_kw, RATING.highest_mean_if_learned)
                layout.rules, layout.learned_kw = (bounds if learned_kw else self.bounds).rules(layout.rows), learned_kw
        readings, impossible = checked_readings(table, layout.columns, layout.rules)
        spreads, left_out = readings.take(layout.spread_rows, 0), {}
        if impossible:
            spreads[np.isinf(spreads)] = np.nan
            counts = zip(layout.rows, np.isinf(readings).sum(axis=1).tolist(), strict=True)
            left_out = {key: count for key, count in counts if count}
        return layout.present, readings[: len(self._names)], spreads, left_out

    def has_read(self, name: str) -> bool:
        """Whether the signal has ever had a possible reading."""
        return not math.isnan(self.state.counters.item(self._columns[name], _LAST))

    def has_seen(self, name: str) -> bool:
        return self.has_read(name) or bool(self.state.counters.item(self._columns[name], _BAD))

    def bad_signals(self) -> dict[str, float]:
        """The signals that are bad now, each with a cause for `describe`."""
        counters = self.state.counters
        bad = counters[:, _BAD].nonzero()[0].tolist()
        return {self._names[column]: counters.item(column, _CAUSE) for column in bad}


def describe(name: str, cause: float) -> str:
    return f"{name} {_CAUSES[cause]}"


def is_feed_problem(cause: float) -> bool:
    """Whether the cause lies with the historian and not with one sensor."""
    return cause == _COPIED


def _rules(name: str, signal: Signal) -> tuple[float, float, float, float, float]:
    """Lowest and highest reading, repeats that make it frozen, whether zero can be frozen, whether it is a load."""
    is_temperature = signal.unit == CELSIUS
    is_load = name in LOAD_SIGNALS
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
def _screen(
    readings: FloatArray, durations_s: FloatArray, rules: FloatArray, counters: FloatArray
) -> tuple[FloatArray, IntArray]:
    """Blank the impossible `readings` in place; return those that also move, and the counts of repeats."""
    signals, records = readings.shape
    moving = np.full((signals, records), np.nan)
    repeats = np.zeros((signals, records), np.int64)
    for record in range(records):
        present, changed, active, weight = 0, 0, False, durations_s[record] / SCADA_STEP_S
        for signal in range(signals):
            if rules[signal, 0] <= readings[signal, record] <= rules[signal, 1]:
                present += 1
                if readings[signal, record] != counters[signal, _LAST]:
                    changed += 1
                    active |= rules[signal, 4] > 0
        copied = changed == 0 and present >= SCREEN.fewest_signals_to_call_a_copy
        for signal in range(signals):
            reading = readings[signal, record]
            if np.isnan(reading):
                if not np.isnan(counters[signal, _LAST]):
                    _strike(counters[signal], _MISSING, weight * SCREEN.bad_at_strikes / SCREEN.records_a_day)
                continue
            own = counters[signal]
            if not rules[signal, 0] <= reading <= rules[signal, 1]:
                readings[signal, record] = np.nan
                _strike(own, _IMPOSSIBLE, weight)
                continue
            if reading != own[_LAST]:
                own[_LAST], own[_REPEATS], own[_STILL_WHILE_ACTIVE] = reading, 0.0, 0.0
            else:
                own[_REPEATS] += 1
                own[_STILL_WHILE_ACTIVE] += weight * (active and (reading != 0 or rules[signal, 3] > 0))
            repeats[signal, record] = own[_REPEATS]
            if copied:
                _strike(own, _COPIED, weight * SCREEN.bad_at_strikes / SCREEN.records_a_day)
            elif own[_STILL_WHILE_ACTIVE] >= rules[signal, 2]:
                _strike(own, _FROZEN, SCREEN.bad_at_strikes)
            else:
                moving[signal, record] = reading
                own[_STRIKES] = max(own[_STRIKES] - weight * SCREEN.forgiven_per_reading, 0.0)
                own[_BAD] = own[_BAD] > 0 and own[_STRIKES] > 0
    return moving, repeats


@kernel
def _strike(counters: FloatArray, cause: float, strikes: float) -> None:
    counters[_STRIKES] = min(counters[_STRIKES] + strikes, SCREEN.most_strikes)
    if counters[_STRIKES] >= SCREEN.bad_at_strikes and not counters[_BAD]:
        counters[_BAD], counters[_CAUSE] = 1.0, cause
