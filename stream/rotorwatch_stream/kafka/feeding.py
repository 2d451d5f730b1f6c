"""`rotorwatch feed`: files or a database to the input topics."""

import asyncio
import logging
import queue
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

from rotorwatch.base.errors import RecordError
from rotorwatch.messages.observations import Refusal
from rotorwatch_stream.base.errors import OperationError
from rotorwatch_stream.base.wire import decode_json
from rotorwatch_stream.files.follow import Follower
from rotorwatch_stream.files.reader import Row, read_files
from rotorwatch_stream.kafka.client.running import stop_signal
from rotorwatch_stream.kafka.publish import Publisher, open_publisher
from rotorwatch_stream.mapping.translate import Translator
from rotorwatch_stream.settings.loading import Settings

if TYPE_CHECKING:
    from rotorwatch_stream.files.database import DatabaseReader

logger = logging.getLogger(__name__)

_MOST_REPORTED = 100
_POLL_S = 1.0


class Feeder:
    """Counts what was sent, and what could not even be made a message."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.sent = self.skipped = 0

    async def feed_files(self, paths: Sequence[Path]) -> None:
        rows = read_files(paths, self._settings)
        # Before connecting, so that an unreadable file is reported at once.
        first = next(rows, None)
        async with open_publisher(self._settings) as publisher:
            await self._send(publisher, [] if first is None else [first])
            await self._send(publisher, rows)

    async def follow(self, paths: Sequence[Path], position_file: Path) -> None:
        follower = Follower(paths, self._settings, position_file)
        async with open_publisher(self._settings) as publisher:
            stopping = stop_signal()
            logger.info("following %s; the position is kept in %s", ", ".join(map(str, paths)), position_file)
            while not stopping.is_set():
                await self._send(publisher, follower.poll(), most_reported=self.skipped + _MOST_REPORTED)
                # The position moves only past what Kafka has stored.
                await publisher.flush()
                follower.confirm()
                with suppress(TimeoutError):
                    await asyncio.wait_for(stopping.wait(), _POLL_S)

    async def feed_database(self, reader: "DatabaseReader", poll_s: float | None) -> None:
        """What the query has that is new: once, or every `poll_s` seconds."""
        portions = reader.poll()
        # Before connecting, so that a wrong address or query is reported at once.
        portions = chain([next(portions, [])], portions)
        async with open_publisher(self._settings) as publisher:
            stopping = stop_signal()
            while not stopping.is_set():
                most_reported = self.skipped + _MOST_REPORTED
                for portion in portions if poll_s is None else _until_away(portions):
                    await self._send(publisher, portion, most_reported)
                    # The position moves only past what Kafka has stored.
                    await publisher.flush()
                    reader.confirm()
                    if stopping.is_set():
                        return
                if poll_s is None:
                    return
                with suppress(TimeoutError):
                    await asyncio.wait_for(stopping.wait(), poll_s)
                portions = reader.poll()

    async def feed_stream(self, stream: BinaryIO) -> None:
        """JSON Lines, each sent as soon as no other is waiting."""
        rows: queue.Queue[Row | Refusal | None] = queue.Queue(256)

        def read() -> None:
            try:
                for row in self._rows_in(stream):
                    rows.put(row)
            finally:
                rows.put(None)

        async with open_publisher(self._settings) as publisher:
            threading.Thread(target=read, name="stdin", daemon=True).start()
            while True:
                try:
                    row = rows.get(timeout=0.02)
                except queue.Empty:
                    await publisher.flush()
                    await asyncio.sleep(0.05)
                    continue
                if row is None:
                    return
                await self._send(publisher, [row])

    def _rows_in(self, stream: BinaryIO) -> Iterator[Row | Refusal]:
        translator = Translator(self._settings)
        for number, line in enumerate(stream, 1):
            try:
                if line.strip():
                    yield Row(translator.translate(decode_json(line, self._settings.limits)), f"stdin:{number}")
            except RecordError as error:
                yield Refusal(error.reason, str(error), f"stdin:{number}")

    async def _send(
        self, publisher: Publisher, rows: Iterable[Row | Refusal], most_reported: int = _MOST_REPORTED
    ) -> None:
        for row in rows:
            try:
                if isinstance(row, Refusal):
                    raise RecordError(row.reason, row.detail)
                await publisher.send(row.message)
                self.sent += 1
            except RecordError as error:
                self.skipped += 1
                if self.skipped <= most_reported:
                    logger.warning("%s: %s", row.origin, error)


def _until_away(portions: Iterator[list[Row | Refusal]]) -> Iterator[list[Row | Refusal]]:
    try:
        yield from portions
    except OperationError as error:
        logger.warning("%s; it will be tried again", error.message)
