"""Puts the messages of any number of files in time order, in a temporary database that spills to disk."""

import marshal
import sqlite3
import struct
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import UTC
from itertools import repeat
from typing import TYPE_CHECKING, Any, NamedTuple

import msgspec
import numpy as np

from rotorwatch.base.fields import LARGEST_NUMBER, LATEST_TIME, parse_time
from rotorwatch.engine.intake import kind_of
from rotorwatch.messages.observations import Refusal
from rotorwatch.messages.packed import Keys, PackedRecord
from rotorwatch_stream.base.errors import OperationError
from rotorwatch_stream.mapping.dialect import Notes
from rotorwatch_stream.mapping.packing import pack_present, packable_turbine
from rotorwatch_stream.mapping.times import instants, time_text

if TYPE_CHECKING:
    import polars as pl

Message = dict[str, Any]
Unpack = Callable[[bytes], Message]
Progress = Callable[..., Iterable[Any]]
_Entry = tuple[int, int, str, str, int, int, int, bytes]

# Of one time, records come before events.
_KINDS = {"scada": 0, "vibration": 1, "event": 2}
_SCADA, _REFUSAL = 0, 3
_NO_TIME = -1
_LATEST_US = round(LATEST_TIME.timestamp()) * 10**6
_IDENTITY = {"turbine", "time"}
# Assumed: loggers stamp the tags and tables of one record no further apart than this.
_SAME_RECORD_US = 30 * 10**6


class Row(NamedTuple):
    """A message in Rotorwatch's names and units, and where it stood."""

    message: dict[str, Any]
    origin: str


class _Waiting(msgspec.Struct, gc=False):
    time_us: int
    last_us: int
    """The time of the last row that joined it."""
    item: Any


class Spool:
    """Takes rows in any order. The rows of one record come out joined, and repeats as refusals."""

    def __init__(self, notes: Notes) -> None:
        self._notes = notes
        self._places: list[str] = []
        self._rows_before: list[int] = []
        self._unpackers: list[Unpack] = [marshal.loads]
        self._packed_as: dict[tuple[Keys, bool], int] = {}
        """The unpackers of rows of numbers, by their keys and by whether all are there and in range."""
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
        if (keys, True) not in self._packed_as:
            self._packed_as |= {(keys, is_whole): self._register(_unpacker(keys)) for is_whole in (True, False)}
        matrix = np.ascontiguousarray(readings.select(keys).to_numpy(), np.float64)
        contents = matrix.view(f"V{8 * len(keys)}").ravel().tolist()
        times, turbines, lines = (identities[name].to_list() for name in ("time", "turbine", "line"))
        are_whole = (np.abs(matrix) <= LARGEST_NUMBER).all(axis=1)
        unpackers = np.where(are_whole, self._packed_as[keys, True], self._packed_as[keys, False]).tolist()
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

    def in_order(self, with_progress: Progress | None = None) -> Iterator[Row | Refusal]:
        return (self._row(each) if type(each) is tuple else each for each in self._joined(with_progress))

    def packed(
        self, known: frozenset[str], with_progress: Progress | None = None
    ) -> Iterator[PackedRecord | Row | Refusal]:
        """The same, with the records packed that are one row of `known` signals, and that intake would take."""
        tables = {unpacker: keys for (keys, _), unpacker in self._packed_as.items() if known.issuperset(keys)}
        whole = {unpacker for (_, is_whole), unpacker in self._packed_as.items() if is_whole}
        for each in self._joined(with_progress):
            if type(each) is not tuple:
                yield each
                continue
            time_us, _, name, _, place, line, unpacker, content = each
            record, keys, turbine = None, tables.get(unpacker), packable_turbine(name)
            if keys and turbine and 0 <= time_us < _LATEST_US:
                time_s, origin = time_us / 10**6, self._origin(place, line)
                if unpacker in whole:
                    record = PackedRecord(turbine, time_s, origin, keys, content)
                else:
                    record = pack_present(turbine, time_s, origin, keys, memoryview(content).cast("d").tolist())
            yield record or self._row(each)

    def _joined(self, with_progress: Progress | None) -> Iterator[Any]:
        """Rows and refusals, and the entry itself of a SCADA record that no other row came near."""
        self._write("CREATE INDEX in_order ON rows (time, kind, turbine, sensor, place, line)")
        entries: Iterable[Any] = self._database.execute(
            "SELECT * FROM rows ORDER BY time, kind, turbine, sensor, place, line"
        )
        if with_progress:
            entries = with_progress(entries, total=self._database.execute("SELECT count(*) FROM rows").fetchone()[0])
        # A SCADA record waits for as long as a row may add to it, and whatever follows it waits behind it.
        waiting: deque[_Waiting] = deque()
        newest: dict[str, _Waiting] = {}
        for entry in entries:
            time_us, kind, turbine = entry[:3]
            while waiting and (waiting[0].time_us == _NO_TIME or time_us - waiting[0].time_us > _SAME_RECORD_US):
                yield waiting.popleft().item
            if kind != _SCADA or time_us == _NO_TIME:
                # The monitor knows a repeated snapshot or event, and intake says what is wrong with the rest.
                message, origin = row = self._row(entry)
                other = Refusal(message["reason"], message["detail"], origin) if kind == _REFUSAL else row
                waiting.append(_Waiting(time_us if waiting else _NO_TIME, time_us, other))
                continue
            if (near := newest.get(turbine)) is not None and time_us - near.time_us <= _SAME_RECORD_US:
                near.item = record = near.item if isinstance(near.item, Row) else self._row(near.item)
                row = self._row(entry)
                if time_us == near.last_us or (record.message.keys() & row.message.keys()) <= _IDENTITY:
                    near.last_us = time_us
                    if refusal := self._join(record, row):
                        waiting.append(_Waiting(time_us, time_us, refusal))
                    continue
            newest[turbine] = own = _Waiting(time_us, time_us, entry)
            waiting.append(own)
        yield from (each.item for each in waiting)

    def _row(self, entry: _Entry) -> Row:
        time_us, kind, turbine, _, place, line, unpacker, content = entry
        message = self._unpackers[unpacker](content)
        if kind == _SCADA and time_us != _NO_TIME:
            message["turbine"], message["time"] = turbine, time_text(time_us)
        return Row(message, self._origin(place, line))

    def _origin(self, place: int, line: int) -> str:
        return f"{self._places[place]}:{line}" if line else self._places[place]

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
