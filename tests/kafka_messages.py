"""Messages and expectations that the Kafka tests share."""

import json

from aiokafka import TopicPartition
from aiokafka.admin import RecordsToDelete
from aiokafka.protocol.admin import DeleteGroupsRequest

from benchmarks.kafka_rig import wait_until
from rotorwatch_stream.kafka.client.replies import group_offsets
from rotorwatch_stream.kafka.client.sending import ProducerRecord
from support import at, monitor


def scada(turbine, steps):
    """Records that vary, so that no signal counts as frozen."""
    return [
        {
            "turbine": turbine,
            "time": at(minutes=10 * step),
            "power": 700.0 + 37 * (step % 11),
            "rotor_speed": 13.0 + 0.2 * (step % 11),
            "ambient_temp": 8.0 + 0.1 * (step % 13),
            "main_bearing_temp": 30.0 + 0.1 * (step % 7),
        }
        for step in steps
    ]


def producer_records(topic, messages):
    """As another producer would send them, to the first partition."""
    return [
        ProducerRecord(topic, None, each if isinstance(each, bytes) else json.dumps(each).encode(), 0)
        for each in messages
    ]


def undisturbed(messages, settings=None):
    """The outputs by id of the library alone."""
    return {output.id: json.loads(output.model_dump_json()) for output in monitor(messages, settings).outputs}


def expire(site, topic, partition, before):
    """As retention does."""
    site.admin(lambda admin: admin.delete_records({TopicPartition(topic, partition): RecordsToDelete(before)}))


def forget_offsets(site, name):
    """As Kafka does with a group that has been idle for a week."""
    group = f"{site.settings.kafka.prefix}.{name}"

    async def is_forgotten(admin):
        await admin._send_request(DeleteGroupsRequest([group]), await admin.find_coordinator(group))
        return not await group_offsets(admin, group)

    wait_until(lambda: site.admin(is_forgotten), "the group's deletion")
