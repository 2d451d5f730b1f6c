"""What the parts of one worker share."""

import logging
from dataclasses import dataclass

from aiokafka import AIOKafkaProducer, TopicPartition
from aiokafka.admin import AIOKafkaAdminClient

from rotorwatch.config.priors import Priors
from rotorwatch.messages.observations import Refusal
from rotorwatch_stream.kafka.client.connection import Connection
from rotorwatch_stream.kafka.client.log import Log
from rotorwatch_stream.kafka.client.rejected import rejection
from rotorwatch_stream.kafka.client.sending import ProducerRecord, deliver
from rotorwatch_stream.kafka.client.topics import Topics
from rotorwatch_stream.kafka.runtime.metrics import WorkerMetrics
from rotorwatch_stream.kafka.runtime.watchdog import Watchdog
from rotorwatch_stream.settings.loading import Settings

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Context:
    settings: Settings
    priors: Priors
    topics: Topics
    partitions: dict[str, int]
    """The partition count of each topic when the worker started."""
    connection: Connection
    admin: AIOKafkaAdminClient
    producer: AIOKafkaProducer
    log: Log
    metrics: WorkerMetrics
    watchdog: Watchdog

    def rejection(self, refusal: Refusal, content: bytes | None = None) -> ProducerRecord:
        """Count a refusal, and address it to the rejected topic."""
        self.metrics.rejections.labels(refusal.reason).inc()
        return rejection(self.topics.rejected, refusal, content)

    async def report_loss(self, partition: TopicPartition, wanted: int, found: int) -> None:
        """Stopping would not bring the messages back, and would lose the next ones too."""
        detail = (
            f"offsets {wanted} to {found - 1} of partition {partition.partition} of {partition.topic} were deleted "
            "before they were processed; the models go on as after a gap. Raise the topic's retention"
        )
        logger.error("%s", detail)
        self.metrics.lost.labels(partition.topic).inc(found - wanted)
        refusal = Refusal("lost", detail, f"{partition.topic}:{partition.partition}:{wanted}")
        await deliver(self.producer, [self.rejection(refusal)])
