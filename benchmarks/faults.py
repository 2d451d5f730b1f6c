"""The fault suite: workers on real Kafka, through seeded faults, must end as an undisturbed run does.

python -m benchmarks.faults --faults 104 --seed 2
python -m benchmarks.faults --faults 34 --seed 2 --cluster
"""

import argparse
import itertools
import json
import random
import signal
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks import small_farm
from benchmarks.fragile_worker import STEPS
from benchmarks.kafka_rig import Broker, Cluster, Site, Worker, wait_until
from benchmarks.webhook_receiver import WebhookReceiver
from rotorwatch_stream.kafka.client.connection import patiently
from rotorwatch_stream.kafka.client.replies import broker_count, group_offsets
from rotorwatch_stream.kafka.publish import publish
from rotorwatch_stream.replay.state_folder import StateFolder

_PORTION_MESSAGES = 150
_DAYS_A_FAULT = 8
_PARTITIONS = 4
_FRAGILE = "benchmarks.fragile_worker"
_WEBHOOK = "trial"
_COMPACT_AT_ONCE = {"segment.ms": 200, "min.cleanable.dirty.ratio": 0.0, "delete.retention.ms": 200}


class Trial:
    """Feeds a farm in portions, and disturbs the workers or the broker while each is on its way."""

    def __init__(self, site: Site, broker: Broker | Cluster, seed: int, faults: int) -> None:
        self._site, self._broker, self._random = site, broker, random.Random(seed)
        site.configure(kafka={"partitions": _PARTITIONS, "session_seconds": 3}, **small_farm.settings())
        self._unsent = small_farm.messages(seed, small_farm.CYCLE_DAYS + _DAYS_A_FAULT * faults)
        self._sent: list[dict[str, Any]] = []
        self._workers: list[Worker] = []
        self._traps = site.folder / "traps"
        self._traps.mkdir()
        self._kinds: dict[str, Callable[[], None]] = {
            **{f"SIGKILL when {step}": partial(self._kill_at, step) for step in STEPS},
            "SIGTERM": self._terminate,
            "frozen past its session": self._freeze,
            "a worker joins or leaves": self._join_or_leave,
            "broker killed and restarted": self._restart_broker,
            "refused write": self._refuse_write,
            "recovery from a compacted topic": self._recover_from_compacted,
        }
        if isinstance(broker, Cluster):
            self._kinds |= {
                "a partition's leader killed": partial(self._lose_broker, broker, self._leader),
                "the workers' coordinator killed": partial(self._lose_broker, broker, self._workers_coordinator),
                "the workers' coordinator frozen": partial(
                    self._lose_broker, broker, self._workers_coordinator, frozen=True
                ),
                "the webhook's coordinator killed": partial(self._lose_broker, broker, self._webhooks_coordinator),
            }
        rounds = (self._random.sample(list(self._kinds), len(self._kinds)) for _ in itertools.count())
        self.plan = list(itertools.islice(itertools.chain.from_iterable(rounds), faults))
        self.unplanned_exits: list[str] = []
        self._subscriptions = 0

    def run(self) -> dict[str, int]:
        """Raises `AssertionError` unless the outputs and the state are those of an undisturbed run."""
        with WebhookReceiver() as self._receiver:
            return self._run()

    def _run(self) -> dict[str, int]:
        site = self._site
        if isinstance(self._broker, Cluster):
            wait_until(lambda: site.admin(broker_count) == len(self._broker.brokers), "all brokers")
        site.create(*site.topics.all)
        site.alter(site.topics.state, _COMPACT_AT_ONCE)
        self._workers = [self._new_worker() for _ in range(2)]
        self._subscribe()
        self._subscriber.wait_for(lambda: "posting alarms" in self._subscriber.log, "it had its place")
        # So that the faults meet trained models.
        self._feed(portions=35)
        for number, kind in enumerate(self.plan, 1):
            self._settle()
            print(f"{time.strftime('%X')} fault {number}: {kind}", file=sys.stderr)
            self._kinds[kind]()
        while len(self._sent) < 13_000:
            self._feed()
        return self._compare()

    def _compare(self) -> dict[str, int]:
        site, history = self._site, self._site.folder / "history.jsonl"
        history.write_text("".join(json.dumps(message) + "\n" for message in self._sent))
        replayed = site.run("replay", history, "--json", "--state", site.folder / "undisturbed")
        expected = {output["id"]: output for output in map(json.loads, replayed.lines)}
        self._settle()
        for worker in self._workers:
            assert worker.stop() == 0, worker.log
        outputs = site.outputs()
        assert outputs.keys() == expected.keys(), (
            f"{len(outputs.keys() ^ expected.keys())} outputs are missing or extra"
        )
        assert outputs == expected, next(
            (outputs[key], expected[key]) for key in outputs if outputs[key] != expected[key]
        )
        assert not site.rejected(), site.rejected()[:3]
        site.run("state", "export", site.folder / "disturbed")
        disturbed, undisturbed = (StateFolder(site.folder / name).load() for name in ("disturbed", "undisturbed"))
        assert disturbed.keys() == undisturbed.keys()
        for turbine in disturbed:
            assert small_farm.comparable(disturbed[turbine]) == small_farm.comparable(undisturbed[turbine]), turbine
        alarms = {key for key, output in expected.items() if output["type"] == "alarm"}
        self._subscriber.wait_for(lambda: set(self._receiver.ids) >= alarms, "every alarm was posted")
        assert {body["id"]: body for body in self._receiver.accepted} == {key: expected[key] for key in alarms}
        # A subscriber that is killed between a delivery and storing its place repeats that one alarm.
        posted_twice = len(self._receiver.ids) - len(alarms)
        assert posted_twice < self._subscriptions, Counter(self._receiver.ids).most_common(3)
        return {
            "messages": len(self._sent),
            "outputs": len(expected),
            "alarms": len(alarms),
            "alarms that were posted twice": posted_twice,
            "outputs that came twice": len(site.read(*site.topics.outputs)) - len(expected),
        }

    def _new_worker(self) -> Worker:
        return self._site.start(self._traps, "run", module=_FRAGILE)

    def _subscribe(self) -> None:
        # With --new, a subscriber that fails to find its place loses alarms, where it would else repeat them.
        only_new = ["--new"] if self._subscriptions % 2 else []
        self._subscriber = self._site.start("watch", "--webhook", self._receiver.url, "--name", _WEBHOOK, *only_new)
        self._subscriptions += 1

    def _feed(self, portions: int = 1) -> None:
        portion = list(itertools.islice(self._unsent, portions * _PORTION_MESSAGES))
        assert portion, "the simulated history is used up"
        publish(portion, self._site.settings)
        self._sent += portion

    def _feed_until(self, check: Callable[[], object], what: str) -> None:
        pause_s, fed_s = 0.5, 0.0

        def checked() -> object:
            nonlocal pause_s, fed_s
            if not (found := check()) and time.monotonic() - fed_s > pause_s:
                self._feed()
                pause_s, fed_s = 1.3 * pause_s, time.monotonic()
            return found

        wait_until(checked, what)

    def _settle(self) -> None:
        """Restart the dead, as a supervisor would, and wait until the workers have caught up."""

        def settled() -> bool:
            if not self._subscriber.alive:
                self.unplanned_exits.append(self._subscriber.log)
                self._subscribe()
            for worker in self._workers:
                if not worker.alive:
                    self.unplanned_exits.append(worker.log)
                    self._replace(worker)
            return all(worker.is_ready() for worker in self._workers) and self._site.is_drained(self._workers)

        wait_until(settled, "the workers to catch up")

    def _replace(self, worker: Worker) -> None:
        worker.wait()
        self._workers[self._workers.index(worker)] = self._new_worker()

    def _spring(self, step: str, number: int) -> Worker:
        """The worker that was first to finish the step, and has sent itself the signal."""
        for old in self._traps.iterdir():
            old.unlink()
        (self._traps / "draft").write_text(str(int(number)))
        (self._traps / "draft").rename(self._traps / step)
        self._feed_until(lambda: not (self._traps / step).exists(), f"a worker to reach '{step}'")
        return next(worker for worker in self._workers if (self._traps / f"taken-{worker.process.pid}").exists())

    def _kill_at(self, step: str) -> None:
        self._replace(self._spring(step, signal.SIGKILL))
        self._feed()

    def _terminate(self) -> None:
        worker = self._spring(self._random.choice(STEPS), signal.SIGTERM)
        assert worker.wait() == 0, worker.log
        self._replace(worker)
        self._feed()

    def _freeze(self) -> None:
        """It wakes with work in hand, after the others have gone far past it."""
        frozen = self._spring(self._random.choice(STEPS), signal.SIGSTOP)
        others = [worker for worker in self._workers if worker is not frozen]
        self._feed(portions=2)
        wait_until(lambda: self._site.is_drained(others), "the others to take over")
        saved = sum(worker.metric("checkpoints_total") for worker in others)
        self._feed_until(lambda: sum(worker.metric("checkpoints_total") for worker in others) > saved, "a checkpoint")
        frozen.process.send_signal(signal.SIGCONT)
        self._feed()

    def _join_or_leave(self) -> None:
        self._feed()
        if len(self._workers) > 2:
            leaving = self._workers.pop(self._random.randrange(len(self._workers)))
            assert leaving.stop() == 0, leaving.log
        else:
            joining = self._new_worker()
            self._workers.append(joining)
            self._feed_until(joining.is_ready, "the new worker")

    def _restart_broker(self) -> None:
        """A reboot of the broker's machine, with the webhook's subscriber on it."""
        self._feed(portions=2)
        time.sleep(self._random.uniform(0, 0.3))
        self._broker.stop()
        self._subscriber.stop(signal.SIGKILL)
        self._subscribe()
        self._broker.start()
        # At once, while the coordinator is still loading.
        assert self._site.admin(lambda admin: group_offsets(admin, self._site.topics.intake_group))
        self._feed()
        self._wait_for_replicas()

    def _lose_broker(self, cluster: Cluster, choose: Callable[[], int], *, frozen: bool = False) -> None:
        """The workers must catch up while it is away."""
        broker = cluster.brokers[choose()]
        self._feed(portions=2)
        time.sleep(self._random.uniform(0, 0.3))
        if frozen:
            broker.signal(signal.SIGSTOP)
        else:
            broker.stop()
        self._feed(portions=2)
        self._settle()
        if frozen:
            broker.signal(signal.SIGCONT)
        else:
            broker.start()
        self._feed()
        self._wait_for_replicas()

    def _partitions(self, *topics: str) -> list[dict[str, Any]]:
        described = self._site.admin(lambda admin: patiently(admin.describe_topics))
        return [each for topic in described if topic["topic"] in topics or not topics for each in topic["partitions"]]

    def _leader(self) -> int:
        topics = self._site.topics
        return self._random.choice(self._partitions(topics.observations, topics.state, topics.alarms))["leader"]

    def _coordinator(self, group: str) -> int:
        return self._site.admin(lambda admin: patiently(lambda: admin.find_coordinator(group)))

    def _workers_coordinator(self) -> int:
        return self._coordinator(self._random.choice((self._site.topics.intake_group, self._site.topics.monitor_group)))

    def _webhooks_coordinator(self) -> int:
        return self._coordinator(f"{self._site.settings.kafka.prefix}.webhook.{_WEBHOOK}")

    def _wait_for_replicas(self) -> None:
        wait_until(
            lambda: all(len(each["isr"]) == len(each["replicas"]) for each in self._partitions()), "the replicas"
        )

    def _refuse_write(self) -> None:
        topics = self._site.topics
        topic = self._random.choice((topics.state, topics.health, topics.observations))
        self._site.alter(topic, {"max.message.bytes": 300})
        self._feed_until(lambda: not all(worker.alive for worker in self._workers), f"a refusal by {topic}")
        refused = [worker for worker in self._workers if not worker.alive]
        assert all(worker.wait() == 1 and "Kafka refused a write" in worker.log for worker in refused), refused[0].log
        # The others may be about to meet it too.
        for worker in self._workers:
            worker.stop(signal.SIGKILL)
        self._site.alter(topic, _COMPACT_AT_ONCE if topic == topics.state else {})
        self._workers = [self._new_worker() for _ in self._workers]

    def _recover_from_compacted(self) -> None:
        def compacted() -> bool:
            records = self._site.read(self._site.topics.state)
            ends = {record.partition: record.offset + 1 for record in records}
            return len(records) < sum(ends.values())

        self._feed()
        self._feed_until(compacted, "the broker to compact the state")
        for worker in list(self._workers):
            worker.stop(signal.SIGKILL)
            self._replace(worker)


