"""All that the daemon has published so far, for a command that reads it once."""

from collections.abc import Callable

from aiokafka import TopicPartition

from rotorwatch.messages.outputs import Output
from rotorwatch_stream.base.errors import OperationError
from rotorwatch_stream.kafka.client.connection import Connection
from rotorwatch_stream.kafka.client.log import open_log
from rotorwatch_stream.kafka.client.replies import partition_counts
from rotorwatch_stream.kafka.client.subscriber import output_in
from rotorwatch_stream.kafka.client.topics import Topics
from rotorwatch_stream.kafka.worker.kept_outputs import kept_outputs
from rotorwatch_stream.settings.loading import Settings


async def read_published(settings: Settings, take: Callable[[Output], None]) -> None:
    """It creates no topic and joins no group. Repeats are included."""
    connection, topics = Connection(settings), Topics(settings.kafka.prefix)
    async with connection.admin() as admin:
        counts = await partition_counts(admin)
    if missing := [topic for topic in topics.outputs if topic not in counts]:
        raise OperationError(
            f"Kafka has no topic {missing[0]}, so no worker has run with this kafka.prefix. "
            "Start `rotorwatch run`, or name the files to plan from"
        )
    for kept in await kept_outputs(connection, counts.get(topics.state, 0)):
        take(kept)
    partitions = [TopicPartition(topic, number) for topic in topics.outputs for number in range(counts[topic])]
    async with open_log(connection) as log:
        for bounds in zip(partitions, await log.starts(partitions), await log.ends(partitions), strict=True):
            async for record in log.read(*bounds):
                if (output := output_in(record)) is not None:
                    take(output)
