"""A table's rows as SCADA records, snapshots and events."""

import json
from collections.abc import Iterator
from functools import partial
from typing import Any

import polars as pl

from rotorwatch_stream.base.errors import InputError
from rotorwatch_stream.files.spool import Message, Spool
from rotorwatch_stream.files.tables import clock
from rotorwatch_stream.files.tables.cells import CELL_UNIT, PROBLEM, CellReader, Conventions, converted, ratings_kw
from rotorwatch_stream.files.tables.failure_log import logged_events
from rotorwatch_stream.files.tables.formats import LINE, PARSE_ERROR, Table
from rotorwatch_stream.files.tables.layout import assume_turbine, find_layout, some
from rotorwatch_stream.mapping.dialect import Dialect, NotDataError
from rotorwatch_stream.mapping.missing import BAD_QUALITY
from rotorwatch_stream.mapping.names import Meaning
from rotorwatch_stream.mapping.plausibility import WATCHED, UnitCheck
from rotorwatch_stream.mapping.tags import is_same_turbine, resolve_tags
from rotorwatch_stream.mapping.times import DAY_US, time_text

_STREAM_ROLES = ("turbine", "sensor", "tag", "event", "component")
_VALUES_CHECKED = 500


class TableReader:
    """Reads one table into the spool."""

    def __init__(self, table: Table, dialect: Dialect, spool: Spool, place: int, fallback: Conventions) -> None:
        self.layout = find_layout(table, dialect)
        self.cells = CellReader(table, self.layout, dialect, fallback)
        self.unit_check = UnitCheck()
        self._table, self._dialect, self._spool, self._place = table, dialect, spool, place
        self._tags = self._find_tags() if self.layout.is_long else {}
        turbines = [turbine for turbine, _ in self._tags.values()] or [it.turbine for it in self.layout.signals]
        if "turbine" not in self.layout.roles and not (turbines and all(turbines)):
            self.layout.turbine = assume_turbine(table, dialect)
        self._passed_over = 0

    def read(self) -> None:
        repeated_hours, count, last = [], 0, None
        for last in self.cells:
            count += last.height
            rows = self._usable(last)
            if (is_repeated := rows["later"].is_not_null()).any():
                repeated_hours.append(rows.filter(is_repeated))
                rows = rows.filter(~is_repeated)
            self._add(rows)
        if repeated_hours:
            self._add(self._placed(pl.concat(repeated_hours)))
        name, notes = self._table.name, self._dialect.notes
        if last is None:
            notes.warn(name, "the table has no rows", about=name)
        elif self.layout.is_long and self._table.source.is_growing:
            self._hold_back(last)
        if self._passed_over:
            why = "name no failed component" if self.layout.is_failure_log else "are of tags that are not used"
            notes.warn(name, f"{self._passed_over} of {count} rows {why}, and are skipped", about=name)
        self.unit_check.report(name, self._dialect)

    def _find_tags(self) -> dict[str, tuple[str | None, Meaning]]:
        tags = tags_of(self._table, self.layout.roles["tag"])
        resolved = resolve_tags(tags, self._dialect)
        if tags and not resolved:
            raise NotDataError(
                f"{self._table.name}: none of its tags ({some(tags)}) is a known signal; map them in [columns], "
                "which `rotorwatch init` drafts, or set input.tag_pattern"
            )
        if unused := [tag for tag in tags if tag not in resolved]:
            self._dialect.notes.info(self._table.name, f"tags not used: {some(unused)}")
        return resolved

    def _usable(self, rows: pl.DataFrame) -> pl.DataFrame:
        if self.layout.is_long:
            is_unused = ~pl.col("tag").is_in(list(self._tags)) & pl.col("tag").is_not_null()
            self._passed_over += rows.select(is_unused.sum()).item()
            rows = rows.filter(~is_unused)
        needed = [role for role in ("turbine", "tag") if role in self.layout.roles]
        empty = [pl.when(pl.col(role).is_null()).then(pl.lit(f"{role}: empty")) for role in needed]
        rows = rows.with_columns(pl.coalesce(PROBLEM, *empty))
        is_bad = pl.col(PARSE_ERROR).is_not_null() | pl.col(PROBLEM).is_not_null()
        for line, parse_error, problem in self._new(rows.filter(is_bad)).select(LINE, PARSE_ERROR, PROBLEM).iter_rows():
            self._spool.refuse(self._place, line, "malformed" if parse_error else "invalid", parse_error or problem)
        return rows.filter(~is_bad)

    def _new(self, rows: pl.DataFrame) -> pl.DataFrame:
        after_line = self._table.source.after_line
        return rows.filter(pl.col(LINE) > after_line) if after_line else rows

    def _placed(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Rows of the hours that clock changes repeat, each at the instant that their order shows."""
        placed = [rows.clear()]
        streams = [role for role in _STREAM_ROLES if role in self.layout.roles]
        for _, hour in rows.group_by(*streams, (pl.col("time") // (30 * DAY_US)).alias("month"), maintain_order=True):
            is_second = clock.second_pass(hour["time"].to_list(), newest_first=self.cells.steps_forward < 0)
            if is_second is None:
                detail = "time: a clock change repeats this hour, and the rows are in no order that tells the two apart"
                for line in self._new(hour)[LINE]:
                    self._spool.refuse(self._place, line, "invalid", detail)
                continue
            if not any(is_second) and not self._table.source.is_growing:
                text = "an hour that a clock change repeats is there only once, and is taken to be the first"
                self._dialect.notes.warn(f"{self._table.name}:{hour[LINE][0]}", text)
            placed.append(hour.with_columns(time=pl.when(pl.Series(is_second)).then("later").otherwise("time")))
        return pl.concat(placed)

    def _hold_back(self, rows: pl.DataFrame) -> None:
        """More tags of the last time may be on their way, and the monitor takes a record only once."""
        earlier = rows.filter(pl.col("time").ne_missing(pl.col("time").last()))
        source = self._table.source
        source.lines_done = max(source.after_line, earlier[LINE][-1] if earlier.height else rows[LINE][0] - 1)
        source.has_more = True
        self._spool.forget(self._place, source.lines_done)

    def _add(self, rows: pl.DataFrame) -> None:
        layout, rows = self.layout, self._new(rows)
        if "turbine" not in layout.roles:
            rows = rows.with_columns(turbine=pl.lit(layout.turbine, pl.String))
        if layout.is_long:
            self._add_tags(rows)
            return
        is_other = pl.any_horizontal(
            pl.lit(not layout.signals or layout.sensor is not None),
            *(pl.col(role).is_not_null() for role in ("event", "sensor") if role in layout.roles),
        )
        for row in rows.filter(is_other).iter_rows(named=True):
            try:
                for message in self._messages(row):
                    self._spool.add(self._place, row[LINE], message)
            except (ValueError, RecursionError) as error:
                self._spool.refuse(self._place, row[LINE], "invalid", str(error))
        rows = rows.filter(~is_other)
        for turbine in dict.fromkeys(reading.turbine for reading in layout.signals):
            readings = rows.select(
                pl.col(str(it.column)).alias(it.target) for it in layout.signals if it.turbine == turbine
            )
            self._add_scada(rows.with_columns(turbine=pl.lit(turbine)) if turbine else rows, readings)

    def _add_tags(self, rows: pl.DataFrame) -> None:
        values = pl.col(str(self.layout.roles["value"]))
        if "quality" in rows:
            rows = rows.with_columns(
                pl.when(~pl.col("quality").str.contains(BAD_QUALITY).fill_null(False)).then(values)
            )
        if "unit" not in rows:
            rows = rows.with_columns(unit=pl.lit(None, pl.String))
        for (tag, unit, in_cell), group in rows.group_by("tag", "unit", CELL_UNIT, maintain_order=True):
            turbine, meaning = self._tags[tag]
            if turbine and "turbine" not in self.layout.roles:
                group = group.with_columns(turbine=pl.lit(turbine))
            elif turbine and self._dialect.names.meaning(tag) is None:
                others = [name for name in group["turbine"].unique() if not is_same_turbine(turbine, name)]
                self._passed_over += int(group["turbine"].is_in(others).sum())
                group = group.filter(~pl.col("turbine").is_in(others))
            names = self._dialect.names
            conversion = in_cell and names.conversion_in_cell(meaning.target, in_cell)
            conversion = conversion or names.conversion(tag, meaning.target, in_cell or meaning.unit or unit)
            rated_kw = partial(ratings_kw, group["turbine"], self._dialect, self._table.name)
            readings = converted(group.select(values).to_series(), conversion, rated_kw).to_frame(meaning.target)
            self._add_scada(group, readings)

    def _add_scada(self, rows: pl.DataFrame, readings: pl.DataFrame) -> None:
        if rows.is_empty():
            return
        if self.layout.turbine and rows["time"].n_unique() <= 0.75 * rows.height:
            self._check_one_turbine(readings.with_columns(rows["time"]))
        for signal in WATCHED:
            if signal in readings:
                self.unit_check.see(
                    signal, readings[signal].drop_nulls().gather_every(1 + len(rows) // _VALUES_CHECKED)
                )
        self._spool.add_scada(self._place, rows, readings)

    def _check_one_turbine(self, rows: pl.DataFrame) -> None:
        distinct = rows.filter(pl.any_horizontal(pl.exclude("time").is_not_null())).unique()
        if distinct.height and distinct["time"].n_unique() <= 0.6 * distinct.height:
            raise InputError(
                f"{self._table.name}: many rows share a time and differ in their readings. If they are of several "
                'turbines, set the column that names them to "turbine" in [columns]; if a column has the time of '
                'day, set it to "time" and the other to "date"'
            )

    def _messages(self, row: dict[str, Any]) -> Iterator[Message]:
        layout, options = self.layout, self._dialect.options
        message = {"turbine": row["turbine"], "time": time_text(row["time"])}
        if layout.is_failure_log:
            events = logged_events(row["component"] or "", row["remarks"] or "")
            self._passed_over += not events
            yield from (message | {"event": event, "component": component} for event, component in events)
            return
        message |= {it.target: row[str(it.column)] for it in (*layout.extras, *layout.signals)}
        if row.get("event"):
            message |= {"event": row["event"].lower(), "component": row.get("component")}
            message |= {"note": row["note"]} if row.get("note") else {}
        elif sensor := row.get("sensor") or layout.sensor:
            message |= {"sensor": sensor, "shaft_speed": message.get("shaft_speed") or options.shaft_speed}
            message |= {role: _nested(row, role) for role in ("features", "samples", "tach_times")}
            if message["tach_times"] and not message.get("tach_pulses_per_revolution"):
                message["tach_pulses_per_revolution"] = options.tach_pulses_per_revolution
            if row.get("samples_f32") or message["samples"]:
                message["samples_f32"] = row.get("samples_f32")
                message["unit"] = row.get("unit") or self._dialect.names.vibration_unit
                message["sample_rate"] = message.get("sample_rate") or options.sample_rate
            elif not message["features"]:
                features = {feature.target: row[str(feature.column)] for feature in layout.features}
                message["features"] = {name: value for name, value in features.items() if value is not None}
        else:
            raise ValueError(f"{'event' if 'event' in layout.roles else 'sensor'}: empty")
        yield {key: value for key, value in message.items() if value is not None}


def tags_of(table: Table, column: int) -> list[str]:
    tags: dict[str, None] = {}
    for cells in table.chunks([column]):
        tags |= dict.fromkeys(cells[str(column)].cast(pl.String).str.strip_chars().unique(maintain_order=True))
    return [tag for tag in tags if tag]


def _nested(row: dict[str, Any], role: str) -> object:
    """A list or a table in one cell, which a text file has as JSON."""
    value = row.get(role)
    try:
        value = json.loads(value) if isinstance(value, str) else value
    except ValueError:
        raise ValueError(f"{role}: {value!r:.40} is not JSON") from None
    return {name: it for name, it in value.items() if it is not None} if isinstance(value, dict) else value
