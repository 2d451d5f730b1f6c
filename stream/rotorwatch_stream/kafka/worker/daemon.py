"""One worker of the daemon: wires its parts together, and starts and stops them in order."""

import asyncio
import gc
import logging
import time
from collections.abc import Mapping
from contextlib import AsyncExitStack
from typing import Any

from aiokafka.errors import KafkaError

from rotorwatch.config.priors import Priors
from rotorwatch_stream.base.errors import OperationError
from rotorwatch_stream.kafka.client.connection import Connection
from rotorwatch_stream.kafka.client.log import open_log
from rotorwatch_stream.kafka.client.positions import Positions
from rotorwatch_stream.kafka.client.running import stop_signal
from rotorwatch_stream.kafka.client.subscriber import subscribe
from rotorwatch_stream.kafka.client.topics import Topics, prepare_for_worker
from rotorwatch_stream.kafka.intake.stage import Intake
from rotorwatch_stream.kafka.publish import open_publisher
from rotorwatch_stream.kafka.runtime.context import Context
from rotorwatch_stream.kafka.runtime.metrics import WorkerMetrics
from rotorwatch_stream.kafka.runtime.watchdog import Watchdog
from rotorwatch_stream.kafka.worker.agent import open_agent
from rotorwatch_stream.kafka.worker.audit import audit_topics
from rotorwatch_stream.kafka.worker.compute import Compute
from rotorwatch_stream.kafka.worker.kept_outputs import kept_outputs
from rotorwatch_stream.kafka.worker.stage import MonitorStage
from rotorwatch_stream.kafka.worker.turbine_task import TaskPool
from rotorwatch_stream.serving.changes import configured_changes
from rotorwatch_stream.serving.page.view import FleetView
from rotorwatch_stream.serving.peer_metrics import PeerMetrics
from rotorwatch_stream.serving.web import serve
from rotorwatch_stream.settings.loading import Settings

logger = logging.getLogger(__name__)

# Subscribers wait for the outputs, so those go first. Assumed: less than a large fleet's page takes to refresh.
_PAGE_PATIENCE_S = 20.0


class Worker:
    def __init__(self, settings: Settings, priors: Priors) -> None:
        self._settings, self._priors = settings, priors
        self._connection = Connection(settings)
        self._topics = Topics(settings.kafka.prefix)
        self._metrics = WorkerMetrics((*self._topics.inputs, self._topics.observations))
        self._watchdog = Watchdog(settings.kafka.stall_seconds)
        note = "" if settings.kafka.page else "This worker keeps no page (kafka.page)."
        self._view = FleetView(note, live=True, farm=settings)
        self._changes = configured_changes(settings.http, self._view, self._send_event)
        self._metrics.registry.sources.append(PeerMetrics(self._view.peers, self._metrics.components.__contains__))
        self._stages: tuple[Intake, MonitorStage] | None = None
        self._metrics.ready.set_function(self.ready)
        self._metrics.healthy.set_function(self._watchdog.healthy)

    def ready(self) -> bool:
        if self._stages is None:
            return False
        intake, monitor = self._stages
        return intake.joined and monitor.ready and self._watchdog.healthy()

    async def run(self) -> None:
        """Until SIGTERM or SIGINT, after which every turbine is saved. Any failure ends the whole worker."""
        async with AsyncExitStack() as stack:
            listen, registry = self._settings.http.listen, self._metrics.registry
            probes, hosts = (self._watchdog.healthy, self.ready), self._settings.http.hosts
            url = await stack.enter_async_context(
                serve(listen, registry, self._view, *probes, hosts=hosts, changes=self._changes)
            )
            logger.info("serving the page and /metrics at %s", url)
            context = await self._connect(stack)
            positions = Positions(self._connection, context.admin, context.producer, self._topics.intake_group)
            if await positions.prepare():
                context.partitions[self._topics.positions] = 1
            stopping = stop_signal()
            tasks = asyncio.TaskGroup()
            pool = TaskPool(context, tasks.create_task)
            stack.callback(pool.compute.close)
            self._metrics.turbines.set_function(lambda: self._metrics.components.turbines)
            intake, monitor = self._stages = Intake(context, positions), MonitorStage(pool)
            agent = await stack.enter_async_context(open_agent(context, monitor))
            self._watchdog.note_progress("monitor")
            async with tasks:
                parts = (
                    agent.run(),
                    monitor.follow_assignments(),
                    monitor.keep_up(),
                    self._run_intake(intake, monitor),
                    audit_topics(context),
                    self._fill_page(context, pool.compute),
                )
                running = [tasks.create_task(part) for part in parts]
                await stopping.wait()
                logger.info("stopping: saving %d turbines", pool.turbines)
                for task in running:
                    task.cancel()
                for activity in ("intake", "reaching Kafka"):
                    self._watchdog.forget(activity)
                await monitor.stop()
        logger.info("stopped")
        # Or the interpreter would spend seconds on taking the fleet apart, object by object, before it exits.
        gc.freeze()

    async def _connect(self, stack: AsyncExitStack) -> Context:
        connection = self._connection
        admin = await stack.enter_async_context(connection.admin())
        self._watchdog.note_progress("reaching Kafka")
        self._watchdog.start()
        partitions = await prepare_for_worker(connection, admin)
        producer = await stack.enter_async_context(connection.producer())
        log = await stack.enter_async_context(open_log(connection))
        return Context(
            settings=self._settings,
            priors=self._priors,
            topics=self._topics,
            partitions=partitions,
            connection=connection,
            admin=admin,
            producer=producer,
            log=log,
            metrics=self._metrics,
            watchdog=self._watchdog,
        )

    async def _send_event(self, event: Mapping[str, Any]) -> None:
        """On a connection of its own, so that a refusal cannot harm the one that stores outputs."""
        try:
            async with open_publisher(self._settings) as publisher:
                await publisher.send(event)
        except KafkaError as error:
            raise OperationError(f"Kafka: {error}") from None

    async def _run_intake(self, intake: Intake, monitor: MonitorStage) -> None:
        # If the state is refused, the inputs stay where they are until the operator has mended it.
        await monitor.state_verified.wait()
        self._watchdog.note_progress("intake")
        await intake.run()

    async def _fill_page(self, context: Context, compute: Compute) -> None:
        """From the topics, so that each worker's page shows the whole fleet and its history."""
        if self._settings.kafka.page:
            for output in await kept_outputs(self._connection, context.partitions[self._topics.state]):
                self._view.add(output)
            async for output, record in subscribe(self._connection, self._topics.outputs):
                # Either way, since the clock of the worker that published it may be ahead.
                age_s = abs(time.time() - record.timestamp / 1000)
                await compute.give_way(_PAGE_PATIENCE_S - age_s)
                self._view.add(output)
