"""A real broker and real workers as processes, for the Kafka tests and the fault suite."""

import asyncio
import json
import os
import re
import signal
import socket
import subprocess
import sys
import time
import urllib.error
import urllib.request
import uuid
from collections.abc import Awaitable, Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from http.client import HTTPException
from pathlib import Path
from typing import Any, TypeVar

from aiokafka import ConsumerRecord, TopicPartition
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType
from prometheus_client.parser import text_string_to_metric_families

from rotorwatch.config.farm import merge_tables
from rotorwatch_stream.kafka.client.connection import Connection
from rotorwatch_stream.kafka.client.log import open_log
from rotorwatch_stream.kafka.client.replies import group_offsets, partition_counts
from rotorwatch_stream.kafka.client.sending import ProducerRecord, deliver
from rotorwatch_stream.kafka.client.topics import Topics, ensure_topics
from rotorwatch_stream.settings.loading import Settings

ROOT = Path(__file__).resolve().parents[1]
PATIENCE_S = 240.0
# Short sessions, so that a dead worker is missed within seconds, and a cleaner that compacts at once.
_QUICK_BROKER = {"group.min.session.timeout.ms": 1000, "log.cleaner.backoff.ms": 300, "broker.session.timeout.ms": 5000}
# With the default of three replicas, a transactional producer waits for ever on one node.
_ONE_NODE = {"transaction.state.log.replication.factor": 1, "transaction.state.log.min.isr": 1}
_IMAGE = "confluentinc/cp-kafka:7.9.0"
_QUICK_WORKER = {"partitions": 2, "session_seconds": 6, "checkpoint_seconds": 0.5, "connect_seconds": 60}
_SERVED_AT = re.compile(r"http://\S+/")
_LOCAL = urllib.request.build_opener(urllib.request.ProxyHandler({}))

Found = TypeVar("Found")


def wait_until(check: Callable[[], Found | None], what: str, patience_s: float = PATIENCE_S) -> Found:
    deadline_s = time.monotonic() + patience_s
    while not (found := check()):
        if time.monotonic() > deadline_s:
            raise TimeoutError(f"waited {patience_s:g} s for {what}")
        time.sleep(0.25)
    return found


def free_ports(count: int) -> list[int]:
    listeners = [socket.create_server(("127.0.0.1", 0)) for _ in range(count)]
    ports = [listener.getsockname()[1] for listener in listeners]
    for listener in listeners:
        listener.close()
    return ports


