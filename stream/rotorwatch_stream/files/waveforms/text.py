"""Waveforms as text: columns of samples with or without a header, and the layouts of FEMTO and IMS."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import chain

import numpy as np

from rotorwatch.base.numeric import AnyArray
from rotorwatch_stream.base.errors import InputError
from rotorwatch_stream.files.sources import Source
from rotorwatch_stream.files.tables.clock import LONGEST_SAMPLE_STEP_S
from rotorwatch_stream.files.tables.formats import first_lines
from rotorwatch_stream.files.text import read_lines
from rotorwatch_stream.files.waveforms.recording import MOST_CHANNELS, Recording, known_unit
from rotorwatch_stream.mapping.dialect import Dialect, NotDataError
from rotorwatch_stream.mapping.names import split_unit, squash

_NUMBER = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_ROW_OF_NUMBERS = re.compile(rf"(?>{_NUMBER})(?:[\s,;]++(?>{_NUMBER}))*+")
_FEMTO_NAME = re.compile(r".*acc_\d{5}")
_IMS_NAME = re.compile(r"\d{4}(\.\d\d){5}")
_TIME_NAME = re.compile(r"(?:t|time|zeit|temps|seconds?)(s|sec|seconds|ms|us|μs)?")
_COUNTER_NAME = re.compile(r"|n|no|index|sample|sampleno|samplenumber")
_SPEED_NAME = re.compile(r"(?:shaft)?(?:speed)?rpm|shaftspeed")
_RATE_FACT = re.compile(rf"(?i)\W*(?:sampl\w+[ _]?(?:rate|freq\w*)|fs)\b\D*?({_NUMBER})\s*(k?)")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|NV|[A-Z/0]+[!?])")
_SECONDS = {"ms": 1e-3, "us": 1e-6, "μs": 1e-6}
# Assumed: no useful waveform is shorter.
_FEWEST_ROWS = 32
_RATE_TOLERANCE = 0.01


@dataclass(frozen=True)
class _Heading:
    """What stands above the samples."""

    lines: int
    names: list[str]
    rate_hz: float | None


def is_text_waveform(source: Source, dialect: Dialect) -> bool:
    lines = [_tidy(line) for line in first_lines(source, dialect)]
    filled = [line for line in lines if line]
    searched = filled if _has_rig_name(source) else filled[:1]
    return any(map(_ROW_OF_NUMBERS.fullmatch, searched)) or _heading(lines, dialect) is not None


def _has_rig_name(source: Source) -> bool:
    return bool(_FEMTO_NAME.fullmatch(source.stem) or _IMS_NAME.fullmatch(source.stem))


def _heading(lines: list[str], dialect: Dialect) -> _Heading | None:
    """Words above numbers are a table's header, unless the rows are clearly the samples of a waveform."""
    first_row = next((at for at, line in enumerate(lines) if _ROW_OF_NUMBERS.fullmatch(line)), 0)
    rows = [line for line in lines[first_row:] if _ROW_OF_NUMBERS.fullmatch(line)]
    above = {at: line.lstrip("#% ") for at, line in enumerate(lines[:first_row]) if line}
    rates = {at: float(it[1]) * (1e3 if it[2] else 1) for at, line in above.items() if (it := _RATE_FACT.match(line))}
    # A line with a number in a cell of its own is a row, good or bad, if it comes after the names.
    worded = [at for at, line in above.items() if at not in rates and not _has_number(line)]
    if not (worded or rates) or len(rows) < _FEWEST_ROWS:
        return None
    heads, typical = [above[at] for at in worded[-2:]], max(rows, key=len)
    delimiter = _delimiter(typical, dialect)
    if delimiter == "," and heads and "," not in heads[-1] and "." not in "".join(rows):
        delimiter = None
    names = _names(heads, delimiter, len(typical.split(delimiter)))
    targets = {known.target for name in names if not _is_speed(name) and (known := dialect.names.meaning(name))}
    if len(names) > MOST_CHANNELS or not targets <= {"time", "value", "samples", "tag"}:
        return None
    heading = _Heading(max([*worded, *rates]) + 1, names, next(iter(rates.values()), None))
    if (clock := _time_column(names)) is None:
        return heading if "time" not in targets and (rates or dialect.options.sample_rate) else None
    try:
        first, last = (float(row.split(delimiter)[clock[0]].replace(",", ".")) for row in (rows[1], rows[-1]))
    except (ValueError, IndexError):
        return None
    return heading if 0 < clock[1] * (last - first) / len(rows) < LONGEST_SAMPLE_STEP_S else None


