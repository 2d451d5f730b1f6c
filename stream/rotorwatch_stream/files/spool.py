"""Puts the messages of any number of files in time order, in a temporary database that spills to disk."""

import marshal
import sqlite3
import struct
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import UTC
from itertools import repeat
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from rotorwatch.base.fields import parse_time
from rotorwatch.engine.intake import kind_of
from rotorwatch.messages.observations import Refusal
from rotorwatch_stream.base.errors import OperationError
from rotorwatch_stream.mapping.dialect import Notes
from rotorwatch_stream.mapping.times import instants, time_text

if TYPE_CHECKING:
    import polars as pl

Message = dict[str, Any]
Unpack = Callable[[bytes], Message]

# Of one time, records come before events.
_KINDS = {"scada": 0, "vibration": 1, "event": 2}
_SCADA, _REFUSAL = 0, 3
_NO_TIME = -1
_IDENTITY = {"turbine", "time"}
# Assumed: loggers stamp the tags and tables of one record no further apart than this.
_SAME_RECORD_US = 30 * 10**6


class Row(NamedTuple):
    """A message in Rotorwatch's names and units, and where it stood."""

    message: dict[str, Any]
    origin: str


class Spool:
    """Takes rows in any order. The rows of one record come out joined, and repeats as refusals."""

    def __init__(self, notes: Notes) -> None:
        self._notes = notes
        self._places: list[str] = []
        self._rows_before: list[int] = []
        self._unpackers: list[Unpack] = [marshal.loads]
        self._packed_as: dict[tuple[str, ...], int] = {}
        self._database = sqlite3.connect("", check_same_thread=False)
        self._database.executescript(
            "PRAGMA page_size = 16384; PRAGMA journal_mode = OFF; PRAGMA cache_size = -65536;"
            "CREATE TABLE rows (time, kind, turbine, sensor, place, line, unpacker, content)"
        )

    def close(self) -> None:
        self._database.close()

    def place(self, name: str) -> int:
        """The number of a file or sheet, for the calls below. Where rows disagree, the lowest number wins."""
        self._places.append(name)
        self._rows_before.append(self._database.execute("SELECT max(rowid) FROM rows").fetchone()[0] or 0)
        return len(self._places) - 1

    def forget(self, first_place: int, after_line: int = -1) -> None:
        """Take back what came from this place and later ones."""
        if first_place < self.next_place:
            statement = "DELETE FROM rows WHERE rowid > ? AND line > ?"
            self._write(statement, [(self._rows_before[first_place], after_line)])

    @property
    def next_place(self) -> int:
        return len(self._places)

    def add_scada(self, place: int, identities: "pl.DataFrame", readings: "pl.DataFrame") -> None:
        """`identities` has `time` in microseconds, `turbine` and `line`. `readings` has a column for each signal."""
        keys = tuple(column.name for column in readings if column.null_count() < len(column)) or (readings.columns[0],)
        if keys not in self._packed_as:
            self._packed_as[keys] = self._register(_unpacker(keys))
        matrix = np.ascontiguousarray(readings.select(keys).to_numpy(), np.float64)
        contents = matrix.view(f"V{8 * len(keys)}").ravel().tolist()
        times, turbines, lines = (identities[name].to_list() for name in ("time", "turbine", "line"))
        unpackers = repeat(self._packed_as[keys])
        self._insert(zip(times, repeat(_SCADA), turbines, repeat(""), repeat(place), lines, unpackers, contents))

    def add(self, place: int, line: int, message: Message, load: Unpack | None = None, content: bytes = b"") -> None:
        """`load` makes the rest of the message out of `content` when its turn comes."""
        try:
            time_us = instants(parse_time(message.get("time")), UTC)[0]
        except (ValueError, OverflowError):
            time_us = _NO_TIME
        turbine, sensor = message.get("turbine"), message.get("sensor") or ""
        if not (isinstance(turbine, str) and isinstance(sensor, str) and (turbine + sensor).isprintable()):
            time_us, turbine, sensor = _NO_TIME, "", ""
        unpacker, packed = 0, marshal.dumps(message)
        if load is not None:
            unpacker, packed = self._register(lambda content: message | load(content)), content
        self._insert([(time_us, _KINDS[kind_of(message)], turbine.strip(), sensor, place, line, unpacker, packed)])

    def refuse(self, place: int, line: int, reason: str, detail: str) -> None:
        self._insert(
            [(_NO_TIME, _REFUSAL, "", "", place, line, 0, marshal.dumps({"reason": reason, "detail": detail}))]
        )

    def in_order(self, with_progress: Callable[..., Iterable[Any]] | None = None) -> Iterator[Row | Refusal]:
        self._write("CREATE INDEX in_order ON rows (time, kind, turbine, sensor, place, line)")
        entries: Iterable[Any] = self._database.execute(
            "SELECT * FROM rows ORDER BY time, kind, turbine, sensor, place, line"
        )
        if with_progress:
            entries = with_progress(entries, total=self._database.execute("SELECT count(*) FROM rows").fetchone()[0])
        places, unpackers = self._places, self._unpackers
        # A SCADA record waits for as long as a row may add to it, and whatever follows it waits behind it.
        waiting: deque[tuple[int, Row | Refusal]] = deque()
        newest: dict[str, tuple[int, int, Row]] = {}
        text_us, text = _NO_TIME, ""
        for time_us, kind, turbine, _, place, line, unpacker, content in entries:
            while waiting and (waiting[0][0] == _NO_TIME or time_us - waiting[0][0] > _SAME_RECORD_US):
                yield waiting.popleft()[1]
            message = unpackers[unpacker](content)
            row = Row(message, f"{places[place]}:{line}" if line else places[place])
            if kind != _SCADA or time_us == _NO_TIME:
                # The monitor knows a repeated snapshot or event, and intake says what is wrong with the rest.
                other = Refusal(message["reason"], message["detail"], row.origin) if kind == _REFUSAL else row
                waiting.append((time_us if waiting else _NO_TIME, other))
                continue
            first_us, last_us, record = newest.get(turbine) or (_NO_TIME, _NO_TIME, row)
            is_near = record is not row and time_us - first_us <= _SAME_RECORD_US
            if is_near and (time_us == last_us or (record.message.keys() & message.keys()) <= _IDENTITY):
                newest[turbine] = (first_us, time_us, record)
                if refusal := self._join(record, row):
                    waiting.append((time_us, refusal))
                continue
            if time_us != text_us:
                text_us, text = time_us, time_text(time_us)
            message["turbine"], message["time"] = turbine, text
            newest[turbine] = (time_us, time_us, row)
            waiting.append((time_us, row))
        yield from (item for _, item in waiting)

    def _join(self, first: Row, other: Row) -> Refusal | None:
        kept = first.message
        adds, differing = False, None
        for key, value in other.message.items():
            if key in _IDENTITY:
                continue
            if kept.get(key) is None:
                adds |= value is not None or key not in kept
                kept[key] = value
            elif value is not None and value != kept[key]:
                differing = differing or key
        if adds:
            if differing:
                text = f"rows of one turbine and time disagree on {differing}; the first in order of path is used"
                self._notes.warn(other.origin, text)
            return None
        detail = f"{first.origin} is the record of {kept['turbine']} for {kept['time']}"
        detail += f", with another {differing}" if differing else ""
        return Refusal("duplicate", detail, other.origin, kept["turbine"])

    def _register(self, unpack: Unpack) -> int:
        self._unpackers.append(unpack)
        return len(self._unpackers) - 1

    def _insert(self, entries: Iterable[Sequence[object]]) -> None:
        self._write("INSERT INTO rows VALUES (?, ?, ?, ?, ?, ?, ?, ?)", entries)

    def _write(self, statement: str, entries: Iterable[Sequence[object]] | None = None) -> None:
        try:
            self._database.execute(statement) if entries is None else self._database.executemany(statement, entries)
        except sqlite3.OperationalError as error:
            advice = "set TMPDIR to a folder with more room"
            raise OperationError(f"the rows cannot be sorted in a temporary file: {error}; {advice}") from None


def _unpacker(keys: tuple[str, ...]) -> Unpack:
    unpack = struct.Struct(f"{len(keys)}d").unpack
    blank = dict.fromkeys(("turbine", "time", *keys))

    def message(content: bytes) -> Message:
        values = unpack(content)
        result: Message = blank.copy()
        total = sum(values)
        result.update(zip(keys, values if total == total else [it if it == it else None for it in values], strict=True))
        return result

    return message
