"""A table's column of times, as microseconds since 1970."""

import re
from collections.abc import Sequence
from datetime import UTC, tzinfo
from itertools import pairwise

import polars as pl

from rotorwatch_stream.mapping.dialect import Dialect
from rotorwatch_stream.mapping.times import AmbiguousDateError, instants, read_time
from rotorwatch_stream.settings.files import DateOrder

# A workbook's cell with only a time of day comes with the date from which spreadsheets count.
_TIME_OF_DAY = r"^(?:1899-12-3\d |190[04]-01-01 )?(\d\d?:\d\d.*)$"
_ISO = r"^20\d\d-\d\d-\d\dT\d\d:\d\d:[0-5]\d(\.\d{1,9})?"
_MIDNIGHT = r"[T ]00:00(:00(\.0+)?)?$"
LONGEST_SAMPLE_STEP_S = 0.02
"""Assumed: no historian logs as fast as 50 Hz, so rows that are closer are the samples of a waveform."""


def time_cells(times: pl.Series, dates: pl.Series | None) -> pl.Series:
    """As text, with the date in front where it has a column of its own."""
    text = _as_text(times)
    if dates is None:
        return text
    joined = _as_text(dates).str.replace(_MIDNIGHT, "") + " " + text.str.extract(_TIME_OF_DAY)
    return joined.fill_null(text)


def _as_text(cells: pl.Series) -> pl.Series:
    if cells.dtype.is_nested() or cells.dtype in (pl.Binary, pl.Duration):
        return pl.Series([str(cell) for cell in cells], dtype=pl.String)
    return cells.cast(pl.String).str.strip_chars()


def read_times(
    cells: pl.Series, dialect: Dialect, zone: tzinfo | None, order: DateOrder | None, where: str
) -> pl.DataFrame:
    """For each cell `time`, `later` (its other instant in an hour that a clock change repeats) and `bad_time`."""
    if not dialect.options.time_format and (quick := _read_iso(cells, dialect, zone, where)) is not None:
        return quick.to_frame("time").with_columns(later=pl.lit(None, pl.Int64), bad_time=pl.lit(None, pl.String))
    read: list[tuple[str, int | None, int | None, str | None]] = []
    has_naive = False
    for text in cells.drop_nulls().unique(maintain_order=True):
        try:
            time = read_time(text, dialect.options, order)
            first, last = instants(time, zone or UTC)
            has_naive |= time.tzinfo is None
            read.append((text, first, last if last != first else None, None))
        except AmbiguousDateError:
            raise
        except ValueError as error:
            read.append((text, None, None, f"time: {error}"))
    if has_naive and zone is None:
        dialect.warn_of_assumed_utc(where)
    schema = {"cell": pl.String, "time": pl.Int64, "later": pl.Int64, "bad_time": pl.String}
    times = cells.to_frame("cell").join(pl.DataFrame(read, schema, orient="row"), "cell", "left", maintain_order="left")
    return times.select(
        "time", "later", bad_time=pl.when(pl.col("cell").is_null()).then(pl.lit("time: empty")).otherwise("bad_time")
    )


def _read_iso(cells: pl.Series, dialect: Dialect, zone: tzinfo | None, where: str) -> pl.Series | None:
    """The usual case, at a tenth of the cost: every cell is a valid ISO 8601 time, and none needs a zone's rules."""
    text = cells.str.replace(" ", "T", literal=True)
    if text.str.len_bytes().max() == len("2024-03-01T00:10"):
        text += ":00"
    if text.str.contains(rf"{_ISO}(Z|[+-]\d\d:?\d\d)$").all():
        offset = "%#z"
    elif zone in (None, UTC) and text.str.contains(f"{_ISO}$").all():
        offset = ""
    else:
        return None
    times = text.str.to_datetime(f"%Y-%m-%dT%H:%M:%S%.f{offset}", time_unit="us", strict=False, cache=False)
    if times.null_count():
        return None
    if zone is None and not offset:
        dialect.warn_of_assumed_utc(where)
    return times.dt.epoch("us")


def counts_seconds(cells: pl.Series) -> bool:
    """Whether the times are numbers that start too low to be dates, though later ones might pass for days."""
    first = cells.drop_nulls().head(3).to_list()
    is_number = [re.fullmatch(r"\d{1,7}([.,]\d*)?", text) is not None for text in first]
    return bool(first) and all(is_number) and float(first[0].replace(",", ".")) < 10_000


def are_sample_times(cells: pl.Series) -> bool:
    seconds = cells.head(100).str.replace(",", ".", literal=True).cast(pl.Float64, strict=False).drop_nulls().to_list()
    return (
        len(seconds) > 2
        and 0 < (seconds[-1] - seconds[0]) / len(seconds) < LONGEST_SAMPLE_STEP_S
        and seconds[0] < 10_000
    )


def second_pass(times: Sequence[int], *, newest_first: bool) -> list[bool] | None:
    """Which of a stream's rows in one repeated hour come from its second pass; None if their order does not tell."""
    if newest_first:
        backwards = second_pass(times[::-1], newest_first=False)
        return backwards and backwards[::-1]
    steps_back = [index for index, (before, after) in enumerate(pairwise(times), 1) if after < before]
    if len(steps_back) > 1:
        return None
    if steps_back:
        return [index >= steps_back[0] for index in range(len(times))]
    # Sorted by local time, the two passes stand in pairs.
    return [index > 0 and time == times[index - 1] for index, time in enumerate(times)]
