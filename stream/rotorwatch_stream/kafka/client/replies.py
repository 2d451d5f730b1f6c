"""Questions to the brokers whose errors aiokafka drops, so that a refusal would pass for an empty answer.

All use of aiokafka's private API is here.
"""

import logging
from collections.abc import Iterable, Sequence
from typing import Any

from aiokafka import OffsetAndMetadata, TopicPartition
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType
from aiokafka.errors import (
    IncompatibleBrokerVersion,
    KafkaError,
    KafkaUnavailableError,
    UnknownTopicOrPartitionError,
    for_code,
)
from aiokafka.protocol.api import Request, RequestStruct, Response
from aiokafka.protocol.commit import OffsetFetchRequest
from aiokafka.protocol.types import Boolean, CompactArray, CompactString, Int16, Int32, Int64, Schema, TaggedFields

from rotorwatch_stream.kafka.client.connection import patiently

logger = logging.getLogger(__name__)


async def group_offsets(admin: AIOKafkaAdminClient, group: str) -> dict[TopicPartition, OffsetAndMetadata]:
    """What the group has committed. A coordinator that is still loading, or has just moved, is waited for."""

    async def ask() -> dict[TopicPartition, OffsetAndMetadata]:
        try:
            response = await admin._send_request(OffsetFetchRequest(group, None), await admin.find_coordinator(group))
        except KafkaError:
            # The coordinator may be a broker that was away when this client last asked which there are.
            await admin._client.force_metadata_update()
            raise
        _raise_for(response.error_code, group)
        offsets = {}
        for topic, partitions in response.topics:
            for partition, offset, metadata, code in partitions:
                _raise_for(code, group)
                if offset >= 0:
                    offsets[TopicPartition(topic, partition)] = OffsetAndMetadata(offset, metadata or "")
        return offsets

    return await patiently(ask)


async def partition_counts(admin: AIOKafkaAdminClient) -> dict[str, int]:
    async def ask() -> dict[str, int]:
        # Asks for all topics, because a broker may create one that is asked for by name.
        described = await admin.describe_topics()
        for topic in described:
            error = for_code(topic["error_code"])
            if not topic["partitions"] and error.retriable and error is not UnknownTopicOrPartitionError:
                raise error(topic["topic"])
        return {topic["topic"]: len(topic["partitions"]) for topic in described if topic["partitions"]}

    return await patiently(ask)


async def broker_count(admin: AIOKafkaAdminClient) -> int:
    async def ask() -> int:
        if not (brokers := (await admin.describe_cluster())["brokers"]):
            raise KafkaUnavailableError("no broker is ready")
        return len(brokers)

    return await patiently(ask)


async def configurations(admin: AIOKafkaAdminClient, names: Iterable[str]) -> dict[str, dict[str, str]]:
    """Of topics that exist. Empty, after a warning, for one whose configuration the brokers will not show."""
    resources = [ConfigResource(ConfigResourceType.TOPIC, name) for name in names]

    async def ask() -> list[dict[str, Any]]:
        found = [each for reply in await admin.describe_configs(resources) for each in reply.to_object()["resources"]]
        for each in found:
            if for_code(each["error_code"]).retriable:
                _raise_for(each["error_code"], each["resource_name"])
        return found

    found = await patiently(ask)
    if hidden := [
        f"{each['resource_name']} ({for_code(each['error_code']).__name__})" for each in found if each["error_code"]
    ]:
        logger.warning("cannot check the configuration of %s; allow DescribeConfigs", ", ".join(hidden))
    return {
        each["resource_name"]: {entry["config_names"]: entry["config_value"] for entry in each["config_entries"]}
        for each in found
    }


async def topic_ids(admin: AIOKafkaAdminClient, names: Sequence[str]) -> dict[str, str]:
    """What tells a topic from an earlier one of its name. Empty for brokers before Kafka 2.8, which have no such id."""

    async def ask() -> dict[str, str]:
        ids = {}
        for code, name, (high, low), *_ in (await admin._send_request(_TopicIdRequest(names))).topics:
            _raise_for(code, name)
            ids[name] = f"{high % 2**64:016x}{low % 2**64:016x}"
        return ids

    try:
        return await patiently(ask) if names else {}
    except (IncompatibleBrokerVersion, NotImplementedError):
        return {}


def _raise_for(code: int, subject: str) -> None:
    if code:
        raise for_code(code)(subject)


# Version 10 of Kafka's Metadata request, the first with topic ids. aiokafka stops at version 5.
_TEXT, _NODES, _TAGS = CompactString("utf-8"), CompactArray(Int32), ("tags", TaggedFields)
_ID = ("id", Schema(("high", Int64), ("low", Int64)))
_PARTITIONS = CompactArray(
    *(("error_code", Int16), ("index", Int32), ("leader", Int32), ("leader_epoch", Int32)),
    *(("replicas", _NODES), ("in_sync", _NODES), ("offline", _NODES), _TAGS),
)
_TOPICS = CompactArray(
    *(("error_code", Int16), ("name", _TEXT), _ID, ("is_internal", Boolean)),
    *(("partitions", _PARTITIONS), ("operations", Int32), _TAGS),
)


class _MetadataResponse(Response):  # type: ignore[misc]
    API_KEY, API_VERSION = 3, 10
    SCHEMA = Schema(
        ("throttle_time_ms", Int32),
        ("brokers", CompactArray(("node", Int32), ("host", _TEXT), ("port", Int32), ("rack", _TEXT), _TAGS)),
        *(("cluster_id", _TEXT), ("controller", Int32), ("topics", _TOPICS), ("operations", Int32), _TAGS),
    )


class _MetadataRequest(RequestStruct):  # type: ignore[misc]
    API_KEY, API_VERSION, FLEXIBLE_VERSION, RESPONSE_TYPE = 3, 10, True, _MetadataResponse
    SCHEMA = Schema(
        ("topics", CompactArray(_ID, ("name", _TEXT), _TAGS)),
        *(("create", Boolean), ("cluster_operations", Boolean), ("topic_operations", Boolean), _TAGS),
    )


class _TopicIdRequest(Request[_MetadataRequest]):  # type: ignore[misc]
    API_KEY = 3

    def __init__(self, names: Sequence[str]) -> None:
        self._names = names

    def build(self, request_struct_class: type[_MetadataRequest]) -> _MetadataRequest:
        return request_struct_class([((0, 0), name, {}) for name in self._names], False, False, False, {})
