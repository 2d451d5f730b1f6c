"""`rotorwatch watch`: outputs to the terminal, and alarms to their receivers."""

import asyncio
import logging
from collections.abc import Callable, Sequence
from contextlib import AsyncExitStack

from prometheus_client import start_http_server

from rotorwatch.base.durations import duration_text
from rotorwatch.messages.outputs import Alarm, Output, Rul
from rotorwatch_stream.base.errors import InputError, OperationError
from rotorwatch_stream.kafka.client.connection import Connection
from rotorwatch_stream.kafka.client.running import stop_signal
from rotorwatch_stream.kafka.client.subscriber import Repeats, subscribe
from rotorwatch_stream.kafka.client.topics import Topics, ensure_topics
from rotorwatch_stream.kafka.delivery.courier import Courier
from rotorwatch_stream.kafka.delivery.metrics import DeliveryMetrics
from rotorwatch_stream.serving.receiver import Receiver
from rotorwatch_stream.settings.http import split_address
from rotorwatch_stream.settings.loading import Settings

logger = logging.getLogger(__name__)


async def watch(
    settings: Settings,
    show: Callable[[Output, bytes], None],
    receivers: Sequence[Receiver],
    metrics_listen: str | None,
    *,
    only_new: bool,
) -> None:
    """Until SIGTERM or SIGINT. Each receiver has its own place, so none waits for another."""
    connection, topics, metrics = Connection(settings), Topics(settings.kafka.prefix), DeliveryMetrics()

    async def show_all() -> None:
        repeats = Repeats()
        async for output, record in subscribe(connection, topics.outputs, only_new=only_new):
            if repeats.is_new(output):
                show(output, record.value)

    if metrics_listen:
        _serve(metrics_listen, metrics)
    async with connection.admin() as admin, AsyncExitStack() as stack:
        await ensure_topics(connection, admin, topics.outputs)
        producer = await stack.enter_async_context(connection.producer()) if receivers else None
        couriers = [Courier(connection, admin, producer, receiver, metrics) for receiver in receivers]
        stopping = stop_signal()
        logger.info("watching %s", ", ".join(topics.outputs))
        async with asyncio.TaskGroup() as tasks:
            parts = (show_all(), *(courier.run(only_new=only_new) for courier in couriers))
            running = [tasks.create_task(part) for part in parts]
            await stopping.wait()
            for task in running:
                task.cancel()


def _serve(listen: str, metrics: DeliveryMetrics) -> None:
    try:
        host, port = split_address(listen)
        server, _ = start_http_server(port, host, metrics.registry)
    except ValueError as error:
        raise InputError(f"--metrics: {error}") from None
    except OSError as error:
        raise OperationError(f"--metrics: cannot listen on {listen}: {error.strerror}") from None
    logger.info("serving /metrics at http://%s:%d/", f"[{host}]" if ":" in host else host, server.server_port)


def describe(output: Output) -> str | None:
    """A line for people, for an alarm or a component's fused life."""
    start = f"{output.time:%Y-%m-%d %H:%M}  {output.turbine} {output.component}"
    if isinstance(output, Alarm):
        return f"{start}  {output.severity.upper()} {output.kind} {output.state}: {output.message}"
    if isinstance(output, Rul) and output.model == "fused" and output.failure_probability.get("365d", 0) >= 0.05:
        low, median, high = (_span(output.hours.get(name)) for name in ("p05", "p50", "p95"))
        return f"{start}  life left {median} (5 to 95 %: {low} to {high})"
    return None


def _span(hours: float | None) -> str:
    return "beyond the horizon" if hours is None else duration_text(hours)
