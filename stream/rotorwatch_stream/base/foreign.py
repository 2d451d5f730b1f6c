"""Names the formats that producers send and Rotorwatch does not read, so that a rejection says what to change."""

import re

_HEAD_BYTES = 512
_FORMATS = {
    rb"\x00\x00...": "in Confluent's framing, as Avro is; set kafka.schema_registry_url",
    rb"Obj\x01": "an Avro container file; send single records with a schema registry",
    rb"\xc3\x01.{8}": "in Avro's single-object encoding; send it with a Confluent schema registry",
    rb"\x03[\x00\x05].{16}": "in AWS Glue's framing, which is not supported",
    rb"\x1f\x8b|\x28\xb5\x2f\xfd|BZh\d|PK\x03\x04": "a compressed file; let the producer's compression.type do that",
    rb"PAR1": "a Parquet file; publish it with `rotorwatch feed`",
    rb"RIFF....WAVE": "a WAV file; publish it with `rotorwatch feed`",
    rb"\xff\xfe|\xfe\xff|\{\x00|\x00\{": "UTF-16; send UTF-8",
    rb"\s*<[?\w]": "XML, which is not supported; send JSON",
    rb"Struct\{": "a Kafka Connect struct as text; set value.converter to the JsonConverter",
    rb"[\w.-]+(,\S+=\S+)? [^\s=]+=\S": 'InfluxDB line protocol; set data_format = "json" in Telegraf',
    rb"\x08[\x80-\xff]{5}[\x01-\x7f]\x12": "Sparkplug B, which is not supported; send JSON",
    rb"([\x81-\x8f]|\xde\x00.)[\xa1-\xbf]\w": "MessagePack, which is not supported; send JSON",
    rb"[\xa1-\xb7\xbf][\x61-\x77]\w": "CBOR, which is not supported; send JSON",
    rb"\x0a[\x01-\x1f][\w.-]+[\x10-\x1f]": "probably Protobuf, which is not supported; send JSON or Avro",
    rb"\w[\w .:+/-]*([,;\t][\w .:+/-]*){2,}(\r?\n|$)": "probably CSV; publish files with `rotorwatch feed`",
}
_PATTERNS = {re.compile(pattern, re.DOTALL): what for pattern, what in _FORMATS.items()}


def foreign_format(content: bytes) -> str | None:
    """What bytes that are not JSON seem to be, and what to do about it."""
    head = content[:_HEAD_BYTES]
    return next((f"the message is {what}" for pattern, what in _PATTERNS.items() if pattern.match(head)), None)
