"""Prometheus metrics of one worker."""

from collections.abc import Iterable

from prometheus_client import Counter, Gauge, Histogram, ProcessCollector

from rotorwatch_stream.serving.exposition import Registry
from rotorwatch_stream.serving.metrics import ComponentMetrics

_LATENCY_BUCKETS_S = (0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 300, 1800, 7200)
_USUAL_REASONS = ("malformed", "invalid", "no_signals", "limit", "duplicate", "late", "wrong_clock", "lost")


class WorkerMetrics:
    def __init__(self, topics_read: Iterable[str]) -> None:
        self.registry = Registry()
        ProcessCollector(registry=self.registry)
        self.components = ComponentMetrics()
        self.registry.sources.append(self.components)
        self.records = self._counter("records", "Input messages read.", "kind", ("scada", "vibration", "event"))
        self.rejections = self._counter("rejections", "Messages sent to the rejected topic.", "reason", _USUAL_REASONS)
        self.outputs = self._counter("outputs", "Outputs stored.", "type", ("alarm", "rul", "health", "load"))
        self.lost = self._counter("lost_messages", "Messages deleted before they were processed.", "topic", topics_read)
        self.observations = self._counter("observations", "Observations that the monitors have processed.")
        self.backfilled = self._counter("backfilled_records", "Late records that filled a gap in the loads.")
        self.left_out = self._counter("impossible_readings", "Readings left out because they cannot be true.", "signal")
        self.checkpoints = self._counter("checkpoints", "Checkpoints of a turbine stored.")
        self.checkpoint_bytes = self._counter("checkpoint_bytes", "The size of the checkpoints stored.")
        self.lag = self._gauge("lag_messages", "Messages that wait for this worker.", "stage")
        self.turbines = self._gauge("turbines", "Turbines that this worker monitors.")
        self.partitions = self._gauge("partitions", "Partitions of turbines that this worker holds.")
        self.processed = self._gauge("processed_offset", "How far the observations are processed.", "partition")
        self.ready = self._gauge("ready", "1 if /readyz passes.")
        self.healthy = self._gauge("healthy", "1 if /healthz passes.")
        self.recovery = self._gauge("recovery_seconds", "How long the last loading of partitions took.")
        self.heard = self._gauge(
            "turbine_last_message_timestamp_seconds", "When a record last advanced the turbine's time.", "turbine"
        )
        self.latency = Histogram(
            "rotorwatch_latency_seconds",
            "From the oldest Kafka timestamp in a batch of a turbine's records until its outputs are stored.",
            buckets=_LATENCY_BUCKETS_S,
            registry=self.registry,
        )
        for stage in ("intake", "monitor"):
            self.lag.labels(stage)

    def forget(self, turbine: str) -> None:
        self.components.forget(turbine)
        self.heard.labels(turbine)
        self.heard.remove(turbine)

    def _counter(self, name: str, text: str, label: str = "", known: Iterable[str] = ()) -> Counter:
        counter = Counter(f"rotorwatch_{name}", text, [label] if label else [], registry=self.registry)
        # At zero from the start, or Prometheus would miss the first increase.
        for value in known:
            counter.labels(value)
        return counter

    def _gauge(self, name: str, text: str, *labels: str) -> Gauge:
        return Gauge(f"rotorwatch_{name}", text, labels, registry=self.registry)
