"""Sends each file to the reader of its format. Those of tables and waveforms load polars, so only when needed."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from rotorwatch.base.errors import RecordError
from rotorwatch.messages.observations import Refusal
from rotorwatch.messages.packed import PackedRecord
from rotorwatch_stream.base.errors import InputError
from rotorwatch_stream.files.logs import as_row, read_log, read_log_packed
from rotorwatch_stream.files.sources import Source
from rotorwatch_stream.files.spool import Message, Row, Spool
from rotorwatch_stream.mapping.dialect import Dialect, Dialects, NotDataError
from rotorwatch_stream.mapping.names import NamingError
from rotorwatch_stream.mapping.translate import Translator
from rotorwatch_stream.settings.loading import Settings

if TYPE_CHECKING:
    from rotorwatch_stream.files.tables.cells import Conventions
    from rotorwatch_stream.files.tables.formats import Table
    from rotorwatch_stream.files.waveforms.snapshots import WaveformReader

_MOST_TRANSLATORS = 2000


class Loader:
    """Reads files, and remembers what one shows about the others."""

    def __init__(self, settings: Settings) -> None:
        self.dialects = Dialects(settings)
        self._shown: dict[tuple[str, ...], list[Conventions]] = {}
        self._translators: dict[str, Translator] = {}

    @cached_property
    def _waveforms(self) -> "WaveformReader":
        from rotorwatch_stream.files.waveforms.snapshots import WaveformReader

        return WaveformReader()

    def dialect(self, source: Source) -> Dialect:
        return self.dialects.of(str(source.full_path))

    def stream_log(self, source: Source) -> Iterator[Row | Refusal]:
        """A JSON Lines file in its own order."""
        return (as_row(message, f"{source.name}:{line}") for line, message in self._read_log(source))

    def stream_log_packed(self, source: Source) -> Iterator[PackedRecord | Row | Refusal]:
        return read_log_packed(source, self.dialect(source), self._translator(source))

    def load(self, sources: Sequence[Source], spool: Spool, on_error: Callable[[Source, InputError], None]) -> None:
        """Nothing of a file stays in the spool if `on_error` is called for it."""
        from rotorwatch_stream.files.tables.cells import AmbiguousError

        waiting = sources
        for is_last_try in (False, True):
            ambiguous = []
            for source in waiting:
                first_place = spool.next_place
                try:
                    self._load(source, spool, ask_others=is_last_try)
                except InputError as error:
                    spool.forget(first_place)
                    if isinstance(error, AmbiguousError) and not is_last_try:
                        ambiguous.append(source)
                    else:
                        on_error(source, error)
            waiting = ambiguous

    def _load(self, source: Source, spool: Spool, *, ask_others: bool) -> None:
        from rotorwatch_stream.files.tables.formats import open_tables
        from rotorwatch_stream.files.waveforms.recordings import is_waveform

        dialect = self.dialect(source)
        if source.format == "other":
            raise NotDataError(f"{source.name} is in no format that Rotorwatch reads")
        if source.format == "json":
            place = spool.place(source.name)
            for line, message in self._read_log(source):
                if isinstance(message, RecordError):
                    spool.refuse(place, line, message.reason, str(message))
                else:
                    spool.add(place, line, message)
        elif is_waveform(source, dialect):
            source.after_line = 0
            self._waveforms.add(source, dialect, spool, spool.place(source.name))
        else:
            tables, passed_over = open_tables(source, dialect), []
            for table in tables:
                try:
                    self._load_table(table, dialect, spool, ask_others=ask_others)
                except NotDataError as error:
                    passed_over.append(error)
            if len(passed_over) == len(tables):
                raise passed_over[0]
            for sheet_error in passed_over:
                dialect.notes.warn("passed over", sheet_error.message)

    def _load_table(self, table: "Table", dialect: Dialect, spool: Spool, *, ask_others: bool) -> None:
        """One day's export cannot show its date order, but others with the same header can, if they agree."""
        from rotorwatch_stream.files.tables.cells import Conventions
        from rotorwatch_stream.files.tables.records import TableReader

        others = self._shown.setdefault((table.delimiter, *table.header.names), [])
        orders = {other.date_order for other in others if ask_others} - {None}
        marks = {other.decimal for other in others if ask_others} - {None}
        fallback = Conventions(orders.pop() if len(orders) == 1 else None, marks.pop() if len(marks) == 1 else None)
        try:
            reader = TableReader(table, dialect, spool, spool.place(table.name), fallback)
            reader.read()
        except NamingError as error:
            raise InputError(f"{table.name}: {error}") from None
        if reader.cells.shown not in others:
            others.append(reader.cells.shown)

    def _read_log(self, source: Source) -> Iterator[tuple[int, Message | RecordError]]:
        translator = self._translator(source)
        yield from read_log(source, self.dialect(source), translator.translate)
        translator.report_units()

    def _translator(self, source: Source) -> Translator:
        """A growing file keeps its translator, which knows where in a repeated hour it is."""
        translator = self._translators.pop(source.name, None) if source.after_line else None
        if translator is None:
            dialect = self.dialect(source)
            translator = Translator(dialect.settings, dialect, source.name)
        if source.is_growing:
            if len(self._translators) >= _MOST_TRANSLATORS:
                del self._translators[next(iter(self._translators))]
            self._translators[source.name] = translator
        return translator
