"""Asks the daemon's topics whether it knows what an event names."""

import asyncio
from contextlib import suppress

from aiokafka import TopicPartition
from aiokafka.errors import KafkaError

from rotorwatch.base.errors import StateError
from rotorwatch.engine.storage.state import TURBINE_FORMAT
from rotorwatch.messages.observations import FEED
from rotorwatch_stream.kafka.client.connection import Connection
from rotorwatch_stream.kafka.client.log import Log, open_log
from rotorwatch_stream.kafka.client.replies import partition_counts
from rotorwatch_stream.kafka.client.subscriber import output_in
from rotorwatch_stream.kafka.client.topics import Topics, partition_of
from rotorwatch_stream.kafka.worker.kept_outputs import checkpoints_in
from rotorwatch_stream.serving.component_status import TurbineStatus
from rotorwatch_stream.settings.loading import Settings

# Assumed: enough to reach back to the last checkpoints, and read within a second.
_RECENT_OUTPUTS = 2_000


async def doubt_about(settings: Settings, turbine: str, component: str | None) -> str | None:
    """A warning if a name is unknown. None also if the topics cannot be read, as by a user who may only send."""
    connection, topics = Connection(settings), Topics(settings.kafka.prefix)
    with suppress(KafkaError, StateError, TimeoutError):
        async with connection.admin() as admin, asyncio.timeout(settings.kafka.connect_seconds):
            counts = await partition_counts(admin)
            if topics.state not in counts and topics.observations in counts:
                return None
            known: set[str] = set()
            async with open_log(connection) as log:
                for topic, find in ((topics.state, _in_checkpoint), (topics.health, _in_recent_outputs)):
                    if topic in counts:
                        known |= await find(log, TopicPartition(topic, partition_of(turbine, counts[topic])), turbine)
            if not known:
                return f"the daemon watches no turbine {turbine}; check the name"
            if component not in (None, FEED, *known):
                return f"the daemon watches no component {component} of {turbine}, but {', '.join(sorted(known))}"
    return None


async def _in_checkpoint(log: Log, partition: TopicPartition, turbine: str) -> set[str]:
    checkpoint = (await checkpoints_in(log, partition)).get(turbine)
    if checkpoint is None or not checkpoint.monitor:
        return set()
    state = TURBINE_FORMAT.load(checkpoint.monitor)
    return set(state.components) if state.timelines else set()


async def _in_recent_outputs(log: Log, partition: TopicPartition, turbine: str) -> set[str]:
    """For a turbine or component that is too new for a checkpoint."""
    (start, end), status = await log.bounds(partition), TurbineStatus()
    async for record in log.read(partition, max(start, end - _RECENT_OUTPUTS), end):
        if record.key == turbine.encode() and (output := output_in(record)) is not None:
            status.add(output)
    return set(status.components)
