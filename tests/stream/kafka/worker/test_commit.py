"""The order of a commit's writes, seen by a producer that stands in for the broker."""

import asyncio
import time
from types import SimpleNamespace

import msgspec
import pytest
from aiokafka.errors import MessageSizeTooLargeError

from kafka_messages import scada
from rotorwatch.config.priors import Priors
from rotorwatch.engine.intake import observe
from rotorwatch_stream.base.errors import OperationError
from rotorwatch_stream.kafka.client.batches import Batch, Entry, Source, encode_batch, encode_observation
from rotorwatch_stream.kafka.client.topics import Topics
from rotorwatch_stream.kafka.runtime.context import Context
from rotorwatch_stream.kafka.runtime.metrics import WorkerMetrics
from rotorwatch_stream.kafka.runtime.watchdog import Watchdog
from rotorwatch_stream.kafka.worker.partition import AssignedPartition
from rotorwatch_stream.kafka.worker.turbine_task import TaskPool
from rotorwatch_stream.settings.loading import Settings

TOPICS = Topics("test")
SETTINGS = Settings.model_validate({"kafka": {"checkpoint_seconds": 1e-9}})
DAY_RECORDS = 144


class Rig:
    """One partition of a worker, and the writes that it has made."""

    def __init__(self):
        self.writes, self.refused = [], lambda write: False
        self.refused_later = lambda write: False
        context = Context(
            settings=SETTINGS,
            priors=Priors(),
            topics=TOPICS,
            partitions={TOPICS.observations: 1},
            connection=None,
            admin=None,
            producer=SimpleNamespace(send=self._send),
            log=None,
            metrics=WorkerMetrics([]),
            watchdog=Watchdog(60),
        )
        self.partition = AssignedPartition(TaskPool(context, asyncio.create_task), 0)

    async def _send(self, topic, key, value, **_):
        write = topic if topic != TOPICS.state else f"{'store' if value else 'delete'} {key.decode()}"
        if self.refused(write):
            raise MessageSizeTooLargeError
        if write not in self.writes[-1:]:
            self.writes.append(write)
        return self._receipt(write)

    async def _receipt(self, write):
        await asyncio.sleep(0)
        if self.refused_later(write):
            raise MessageSizeTooLargeError

    async def take_day(self, day, turbines=("T",)):
        steps = range(day * DAY_RECORDS, (day + 1) * DAY_RECORDS + 1)
        entries = {
            name: [
                Entry(0, step, msgspec.Raw(encode_observation(observe(message, SETTINGS))))
                for step, message in zip(steps, scada(name, steps), strict=True)
            ]
            for name in turbines
        }
        await self.partition.take(day, encode_batch(Batch([Source("in:0", "")], entries, 0.0, time.time())))
        await self.finish()

    async def finish(self):
        self.writes.clear()
        await asyncio.gather(*(task.running for task in self.partition.tasks.values() if task.running))


STEPS = [TOPICS.health, TOPICS.rul, "store T@2", "delete T@1", "store @2", "delete @1"]


def test_outputs_precede_the_checkpoint_and_that_precedes_the_resume_offset():
    async def scenario():
        rig = Rig()
        await rig.take_day(0)
        await rig.take_day(1)
        return rig.writes

    assert asyncio.run(scenario()) == STEPS


@pytest.mark.parametrize("step", STEPS)
def test_nothing_follows_a_refused_write(step):
    async def scenario():
        rig = Rig()
        await rig.take_day(0)
        rig.refused = step.__eq__
        with pytest.raises(OperationError, match="refused"):
            await rig.take_day(1)
        return rig.writes

    assert asyncio.run(scenario()) == STEPS[: STEPS.index(step)]


def test_the_resume_offset_waits_for_every_turbine():
    async def scenario():
        rig = Rig()
        await rig.take_day(0, ["T", "U"])
        rig.refused = "store U@2".__eq__
        with pytest.raises(OperationError, match="refused"):
            await rig.take_day(1, ["T", "U"])
        await rig.partition.advance_resume_offset(at_once=True)
        return rig.writes

    writes = asyncio.run(scenario())
    assert "store T@2" in writes
    assert "store @2" not in writes


def test_a_refusal_that_comes_only_with_the_receipt_counts_too():
    async def scenario():
        rig = Rig()
        await rig.take_day(0)
        rig.refused_later = TOPICS.rul.__eq__
        with pytest.raises(OperationError, match=f"refused a write of .* to {TOPICS.rul}"):
            await rig.take_day(1)
        return rig.writes

    assert asyncio.run(scenario()) == [TOPICS.health, TOPICS.rul]


def test_a_silence_alarm_is_saved_before_it_is_published(monkeypatch):
    async def scenario():
        rig = Rig()
        await rig.take_day(0)
        tomorrow_s = time.time() + 86_400
        monkeypatch.setattr(time, "time", lambda: tomorrow_s)
        rig.partition.tasks["T"].wake()
        await rig.finish()
        return rig.writes

    assert asyncio.run(scenario()) == ["store T@1", TOPICS.alarms]
