"""Prometheus metrics of the deliveries to one receiver."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from prometheus_client import CollectorRegistry, Counter, Gauge


class DeliveryMetrics:
    def __init__(self) -> None:
        self.registry = registry = CollectorRegistry()
        self.attempts = Counter(
            "rotorwatch_delivery_attempts", "Attempts to deliver an alarm.", ["receiver", "outcome"], registry=registry
        )
        self.waiting = Gauge(
            "rotorwatch_delivery_waiting_seconds",
            "How long delivery has been waiting for the receiver or for Kafka.",
            ["receiver"],
            registry=registry,
        )
        self.undelivered = Gauge(
            "rotorwatch_undelivered_alarms", "Alarms that were refused and set aside.", ["receiver"], registry=registry
        )


class ReceiverMetrics:
    def __init__(self, metrics: DeliveryMetrics, receiver: str) -> None:
        self.delivered = metrics.attempts.labels(receiver, "delivered")
        self.failed = metrics.attempts.labels(receiver, "failed")
        self.undelivered = metrics.undelivered.labels(receiver)
        self._since_s: float | None = None
        metrics.waiting.labels(receiver).set_function(self._waited_s)

    @contextmanager
    def waiting(self) -> Iterator[None]:
        self._since_s = time.monotonic()
        try:
            yield
        finally:
            self._since_s = None

    def _waited_s(self) -> float:
        since_s = self._since_s
        return 0.0 if since_s is None else time.monotonic() - since_s
