"""A table's cells as times, names and numbers, and why some rows have none."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import polars as pl

from rotorwatch_stream.base.errors import InputError
from rotorwatch_stream.files.tables import clock, numbers
from rotorwatch_stream.files.tables.formats import LINE, PARSE_ERROR, Table
from rotorwatch_stream.files.tables.layout import Layout, Reading
from rotorwatch_stream.mapping.dialect import Dialect
from rotorwatch_stream.mapping.names import split_unit
from rotorwatch_stream.mapping.plausibility import looks_like_shares
from rotorwatch_stream.mapping.times import ORDER_ADVICE, AmbiguousDateError, may_start_with_year, orders_shown
from rotorwatch_stream.mapping.units import ROUNDING, SHARE, UNCHANGED, Conversion, is_unit
from rotorwatch_stream.settings.files import DateOrder, DecimalMark

PROBLEM = "problem"
CELL_UNIT = "cell_unit"
"""In a long table, the unit that a value carries in its own cell."""
_NESTED_ROLES = ("features", "samples", "tach_times")
_ROWS_THAT_SHOW_THE_MARK = 300


class AmbiguousError(InputError):
    """A table that can be read in two ways. Another with the same header may show which."""


@dataclass
class Conventions:
    """What a table's own cells have shown."""

    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None


def converted(values: pl.Series, conversion: Conversion, rated_kw: Callable[[], pl.Series]) -> pl.Series:
    """`rated_kw` gives each row's, for a power that is a share of it."""
    if conversion == UNCHANGED:
        return values
    scale = rated_kw() * conversion.scale if conversion.of_rated else conversion.scale
    # Polars would multiply by the divisor's reciprocal, which is not exact.
    scaled = ((values * scale + conversion.offset) * ROUNDING).round().to_numpy() / ROUNDING
    return pl.Series(values.name, scaled, nan_to_null=True)


def ratings_kw(turbines: pl.Series, dialect: Dialect, where: str) -> pl.Series:
    rated_kw = {name: dialect.rated_kw(name, where) for name in turbines.drop_nulls().unique(maintain_order=True)}
    return turbines.replace_strict(rated_kw, default=None, return_dtype=pl.Float64)


