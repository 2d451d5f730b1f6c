"""Creating topics on brokers that may not allow every setting, as managed services do not."""

import logging
from collections.abc import Iterator, Sequence

from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.errors import InvalidConfigurationError, PolicyViolationError, TopicAlreadyExistsError, for_code

from rotorwatch_stream.base.errors import OperationError
from rotorwatch_stream.kafka.client.connection import patiently

logger = logging.getLogger(__name__)

_SIZE = "max.message.bytes"
_SMALLER_SIZES_BYTES = (16 * 2**20, 8 * 2**20, 4 * 2**20, 2 * 2**20, 2**20)
# Without a cleanup policy or a retention, a topic would lose data, so those are never given up.
_DISPENSABLE = (("segment.bytes", "segment.ms"), ("message.timestamp.type",))
_REFUSED_SETTING = (InvalidConfigurationError.errno, PolicyViolationError.errno)


async def create_topics(admin: AIOKafkaAdminClient, requests: Sequence[NewTopic]) -> None:
    """Each with as much of its configuration as the brokers allow. Raises `OperationError` if that is too little."""
    refusals = await _refusals(admin, requests)
    for request in (request for request in requests if request.name in refusals):
        (code, cause), wanted = refusals[request.name], dict(request.topic_configs)
        for request.topic_configs in _lesser(wanted) if code in _REFUSED_SETTING else ():
            if not await _refusals(admin, [request]):
                given = request.topic_configs
                changes = [f"{key}={given.get(key, 'the default')}" for key in wanted if given.get(key) != wanted[key]]
                logger.warning(
                    "the brokers refused the settings of %s (%s), so it was created with %s",
                    *(request.name, cause, ", ".join(changes)),
                )
                break
        else:
            raise OperationError(f"cannot create the topic {request.name}: {cause}. Create it, or allow Rotorwatch to")


def _lesser(wanted: dict[str, str]) -> Iterator[dict[str, str]]:
    """Configurations to try in turn, those that give up least first."""
    smaller = [{_SIZE: str(size)} for size in _SMALLER_SIZES_BYTES if size < int(wanted.get(_SIZE, 0))]
    sizes = [{_SIZE: wanted[_SIZE]}, *smaller, {}] if _SIZE in wanted else [{}]
    tried = [wanted]
    for dropped in ((), *_DISPENSABLE):
        for size in sizes:
            lesser = {key: value for key, value in wanted.items() if key not in (_SIZE, *dropped)} | size
            if lesser not in tried:
                tried.append(lesser)
                yield lesser


async def _refusals(admin: AIOKafkaAdminClient, requests: Sequence[NewTopic]) -> dict[str, tuple[int, str]]:
    """The code and the words of each refusal, by topic."""

    async def ask() -> dict[str, tuple[int, str]]:
        refusals = {}
        for name, code, *text in (await admin.create_topics(list(requests))).topic_errors:
            error = for_code(code)
            if error.retriable:
                raise error(name)
            if code not in (0, TopicAlreadyExistsError.errno):
                refusals[name] = code, " ".join(filter(None, (error.__name__, *text)))
        return refusals

    return await patiently(ask)