class Broker:
    """The broker of `make kafka`, on free ports. Its topics outlive a restart."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.port, self.controller_port = free_ports(2)
        self.servers = f"127.0.0.1:{self.port}"
        self.properties: dict[str, object] = dict(_QUICK_BROKER)
        self._process: subprocess.Popen[bytes] | None = None

    def start(self, *format_arguments: str) -> None:
        self.launch(*format_arguments)
        self.wait_until_listening()

    def launch(self, *format_arguments: str) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        properties, log = self.folder / "extra.properties", self.folder / "broker.log"
        properties.write_text("".join(f"{key}={value}\n" for key, value in self.properties.items()))
        variables = {
            "KAFKA_PORT": self.port,
            "KAFKA_CONTROLLER_PORT": self.controller_port,
            "KAFKA_DATA": self.folder,
            "KAFKA_PROPERTIES": properties,
            "KAFKA_PLUGINS": self.folder / "plugins",
        }
        environment = os.environ | {name: str(value) for name, value in variables.items()}
        with log.open("ab") as output:
            command = [ROOT / "deploy/kafka/run", *format_arguments]
            self._process = subprocess.Popen(command, env=environment, stdout=output, stderr=output)

    def wait_until_listening(self) -> None:
        def listens() -> bool:
            if self._process is None or self._process.poll() is not None:
                raise RuntimeError(f"the broker did not start:\n{(self.folder / 'broker.log').read_text()}")
            with suppress(OSError), socket.create_connection(("127.0.0.1", self.port), timeout=1):
                return True
            return False

        wait_until(listens, "the broker")

    def signal(self, number: int) -> None:
        if self._process is not None:
            self._process.send_signal(number)

    def stop(self) -> None:
        if self._process is not None:
            self._process.kill()
            self._process.wait()


def kafka_container() -> Any:
    """A broker in Docker, not yet started, with the settings of `Broker` that the tests rely on."""
    from testcontainers.community.kafka import KafkaContainer

    container = KafkaContainer(_IMAGE).with_kraft()
    for key, value in (_ONE_NODE | _QUICK_BROKER).items():
        container.with_env(f"KAFKA_{key.upper().replace('.', '_')}", str(value))
    return container


class Cluster:
    """Three brokers that replicate everything, so that any one may fail. They start and stop together like one."""

    def __init__(self, folder: Path) -> None:
        self.brokers = {node: Broker(folder / str(node)) for node in (1, 2, 3)}
        self.servers = ",".join(broker.servers for broker in self.brokers.values())
        voters = ",".join(f"{node}@127.0.0.1:{broker.controller_port}" for node, broker in self.brokers.items())
        shared = {"controller.quorum.voters": voters, "offsets.topic.replication.factor": 3, "min.insync.replicas": 2}
        for node, broker in self.brokers.items():
            broker.properties |= shared | {"node.id": node}

    def start(self) -> None:
        for broker in self.brokers.values():
            broker.launch()
        for broker in self.brokers.values():
            broker.wait_until_listening()

    def stop(self) -> None:
        for broker in self.brokers.values():
            broker.stop()


class Process:
    """A `rotorwatch` command in the background."""

    def __init__(self, command: Sequence[object], log: Path, environment: Mapping[str, str]) -> None:
        self._log, self._output = log, log.with_suffix(".out")
        with log.open("wb") as errors, self._output.open("wb") as output:
            self.process = subprocess.Popen(
                list(map(str, command)), stdin=subprocess.PIPE, stdout=output, stderr=errors, env=environment, cwd=ROOT
            )

    @property
    def log(self) -> str:
        return self._log.read_text()

    @property
    def lines(self) -> list[str]:
        """The whole lines on its standard output."""
        return self._output.read_text().split("\n")[:-1]

    @property
    def alive(self) -> bool:
        return self.process.poll() is None

    def wait_for(self, check: Callable[[], Found | None], what: str) -> Found:
        """Fails at once, with its log, if the process ends first."""

        def checked() -> Found | None:
            if not (found := check()) and not self.alive:
                raise RuntimeError(f"it ended with {self.process.returncode} before {what}:\n{self.log}")
            return found

        return wait_until(checked, what)

    def wait(self) -> int:
        return self.process.wait(PATIENCE_S)

    def stop(self, number: int = signal.SIGTERM) -> int:
        self.process.send_signal(number)
        status = self.wait()
        if self.process.stdin is not None:
            self.process.stdin.close()
        return status


class Worker(Process):
    @property
    def url(self) -> str:
        return self.wait_for(lambda: _SERVED_AT.search(self.log), "it served HTTP")[0]

    def get(self, path: str) -> tuple[int, str]:
        """The status and the body; status 0 if nothing answers."""
        if not (url := _SERVED_AT.search(self.log)):
            return 0, ""
        try:
            with _LOCAL.open(url[0] + path, timeout=30) as response:
                return response.status, response.read().decode()
        except urllib.error.HTTPError as error:
            return error.code, error.read().decode()
        except (OSError, HTTPException):
            return 0, ""

    def is_ready(self) -> bool:
        return self.get("readyz")[0] == 200

    def wait_until_ready(self) -> "Worker":
        self.wait_for(self.is_ready, "it was ready")
        return self

    def samples(self, name: str, **labels: str) -> list[Any]:
        return [
            sample
            for family in text_string_to_metric_families(self.get("metrics")[1])
            for sample in family.samples
            if sample.name == f"rotorwatch_{name}" and labels.items() <= sample.labels.items()
        ]

    def metric(self, name: str, **labels: str) -> float:
        return float(sum(sample.value for sample in self.samples(name, **labels)))

    def wait_for_metric(self, name: str, least: float, **labels: str) -> None:
        self.wait_for(lambda: self.metric(name, **labels) >= least, f"{name} {labels} reached {least}")


class Site:
    """One installation: a configuration with a prefix of its own, and the processes that were started with it."""

    def __init__(self, servers: str, folder: Path) -> None:
        self.folder, self.config = folder, folder / "site.toml"
        self.environment = {name: value for name, value in os.environ.items() if not name.startswith("ROTORWATCH_")}
        prefix = f"test-{uuid.uuid4().hex[:8]}"
        self.topics = Topics(prefix)
        self.processes: list[Worker] = []
        self._table: dict[str, Any] = {}
        self.configure(kafka={"bootstrap_servers": servers, "prefix": prefix, **_QUICK_WORKER}, http={"listen": ":0"})
        self._connection = Connection(self.settings)

    def configure(self, **tables: Any) -> None:
        self._table = merge_tables(self._table, tables)
        self.settings = Settings.model_validate(self._table)
        self.config.write_text("".join(f"{json.dumps(key)} = {_toml(value)}\n" for key, value in self._table.items()))

    def start(self, *arguments: object, module: str = "rotorwatch_stream") -> Worker:
        command = [sys.executable, "-m", module, *arguments, "--config", self.config]
        process = Worker(command, self.folder / f"process-{len(self.processes)}.log", self.environment)
        self.processes.append(process)
        return process

    def worker(self) -> Worker:
        return self.start("run")

    def run(self, *arguments: object, status: int = 0, module: str = "rotorwatch_stream") -> Process:
        process = self.start(*arguments, module=module)
        if process.wait() != status:
            raise RuntimeError(f"{arguments} ended with {process.process.returncode}:\n{process.log}")
        return process

    def close(self) -> None:
        for process in self.processes:
            process.stop(signal.SIGKILL)

    def admin(self, action: Callable[[AIOKafkaAdminClient], Awaitable[Found]]) -> Found:
        async def act() -> Found:
            async with self._connection.admin() as admin:
                return await action(admin)

        return asyncio.run(act())

    def create(self, *topics: str) -> None:
        self.admin(lambda admin: ensure_topics(Connection(self.settings), admin, topics))

    def delete(self, *topics: str) -> None:
        self.admin(lambda admin: admin.delete_topics(list(topics)))
        wait_until(lambda: self.admin(partition_counts).keys().isdisjoint(topics), "the deletion")

    def alter(self, topic: str, changes: Mapping[str, object]) -> None:
        """Give a topic the configuration that Rotorwatch would, but for `changes`."""
        own = self.topics.configuration(topic, self._connection.largest_message_bytes)
        resource = ConfigResource(ConfigResourceType.TOPIC, topic, own | {key: str(changes[key]) for key in changes})
        self.admin(lambda admin: admin.alter_configs([resource]))

    def send(self, records: Iterable[ProducerRecord], **options: Any) -> None:
        async def send() -> None:
            async with self._connection.producer(**options) as producer:
                await deliver(producer, list(records))

        asyncio.run(send())

    def read(self, *topics: str) -> list[ConsumerRecord]:
        async def read(admin: AIOKafkaAdminClient) -> list[ConsumerRecord]:
            counts = await partition_counts(admin)
            partitions = [TopicPartition(topic, number) for topic in topics for number in range(counts.get(topic, 0))]
            async with open_log(self._connection) as log:
                bounds = zip(partitions, await log.starts(partitions), await log.ends(partitions), strict=True)
                return [record for each in bounds async for record in log.read(*each)]

        return self.admin(read)

    def is_drained(self, workers: Sequence[Worker]) -> bool:
        """Whether the outputs of everything that was sent are stored, by these workers."""

        async def ends(admin: AIOKafkaAdminClient) -> dict[int, int] | None:
            counts = await partition_counts(admin)
            if self.topics.observations not in counts:
                return None
            inputs = [TopicPartition(topic, number) for topic in self.topics.inputs for number in range(counts[topic])]
            observations = [
                TopicPartition(self.topics.observations, n) for n in range(counts[self.topics.observations])
            ]
            read = await group_offsets(admin, self.topics.intake_group)
            async with open_log(self._connection) as log:
                if [read.get(each, (None,))[0] for each in inputs] != await log.ends(inputs):
                    return None
                return dict(enumerate(await log.ends(observations)))

        wanted = self.admin(ends)
        samples = (sample for worker in workers for sample in worker.samples("processed_offset"))
        return wanted == {int(sample.labels["partition"]): sample.value for sample in samples}

    def drain(self, *workers: Worker) -> None:
        workers[0].wait_for(lambda: self.is_drained(workers), "everything was processed")

    def outputs(self) -> dict[str, dict[str, Any]]:
        """By id. Raises if two with one id differ."""
        return by_id(json.loads(record.value) for record in self.read(*self.topics.outputs))

    def rejected(self) -> list[dict[str, Any]]:
        return list(by_id(json.loads(record.value) for record in self.read(self.topics.rejected)).values())


def by_id(messages: Iterable[dict[str, Any]]) -> dict[str, dict[str, Any]]:
    found: dict[str, dict[str, Any]] = {}
    for message in messages:
        if found.setdefault(message["id"], message) != message:
            raise AssertionError(f"two messages with one id differ:\n{found[message['id']]}\n{message}")
    return found


def _toml(value: object) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{json.dumps(key)} = {_toml(item)}" for key, item in value.items()) + "}"
    return json.dumps(value, default=str)