class CellReader:
    """Reads a table in chunks of LINE, PARSE_ERROR, PROBLEM, `time`, `later`, roles by name and readings by number."""

    def __init__(self, table: Table, layout: Layout, dialect: Dialect, fallback: Conventions) -> None:
        self.shown = Conventions()
        self.steps_forward = 0
        """Less the steps backward: negative for a table that has the newest first."""
        self._table, self._layout, self._dialect, self._fallback = table, layout, dialect, fallback
        self._numeric = [*layout.readings, *([Reading(layout.roles["value"], "value")] if layout.is_long else [])]
        self._power_is_share: dict[str | None, bool] = {}
        self._wanted = sorted({*layout.roles.values(), *(reading.column for reading in self._numeric)})

    def __iter__(self) -> Iterator[pl.DataFrame]:
        has_times, problem = False, None
        for cells in self._chunks():
            rows = self._read(cells)
            if not has_times and not (has_times := rows["time"].is_not_null().any()):
                problem = problem or rows.select(LINE, pl.coalesce(PARSE_ERROR, PROBLEM)).row(0)
            self.steps_forward += int(rows["time"].drop_nulls().diff().sign().sum())
            yield rows
        if problem and not has_times:
            raise InputError(f"{self._table.name}:{problem[0]}: {problem[1]}; no row of this table can be read")

    def _chunks(self) -> Iterator[pl.DataFrame]:
        """Without empty rows, and without the header where files were pasted together."""
        names, time = self._table.header.names, str(self._layout.roles["time"])
        for cells in self._table.chunks(self._wanted):
            if cells[time].dtype == pl.String and not cells[time].str.contains(r"\d").fill_null(False).all():
                texts = [name for name, kind in cells.schema.items() if kind == pl.String and name != PARSE_ERROR]
                cells = cells.with_columns(pl.col(texts).str.strip_chars().replace("", None))
                self._check_repeated_headers(cells.filter(pl.col(time).str.strip_prefix("# ").is_in(names)))
                cells = cells.filter(pl.col(time).str.strip_prefix("# ").ne_missing(names[int(time)]))
            if cells[time].null_count():
                cells = cells.filter(pl.any_horizontal(pl.exclude(LINE).is_not_null()))
            if cells.height:
                yield cells

    def _check_repeated_headers(self, rows: pl.DataFrame) -> None:
        for row in rows.iter_rows(named=True):
            if any((row[str(at)] or "").lstrip("# ") != self._table.header.names[at] for at in self._wanted):
                where = f"{self._table.name}:{row[LINE]}"
                raise InputError(f"{where}: another header begins here; give each table as a file of its own")

    def _read(self, cells: pl.DataFrame) -> pl.DataFrame:
        rows = cells.select(LINE, PARSE_ERROR).hstack(self._times(cells)).rename({"bad_time": PROBLEM})
        columns, problems = [], [pl.col(PROBLEM)]
        for role, column in self._layout.roles.items():
            if role not in ("time", "date", "value"):
                columns.append(_words(cells[str(column)], role))
        decimal = self._decimal(cells)
        options = self._dialect.options
        plain = numbers.plain_numbers(cells.select(str(it.column) for it in self._numeric), decimal, options)
        # Power before its statistics, which are in whatever unit it turns out to have.
        for reading in sorted(self._numeric, key=lambda reading: reading.target != "power"):
            text = cells[str(reading.column)]
            bare, units = (text, None) if text.name in plain else numbers.without_units(text)
            if units is not None:
                # Any other word after a number makes the cell no number, or one of `input.missing`.
                fits = units.is_in([unit for unit in units.drop_nulls().unique() if self._fits(unit, reading)])
                bare, units = bare.zip_with(fits.fill_null(True), text), units.set(~fits.fill_null(False), None)
            values, unread = (
                (plain[text.name], None) if text.name in plain else numbers.read_numbers(bare, decimal, options)
            )
            columns.append(self._converted(values, units, reading, cells).alias(str(reading.column)))
            if reading.target == "value":
                columns.append(pl.Series(CELL_UNIT, [None] * len(text) if units is None else units, pl.String))
            if unread is not None:
                name = self._table.header.names[reading.column]
                advice = "list it in input.missing if it stands for no reading"
                details = [f"{name}: {cell!r:.40} is not a number; {advice}" for cell in text.filter(unread)]
                blank = pl.Series(values=[None] * len(text), dtype=pl.String)
                problems.append(pl.lit(blank.scatter(unread.arg_true(), details)))
        return rows.hstack(columns).with_columns(pl.coalesce(problems).alias(PROBLEM))

    def _fits(self, unit: str, reading: Reading) -> bool:
        if reading.target == "value":
            return is_unit(unit)
        return self._dialect.names.conversion_in_cell(reading.target, unit) is not None

    def _converted(
        self, values: pl.Series, units: pl.Series | None, reading: Reading, cells: pl.DataFrame
    ) -> pl.Series:
        def rated_kw() -> pl.Series:
            layout = self._layout
            if reading.turbine or "turbine" not in layout.roles:
                turbines = pl.repeat(reading.turbine or layout.turbine, len(values), eager=True)
            else:
                turbines = _words(cells[str(layout.roles["turbine"])], "turbine")
            return ratings_kw(turbines, self._dialect, self._table.name)

        is_share = units is None and self._is_unmarked_share(values, reading)
        result = converted(values, SHARE if is_share else reading.conversion, rated_kw)
        if units is not None and reading.target != "value":
            for unit in units.drop_nulls().unique():
                conversion = self._dialect.names.conversion_in_cell(reading.target, unit) or UNCHANGED
                result = converted(values, conversion, rated_kw).zip_with(units.eq_missing(unit), result)
        return result

    def _is_unmarked_share(self, values: pl.Series, reading: Reading) -> bool:
        """With `rated_power` set, a power without a unit that ranges over 0 to 1 is a share of it."""
        dialect, header = self._dialect, self._table.header
        if dialect.names.signal_of.get(reading.target) != "power" or reading.conversion != UNCHANGED:
            return False
        if reading.target == "power" and reading.turbine not in self._power_is_share:
            name = header.names[reading.column]
            unit = split_unit(name)[1] or header.units[reading.column]
            is_marked = unit.strip("-") or dialect.names.has_unit(name, "power")
            is_share = dialect.settings.has_rated_power and not is_marked
            self._power_is_share[reading.turbine] = is_share = is_share and looks_like_shares(
                values.drop_nulls().to_list()
            )
            if is_share:
                text = f"{name!r} lies between 0 and 1, and is read as a share of rated_power; [units] overrides that"
                dialect.notes.warn(self._table.name, text)
        return self._power_is_share.get(reading.turbine, False)

    def _time_cells(self, cells: pl.DataFrame) -> pl.Series:
        roles = self._layout.roles
        return clock.time_cells(cells[str(roles["time"])], cells[str(roles["date"])] if "date" in roles else None)

    def _times(self, cells: pl.DataFrame) -> pl.DataFrame:
        texts, options, name = self._time_cells(cells), self._dialect.options, self._table.name
        if self._layout.features and clock.are_sample_times(texts):
            raise InputError(f"{name}: its rows are the samples of a waveform, whose file must hold only numbers")
        if options.start is None and not options.time_format and clock.counts_seconds(texts):
            raise InputError(f"{name}: its times are no dates; if they count seconds, set input.start")
        if not (options.date_order or self.shown.date_order or options.time_format):
            self._learn_date_order([texts])
        try:
            return clock.read_times(texts, self._dialect, self._layout.zone, self.shown.date_order, name)
        except AmbiguousDateError as error:
            self._learn_date_order(map(self._time_cells, self._chunks()))
            self.shown.date_order = self.shown.date_order or self._fallback.date_order
            if self.shown.date_order is None:
                raise AmbiguousError(f"{name}: {error}") from None
            return self._times(cells)

    def _learn_date_order(self, chunks: Iterator[pl.Series] | list[pl.Series]) -> None:
        for texts in chunks:
            dates = texts.filter(texts.str.contains(r"^\d\d?[-/. ]")).unique(maintain_order=True)
            if may_start_with_year(dates):
                raise InputError(f"{self._table.name}: {dates[0]!r} may begin with its year; {ORDER_ADVICE}")
            shown = orders_shown(dates)
            if len(shown) > 1:
                raise InputError(
                    f"{self._table.name}: {shown['day_first']!r} is day first and {shown['month_first']!r} month "
                    'first; set input.date_order to "day_first" or "month_first" to have the others refused'
                )
            if shown:
                self.shown.date_order = next(iter(shown))
                return

    def _decimal(self, cells: pl.DataFrame) -> DecimalMark:
        if known := self._dialect.options.decimal or self.shown.decimal:
            return known
        if self._learn_decimal(cells.head(_ROWS_THAT_SHOW_THE_MARK)) or self._learn_decimal(cells):
            return self.shown.decimal or "."
        try:
            columns = (cells[str(reading.column)] for reading in self._numeric)
            numbers.check_unambiguous(columns, points_are_decimal=self._table.delimiter != ";")
        except numbers.AmbiguousNumberError as error:
            if not any(map(self._learn_decimal, self._chunks())):
                self.shown.decimal = self._fallback.decimal
            if self.shown.decimal is None:
                raise AmbiguousError(f"{self._table.name}: {error}") from None
        return self.shown.decimal or "."

    def _learn_decimal(self, cells: pl.DataFrame) -> bool:
        votes: Counter[DecimalMark] = Counter()
        for reading in self._numeric:
            signal = self._dialect.settings.all_signals.get(self._dialect.names.signal_of.get(reading.target, ""))
            is_small = signal is not None and signal.high < 1000 * reading.conversion.scale
            votes.update(numbers.marks_shown(cells[str(reading.column)], is_small=is_small))
            if votes.total() >= _ROWS_THAT_SHOW_THE_MARK:
                break
        if votes.total():
            self.shown.decimal = votes.most_common(1)[0][0]
        return votes.total() > 0


def _words(cells: pl.Series, role: str) -> pl.Series:
    if cells.dtype.is_nested() or cells.dtype == pl.Binary:
        return cells.alias(role) if role in _NESTED_ROLES else pl.Series(role, [None] * len(cells), pl.String)
    text = cells.cast(pl.String).str.strip_chars().replace("", None).alias(role)
    return text.str.strip_suffix(".0") if cells.dtype.is_float() else text
