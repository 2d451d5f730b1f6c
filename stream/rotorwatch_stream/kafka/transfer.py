"""Moves a fleet's state into and out of the daemon's topics."""

import logging
from collections.abc import Iterable, Mapping

from aiokafka import AIOKafkaProducer, TopicPartition
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.errors import for_code

from rotorwatch.base.errors import RecordError, StateError
from rotorwatch.config.priors import Priors
from rotorwatch.engine.turbine import TurbineMonitor
from rotorwatch.messages.outputs import Alarm
from rotorwatch_stream.base.errors import OperationError
from rotorwatch_stream.kafka.client.batches import decode_batch
from rotorwatch_stream.kafka.client.connection import Connection, patiently
from rotorwatch_stream.kafka.client.log import Log, open_log
from rotorwatch_stream.kafka.client.replies import partition_counts
from rotorwatch_stream.kafka.client.sending import deliver
from rotorwatch_stream.kafka.client.subscriber import output_in
from rotorwatch_stream.kafka.client.topics import Topics, check_partition_count, partition_of, prepare_for_worker
from rotorwatch_stream.kafka.worker.checkpoints import (
    CHECKPOINT_FORMAT,
    RESUME,
    RESUME_FORMAT,
    Checkpoint,
    Key,
    Resume,
    StateTopic,
)
from rotorwatch_stream.kafka.worker.follower import LogFollower, Run, cleared
from rotorwatch_stream.settings.loading import Settings

logger = logging.getLogger(__name__)


async def export_states(settings: Settings, priors: Priors) -> dict[str, bytes]:
    """Each turbine's checkpoint, brought up to date from the log. It only reads, so the workers may be running."""
    connection, topics = Connection(settings), Topics(settings.kafka.prefix)
    async with connection.admin() as admin:
        counts = await partition_counts(admin)
    states: dict[str, bytes] = {}
    async with open_log(connection) as log:
        for number in range(counts.get(topics.state, 0)):
            observations = TopicPartition(topics.observations, number)
            try:
                followers, resume = await _followers(settings, priors, log, TopicPartition(topics.state, number))
                if resume is not None and number < counts.get(topics.observations, 0):
                    await _bring_up_to_date(settings, priors, log, observations, resume, followers)
            except StateError as error:
                raise OperationError(f"cannot export partition {number} of {topics.state}: {error}") from None
            states |= {name: each.monitor.save() for name, each in followers.items() if not each.monitor.is_vacant}
    if not states:
        raise OperationError(
            f"{topics.state} holds no state at {settings.kafka.bootstrap_servers}; nothing was written"
        )
    return states


async def _followers(
    settings: Settings, priors: Priors, log: Log, partition: TopicPartition
) -> tuple[dict[str, LogFollower], int | None]:
    stored = (await StateTopic(partition).load(log)).newest
    resume, _ = stored.pop(RESUME, (None, b""))
    followers = {
        name: LogFollower(name, settings, priors, offset, CHECKPOINT_FORMAT.load(value))
        for name, (offset, value) in stored.items()
    }
    for follower in followers.values():
        for note in follower.monitor.notes:
            logger.warning("%s; is --config the daemon's?", note)
    return followers, resume


async def _bring_up_to_date(
    settings: Settings,
    priors: Priors,
    log: Log,
    partition: TopicPartition,
    start: int,
    followers: dict[str, LogFollower],
) -> None:
    (end,) = await log.ends([partition])
    async for record in log.read(partition, start, end):
        try:
            batch = decode_batch(record.value or b"")
        except RecordError:
            continue
        for name, entries in batch.turbines.items():
            if name not in followers and len(followers) < settings.limits.turbines:
                followers[name] = LogFollower(name, settings, priors, 0, None)
            if name in followers and record.offset >= followers[name].offset:
                followers[name].advance([Run(record.offset, batch, entries)])


