"""Reading the output topics."""

import asyncio
import logging
from collections import OrderedDict
from collections.abc import AsyncIterator, Sequence

from aiokafka import ConsumerRecord

from rotorwatch.messages.outputs import Output, parse_output
from rotorwatch_stream.kafka.client.connection import Connection

logger = logging.getLogger(__name__)

_REMEMBERED_IDS = 500_000


class Repeats:
    """Remembers the ids of all alarms, which are few, and of the latest other outputs."""

    def __init__(self, remembered: int = _REMEMBERED_IDS) -> None:
        self._remembered = remembered
        self._alarms: set[str] = set()
        self._others: OrderedDict[str, None] = OrderedDict()

    def is_new(self, output: Output) -> bool:
        if output.id in self._alarms or output.id in self._others:
            return False
        if output.type == "alarm":
            self._alarms.add(output.id)
        else:
            self._others[output.id] = None
            if len(self._others) > self._remembered:
                self._others.popitem(last=False)
        return True


def output_in(record: ConsumerRecord) -> Output | None:
    try:
        return parse_output(record.value or b"")
    except ValueError:
        logger.warning("%s:%d:%d is not an output of Rotorwatch", record.topic, record.partition, record.offset)
        return None


async def subscribe(
    connection: Connection, topics: Sequence[str], *, only_new: bool = False
) -> AsyncIterator[tuple[Output, ConsumerRecord]]:
    """Each output with its record, repeats included, for ever. It joins no group and leaves no trace."""
    options = {"auto_offset_reset": "latest" if only_new else "earliest"}
    async with connection.consumer(*topics, **options) as consumer:
        while True:
            for records in (await consumer.getmany(timeout_ms=1000, max_records=100)).values():
                for record in records:
                    if (output := output_in(record)) is not None:
                        yield output, record
            # A long history comes without a pause, and must not hold up the rest of a worker.
            await asyncio.sleep(0)