def main() -> None:
    parser = argparse.ArgumentParser(description="Run workers through faults, and compare with an undisturbed run.")
    parser.add_argument("--faults", type=int, default=104)
    parser.add_argument("--seed", type=int, default=2)
    parser.add_argument("--cluster", action="store_true", help="three brokers, which also fail one at a time")
    arguments, began_s = parser.parse_args(), time.monotonic()
    with tempfile.TemporaryDirectory(prefix="rotorwatch-faults-") as folder:
        broker = (Cluster if arguments.cluster else Broker)(Path(folder) / "broker")
        site = Site(broker.servers, Path(folder))
        trial = Trial(site, broker, arguments.seed, arguments.faults)
        try:
            broker.start()
            counts = trial.run()
        except Exception:
            for worker in (process for process in site.processes if process.alive):
                gauges = ("ready", "lag_messages", "processed_offset", "records_total")
                print(
                    [(each.name, each.labels, each.value) for name in gauges for each in worker.samples(name)],
                    file=sys.stderr,
                )
            print(*(process.log for process in site.processes[-6:]), sep="\n---\n", file=sys.stderr)
            raise
        finally:
            site.close()
            broker.stop()
    print(*trial.unplanned_exits, sep="\n---\n", file=sys.stderr)
    for name, count in (dict(Counter(trial.plan)) | counts | {"unplanned exits": len(trial.unplanned_exits)}).items():
        print(f"{count:>9,}  {name}")
    minutes = (time.monotonic() - began_s) / 60
    print(f"After {minutes:.0f} minutes, outputs and state equal an undisturbed run's, and every alarm was posted.")


if __name__ == "__main__":
    main()