async def import_states(settings: Settings, priors: Priors, states: Mapping[str, bytes], *, replace: bool) -> None:
    """The turbines go on from these states through all that the log holds. `StateError` comes before any write."""
    connection, topics = Connection(settings), Topics(settings.kafka.prefix)
    alarms = {name: TurbineMonitor(name, settings, priors, state).open_alarms() for name, state in states.items()}
    async with connection.admin() as admin:
        await _require_no_workers(admin, topics.monitor_group)
        counts = await prepare_for_worker(connection, admin, restoring=True)
    count = counts[topics.state]
    async with open_log(connection) as log, connection.producer() as producer:
        stores = [StateTopic(TopicPartition(topics.state, number)) for number in range(count)]
        present = [await _keys_in(log, store, topics, count) for store in stores]
        if not replace and (known := sorted({key.name for keys in present for key in keys} & states.keys())):
            raise OperationError(
                f"the daemon has state for {len(known)} of these turbines already, such as {known[0]}; "
                "nothing was imported. With --replace, that state is lost"
            )
        for number, (store, keys) in enumerate(zip(stores, present, strict=True)):
            (start,) = await log.starts([TopicPartition(topics.observations, number)])
            names = [name for name in states if partition_of(name, count) == number]
            # The resume offset first: were it left high, the imported turbines would skip part of the log.
            if names or not keys:
                await _supersede(producer, store, keys, Key(RESUME, start), RESUME_FORMAT.dump(Resume(count)))
            for name in names:
                checkpoint = Checkpoint(states[name], {}, [alarm.model_dump_json().encode() for alarm in alarms[name]])
                await _supersede(producer, store, keys, Key(name, start), CHECKPOINT_FORMAT.dump(checkpoint))
        steps = await _steps_to_agree(log, topics, counts[topics.alarms], alarms)
        await deliver(producer, [topics.record_for(alarm) for alarm in steps])


async def _require_no_workers(admin: AIOKafkaAdminClient, group: str) -> None:
    async def members() -> int:
        (response,) = await admin.describe_consumer_groups([group])
        (described,) = response.to_object()["groups"]
        if described["error_code"]:
            raise for_code(described["error_code"])(group)
        return len(described["members"])

    if count := await patiently(members):
        raise OperationError(f"stop the workers first: the group {group} has {count}. A killed one counts for a while")


async def _keys_in(log: Log, store: StateTopic, topics: Topics, count: int) -> set[Key]:
    try:
        contents = await store.load(log)
        if RESUME in contents.newest:
            check_partition_count(topics, RESUME_FORMAT.load(contents.newest[RESUME][1]).partitions, count)
    except StateError as error:
        raise OperationError(f"{topics.state}: {error}. To import all the same, delete that topic") from None
    return contents.keys


async def _supersede(
    producer: AIOKafkaProducer, store: StateTopic, keys: Iterable[Key], key: Key, value: bytes
) -> None:
    await store.store(producer, key, value)
    await store.delete(producer, [other for other in keys if other.name == key.name and other != key])


async def _steps_to_agree(log: Log, topics: Topics, count: int, alarms: Mapping[str, list[Alarm]]) -> list[Alarm]:
    """Subscribers must learn of the alarms that are open in the imported state, and that the others are not."""
    published: dict[str, Alarm] = {}
    for partition in (TopicPartition(topics.alarms, number) for number in range(count)):
        async for record in log.read(partition, *await log.bounds(partition)):
            step = output_in(record)
            if isinstance(step, Alarm) and step.turbine in alarms:
                last = published.get(step.alarm_id, step)
                published[step.alarm_id] = last if last.state == "cleared" else step
    imported = {alarm.alarm_id: alarm for own in alarms.values() for alarm in own}
    stale = [step for name, step in published.items() if step.state != "cleared" and name not in imported]
    message = "The turbine's state was replaced by an import."
    return [*(cleared(step, message, 0.0) for step in stale), *imported.values()]