def _has_number(line: str) -> bool:
    return re.search(r"(^|[,;\t])\s*[-+(]?[\d.]*\d([eE][-+]?\d+)?[-)]?\s*([,;\t]|$)", line) is not None


def _is_speed(name: str) -> bool:
    return _SPEED_NAME.fullmatch(squash(name)) is not None


def _names(heads: list[str], delimiter: str | None, width: int) -> list[str]:
    """From the last two lines of words: a title and names, or names and their units. Empty columns have none."""
    marks = delimiter or (r"[,;\t]" if width == 1 else r"\s+(?![\s(\[])")
    fitting = [[cell.strip() for cell in re.split(marks, line)] for line in heads]
    fitting = [cells[:width] for cells in fitting if len(cells) >= width]
    if len(fitting) == 2 and any(known_unit(cell) or cell.strip("[]()") in ("-", "s") for cell in fitting[1]):
        pairs = zip(*fitting, strict=True)
        return [name if split_unit(name)[1] else f"{name} ({unit.strip('[]()')})" for name, unit in pairs]
    return fitting[-1] if fitting else [""] * width


def _time_column(names: list[str]) -> tuple[int, float] | None:
    """Its place, and the seconds in its unit."""
    matches = ((place, _TIME_NAME.fullmatch(squash(name))) for place, name in enumerate(names))
    return next(((place, _SECONDS.get(match[1], 1.0)) for place, match in matches if match), None)


def _with_heading(source: Source, dialect: Dialect, heading: _Heading, columns: AnyArray) -> Recording:
    names, stated = heading.names, {"sample_rate": heading.rate_hz} if heading.rate_hz else {}
    if len(names) != len(columns):
        raise InputError(f"{source.name} has {len(names)} names above {len(columns)} columns; see input.decimal")
    kept = list(range(len(names)))
    if clock := _time_column(names):
        stated["sample_rate"] = _rate_hz(source, dialect, clock[1] * columns[kept.pop(clock[0])], heading.rate_hz)
    elif len(names) > 1 and _COUNTER_NAME.fullmatch(squash(names[0])) and (np.diff(columns[0]) == 1).all():
        del kept[0]
    for column in [column for column in kept if _is_speed(names[column])]:
        stated["shaft_speed"] = float(columns[column].mean())
        kept.remove(column)
    if not kept:
        raise NotDataError(f"{source.name} has no column of samples")
    labels, units = zip(*(split_unit(names[column]) for column in kept), strict=True)
    return Recording(columns[None, kept], stated, labels=labels, units=tuple(map(known_unit, units)))


def _rate_hz(source: Source, dialect: Dialect, times_s: AnyArray, stated_hz: float | None) -> float:
    """The rate that a column of times shows. They are rounded, so one that is given and agrees is more exact."""
    if not _is_even(times_s):
        raise InputError(f"{source.name}: its times are not evenly spaced, so samples are missing or out of order")
    rate_hz, given_hz = (len(times_s) - 1) / float(times_s[-1] - times_s[0]), stated_hz or dialect.options.sample_rate
    if given_hz and abs(given_hz / rate_hz - 1) <= _RATE_TOLERANCE:
        return given_hz
    if given_hz:
        dialect.notes.warn(source.name, f"its times show {rate_hz:.5g} Hz, which is used in place of {given_hz:g}")
    return float(f"{rate_hz:.5g}")


def _is_even(values: AnyArray) -> bool:
    if len(values) < _FEWEST_ROWS or values[-1] <= values[0]:
        return False
    even, step = np.linspace(values[0], values[-1], len(values), retstep=True)
    # Times with too few decimals repeat, and are then off by up to their own smallest step.
    steps = np.diff(values)
    return bool(steps.min() >= 0 and np.abs(values - even).max() <= 1.01 * max(step, steps[steps > 0].min()))


