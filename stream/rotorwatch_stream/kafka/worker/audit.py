"""Notices topics that are deleted or changed under a running worker."""

import asyncio

from aiokafka import TopicPartition

from rotorwatch_stream.base.errors import OperationError
from rotorwatch_stream.kafka.client.replies import partition_counts
from rotorwatch_stream.kafka.runtime.context import Context

_PAUSE_S = 1.5
_PARTITIONS_A_SECOND = 500
# A broker that has just started, or has just become a leader, can be behind for a moment.
_TIMES_TO_BELIEVE = 3


async def audit_topics(context: Context) -> None:
    """Runs until it raises. It stops the worker; what to do then is decided, and explained, at the next start."""
    highest: dict[TopicPartition, int] = {}
    times = 0
    while True:
        counts = await partition_counts(context.admin)
        change = await _find_change(context, counts, highest)
        times = times + 1 if change else 0
        if times >= _TIMES_TO_BELIEVE:
            raise OperationError(f"{change}. Start the worker again: it goes on if it can, and else says what to do")
        context.watchdog.note_progress("reaching Kafka")
        # The answer lists the whole cluster, which may be large.
        pause_s = _PAUSE_S + (0 if change else sum(counts.values()) / _PARTITIONS_A_SECOND)
        await asyncio.sleep(min(pause_s, context.settings.kafka.stall_seconds / 10))


async def _find_change(context: Context, counts: dict[str, int], highest: dict[TopicPartition, int]) -> str | None:
    for topic, before in context.partitions.items():
        if topic not in counts:
            return f"the topic {topic} was deleted"
        if counts[topic] < before:
            return f"the topic {topic} was deleted, and created again with fewer partitions"
        if counts[topic] > before and not _may_grow(context, topic):
            return f"the partition count of {topic} changed from {before} to {counts[topic]}"
    partitions = [TopicPartition(topic, n) for topic, count in context.partitions.items() for n in range(count)]
    try:
        ends = await asyncio.wait_for(context.log.ends(partitions), 5 * _PAUSE_S)
    except TimeoutError:
        return None
    for partition, end in zip(partitions, ends, strict=True):
        if end < highest.get(partition, 0):
            return f"the topic {partition.topic} was deleted and created again, or truncated"
        highest[partition] = end
    return None


def _may_grow(context: Context, topic: str) -> bool:
    topics = context.topics
    return topic not in topics.internal and not (topic in topics.inputs and context.settings.kafka.keyed_inputs)
