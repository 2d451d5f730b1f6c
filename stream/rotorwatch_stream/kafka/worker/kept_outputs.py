"""The latest outputs that the checkpoints keep, which outlast the retention of the output topics."""

from collections.abc import Iterator
from contextlib import suppress

from aiokafka import TopicPartition

from rotorwatch.base.errors import StateError
from rotorwatch.messages.outputs import Output, parse_output
from rotorwatch_stream.kafka.client.connection import Connection
from rotorwatch_stream.kafka.client.log import Log, open_log
from rotorwatch_stream.kafka.client.topics import Topics
from rotorwatch_stream.kafka.worker.checkpoints import CHECKPOINT_FORMAT, RESUME, Checkpoint, StateTopic


async def kept_outputs(connection: Connection, partitions: int) -> list[Output]:
    """Each component's last health, lives and load, without most curves. Take them before the published ones."""
    topic, outputs = Topics(connection.kafka.prefix).state, list[Output]()
    async with open_log(connection) as log:
        for number in range(partitions):
            for checkpoint in (await checkpoints_in(log, TopicPartition(topic, number))).values():
                outputs += _summaries(checkpoint)
    return outputs


async def checkpoints_in(log: Log, partition: TopicPartition) -> dict[str, Checkpoint]:
    """By turbine. What is damaged is left out: the worker that needs it stops, and says what to do."""
    checkpoints = {}
    with suppress(StateError):
        for name, (_, value) in (await StateTopic(partition).load(log)).newest.items():
            with suppress(StateError):
                if name != RESUME:
                    checkpoints[name] = CHECKPOINT_FORMAT.load(value)
    return checkpoints


def _summaries(checkpoint: Checkpoint) -> Iterator[Output]:
    for output in map(parse_output, checkpoint.latest_outputs):
        if output.type != "alarm":
            # Under an id of its own, so that the whole output is no repeat, and takes its place.
            yield output.model_copy(update={"id": f"{output.id} kept"})
