"""Replies that a broker gives only for a moment, such as after its start, from a stand-in that gives them first."""

import asyncio
from types import SimpleNamespace

import pytest
from aiokafka import TopicPartition
from aiokafka.admin import NewTopic
from aiokafka.errors import GroupAuthorizationFailedError
from aiokafka.protocol.commit import OffsetFetchResponse_v3

from rotorwatch_stream.kafka.client.creation import create_topics
from rotorwatch_stream.kafka.client.replies import broker_count, configurations, group_offsets, partition_counts

UNKNOWN_TOPIC, NO_LEADER, TIMED_OUT, LOADING, NOT_COORDINATOR, NO_ACCESS, NO_GROUP_ACCESS = 3, 5, 7, 14, 16, 29, 30


def admin(**replies):
    def answering(answers):
        async def answer(*_):
            return answers.pop(0) if len(answers) > 1 else answers[0]

        return answer

    return SimpleNamespace(
        **{name: answering(answers) for name, answers in (replies | {"find_coordinator": [1]}).items()}
    )


def offsets(code=0, partition_code=0):
    return OffsetFetchResponse_v3(0, [] if code else [("t", [(0, 7, "note", partition_code), (1, -1, "", 0)])], code)


@pytest.mark.parametrize("first", [offsets(LOADING), offsets(NOT_COORDINATOR), offsets(partition_code=LOADING)])
def test_a_coordinator_that_cannot_answer_yet_is_not_taken_for_a_group_without_offsets(first):
    found = asyncio.run(group_offsets(admin(_send_request=[first, offsets()]), "group"))
    assert found == {TopicPartition("t", 0): (7, "note")}


def test_a_lasting_error_is_raised():
    with pytest.raises(GroupAuthorizationFailedError):
        asyncio.run(group_offsets(admin(_send_request=[offsets(NO_GROUP_ACCESS)]), "group"))


def test_a_topic_without_a_leader_is_not_taken_for_deleted_nor_a_starting_cluster_for_empty():
    described = [
        [{"topic": "t", "error_code": code, "partitions": parts}] for code, parts in ((NO_LEADER, []), (0, [0]))
    ]
    assert asyncio.run(partition_counts(admin(describe_topics=described))) == {"t": 1}
    assert asyncio.run(broker_count(admin(describe_cluster=[{"brokers": []}, {"brokers": [1, 2]}]))) == 2


def described(code):
    entries = [] if code else [{"config_names": "cleanup.policy", "config_value": "delete"}]
    resource = {"resource_name": "t", "error_code": code, "config_entries": entries}
    return [SimpleNamespace(to_object=lambda: {"resources": [resource]})]


def test_a_configuration_that_was_not_shown_is_not_taken_for_a_right_one(caplog):
    found = asyncio.run(configurations(admin(describe_configs=[described(UNKNOWN_TOPIC), described(0)]), ["t"]))
    assert found == {"t": {"cleanup.policy": "delete"}}
    assert asyncio.run(configurations(admin(describe_configs=[described(NO_ACCESS)]), ["t"])) == {"t": {}}
    assert "cannot check the configuration of t" in caplog.text


def test_a_creation_that_timed_out_is_tried_again():
    replies = [SimpleNamespace(topic_errors=[("t", code, "")]) for code in (TIMED_OUT, 0, 0)]
    asyncio.run(create_topics(admin(create_topics=replies), [NewTopic("t", 1, 1)]))
    assert len(replies) == 1
