"""The Faust application, which shares the observations among the workers and streams each its part."""

import asyncio
import logging
import tempfile
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from typing import Any

import faust

from rotorwatch_stream.base.errors import OperationError
from rotorwatch_stream.kafka.client.connection import METADATA_AGE_MS, Connection
from rotorwatch_stream.kafka.runtime.context import Context
from rotorwatch_stream.kafka.worker.stage import MonitorStage

_STOPPING_S = 10.0
_QUEUED_BATCHES = 32


class _ConsumerOnly(faust.App.BootStrategy):  # type: ignore[misc]
    # Faust's producer only logs a write that was refused, so everything is written with aiokafka's.
    enable_kafka_producer = False


class _App(faust.App):  # type: ignore[misc]
    BootStrategy = _ConsumerOnly
    logger = logging.getLogger("faust.app")


class MonitorAgent:
    def __init__(self, context: Context, stage: MonitorStage, folder: str) -> None:
        kafka, self._stage = context.settings.kafka, stage
        self._failure: BaseException | None = None
        self.app = app = _App(
            context.topics.monitor_group,
            loop=asyncio.get_running_loop(),
            broker=[f"kafka://{server}" for server in kafka.servers],
            broker_credentials=_credentials(context.connection),
            broker_client_id="rotorwatch",
            broker_session_timeout=kafka.session_seconds,
            broker_heartbeat_interval=context.connection.heartbeat_s,
            broker_request_timeout=context.connection.request_timeout_s,
            consumer_metadata_max_age_ms=METADATA_AGE_MS,
            broker_max_poll_records=_QUEUED_BATCHES,
            consumer_auto_offset_reset="earliest",
            stream_buffer_maxsize=4 * _QUEUED_BATCHES,
            stream_wait_empty=False,
            stream_recovery_delay=0,
            table_standby_replicas=0,
            topic_allow_declare=False,
            topic_disable_leader=True,
            web_enabled=False,
            datadir=folder,
        )
        topic = app.topic(context.topics.observations, key_serializer="raw", value_serializer="raw", allow_empty=True)
        app.agent(topic, name="monitor")(self._monitor)
        app.on_partitions_revoked.connect(self._on_revoked)
        app.on_partitions_assigned.connect(self._on_assigned)

    async def run(self) -> None:
        """Start, and raise once anything inside Faust has failed."""
        starting = asyncio.ensure_future(self.app.start())
        try:
            while not (self._failure or self.app.crashed):
                if starting.done():
                    starting.result()
                await asyncio.sleep(0.2)
        finally:
            starting.cancel()
        raise self._failure or OperationError(f"the consumer group failed: {self.app.crash_reason!r}")

    async def _monitor(self, stream: Any) -> None:
        async for event in stream.events():
            message = event.message
            try:
                if self._failure is None:
                    await self._stage.take(message.partition, message.offset, message.value or b"")
            except Exception as error:
                # Faust would restart the agent and carry on.
                self._failure = error

    async def _on_revoked(self, _app: Any, _revoked: Any, **_: Any) -> None:
        self._stage.revoke()

    async def _on_assigned(self, _app: Any, assigned: Any, **_: Any) -> None:
        self._stage.assign(each.partition for each in assigned)


@asynccontextmanager
async def open_agent(context: Context, stage: MonitorStage) -> AsyncIterator[MonitorAgent]:
    """Leaves the group at the end of the block, so that the other workers need not wait for a timeout."""
    with tempfile.TemporaryDirectory(prefix="rotorwatch-") as folder:
        agent = MonitorAgent(context, stage, folder)
        try:
            yield agent
        finally:
            with suppress(Exception):
                await asyncio.wait_for(agent.app.stop(), _STOPPING_S)


def _credentials(connection: Connection) -> Any:
    options = connection.options
    if connection.tokens is not None:
        return faust.OAuthCredentials(oauth_cb=connection.tokens, ssl_context=options["ssl_context"])
    if connection.kafka.uses_sasl:
        return faust.SASLCredentials(
            username=options["sasl_plain_username"],
            password=options["sasl_plain_password"],
            mechanism=options["sasl_mechanism"],
            ssl_context=options["ssl_context"],
        )
    return faust.SSLCredentials(options["ssl_context"]) if connection.kafka.uses_tls else None