def read_text(source: Source, dialect: Dialect) -> Recording:
    if re.fullmatch(r"temp_\d+", source.stem):
        raise NotDataError(f"{source.name} holds a FEMTO rig's temperatures, which Rotorwatch does not use")
    head = [_tidy(line) for line in first_lines(source, dialect)]
    if heading := None if _has_rig_name(source) else _heading(head, dialect):
        return _with_heading(source, dialect, heading, _columns(source, dialect, heading))
    if any(len(re.split(r"[\s,;]+", line, maxsplit=4 * MOST_CHANNELS)) > 4 * MOST_CHANNELS for line in head[:1]):
        raise NotDataError(
            f"{source.name} has no row of column names, and too many columns to be a waveform's channels"
        )
    columns = _columns(source, dialect)
    if len(columns) == 6 and _is_clock(columns[:3]):
        # FEMTO's clock has no date, and in some runs it jumps, so the file's number is the better guide.
        number = re.search(r"\d+$", source.stem)
        seconds = 10.0 * (int(number[0]) - 1) if number else columns[:3, 0] @ (3600, 60, 1)
        offsets = None if number and dialect.options.interval_seconds else np.array([seconds])
        usual = {"sample_rate": 25_600.0, "unit": "g"}
        return Recording(columns[None, 4:], {}, usual, offsets, ("horizontal", "vertical"), 2560)
    if _IMS_NAME.fullmatch(source.stem):
        # The publisher says 20 kHz, but a file is one second long and the fault lines fit 20,480 Hz.
        usual = {"sample_rate": 20_480.0, "unit": "g", "shaft_speed": 2000.0}
        axes = ("_x", "_y") if len(columns) == 8 else ("",)
        channels = tuple(
            f"bearing{number}{axis}" for number in range(1, len(columns) // len(axes) + 1) for axis in axes
        )
        return Recording(columns[None], {}, usual, None, channels, 20_480)
    if _FEMTO_NAME.fullmatch(source.stem) and dialect.options.sample_rate is None:
        raise InputError(f"{source.name} is not in FEMTO's layout: hour, minute, second, microsecond and two channels")
    if len(columns) > MOST_CHANNELS or dialect.options.sample_rate is None:
        raise NotDataError(f"{source.name} has no row of column names; if it is a waveform, set input.sample_rate")
    if len(columns) > 1 and _is_even(columns[0]):
        dialect.notes.info(source.name, "the first column rises evenly, so it is the time or a count, and no channel")
        return Recording(columns[None, 1:])
    return Recording(columns[None])


def _is_clock(columns: AnyArray) -> bool:
    return bool((columns == np.floor(columns)).all() and columns.min() >= 0 and columns.max() <= 60)


def _columns(source: Source, dialect: Dialect, heading: _Heading | None = None) -> AnyArray:
    lines = [_tidy(line) for line in chain.from_iterable(read_lines(source, dialect))]
    # A title is passed over, but a line with any number among its cells is a row, good or bad.
    start = next((at for at, line in enumerate(lines) if re.search(rf"(^|[,;\t]){_NUMBER}([,;\t ]|$)", line)), 0)
    start = heading.lines if heading else start
    first, decimal = max(lines[start : start + _FEWEST_ROWS], key=len, default=""), dialect.options.decimal
    delimiter = None if heading and len(heading.names) == 1 else _delimiter(first, dialect)
    if (
        delimiter == ","
        and not (decimal or heading)
        and first.count(",") == 1
        and not any("." in line for line in lines)
    ):
        raise InputError(f"{source.name}: {first!r:.40} may be one number or two; set input.decimal")
    rows = [line if delimiter == "," else line.replace(",", ".") for line in lines[start:]]
    # A spreadsheet's error is a bad sample, and no comment.
    rows = [row[1:] if row[:1] == "#" and _SPREADSHEET_ERROR.match(row) else row for row in rows]
    try:
        columns = np.loadtxt(rows, delimiter=delimiter, ndmin=2).T
        if np.isfinite(columns).all():
            return columns
    except ValueError:
        pass
    cells = [row.split(delimiter) if row else [] for row in rows]
    width = Counter(len(row) for row in cells if row).most_common(1)[0][0]
    is_bad = (row and (len(row) != width or not all(re.fullmatch(_NUMBER, it.strip()) for it in row)) for row in cells)
    line = start + next((number for number, bad in enumerate(is_bad) if bad), 0)
    raise InputError(f"{source.name}:{line + 1}: {lines[line]!r:.60} is not a row of {width} numbers")


def _delimiter(row: str, dialect: Dialect) -> str | None:
    return next((mark for mark in ";\t," if mark in row and mark != dialect.options.decimal), None)


def _tidy(line: str) -> str:
    return line.replace('"', "").replace("\N{MINUS SIGN}", "-").rstrip(",; \t").lstrip(" ")
