"""What the rejected topic holds."""

import hashlib

from pydantic import BaseModel, ConfigDict, Field

from rotorwatch.messages.observations import Refusal
from rotorwatch_stream.kafka.client.sending import ProducerRecord

_LONGEST_TEXT = 1_000


class Rejected(BaseModel):
    """An input that was not used, and why."""

    model_config = ConfigDict(frozen=True, serialize_by_alias=True, use_attribute_docstrings=True)

    schema_version: int = Field(default=1, alias="schema")
    id: str
    """The same whenever this message is refused again after a crash."""
    reason: str
    """One of a few fixed words, such as `malformed`, `invalid`, `limit`, `duplicate` or `late`."""
    detail: str
    origin: str
    """`topic:partition:offset` of the message."""
    turbine: str | None = None
    excerpt: str | None = None
    """How the message began, if it could not be read or validated."""


def rejection(topic: str, refusal: Refusal, content: bytes | None = None) -> ProducerRecord:
    excerpt = None if content is None else content[:_LONGEST_TEXT].decode(errors="replace")
    detail = refusal.detail[:_LONGEST_TEXT].encode(errors="replace").decode()
    rejected = Rejected(
        id=hashlib.blake2b(f"{refusal.origin}\0{refusal.reason}\0{detail}".encode(), digest_size=12).hexdigest(),
        reason=refusal.reason,
        detail=detail,
        origin=refusal.origin,
        turbine=refusal.turbine,
        excerpt=excerpt,
    )
    return ProducerRecord(
        topic, (refusal.turbine or refusal.origin.rpartition(":")[0]).encode(), rejected.model_dump_json().encode()
    )
