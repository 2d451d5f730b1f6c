"""Messages in Confluent's framing: a zero byte, the id of a schema in the registry, and Avro or JSON."""

import base64
import io
import json
import logging
import ssl
import time
from collections.abc import Callable
from functools import lru_cache
from http.client import HTTPException
from typing import Any
from urllib.error import HTTPError
from urllib.parse import quote
from urllib.request import Request, urlopen

import fastavro
from fastavro.schema import SchemaParseException, UnknownType

from rotorwatch.base.errors import RecordError
from rotorwatch_stream.base.errors import InputError, OperationError
from rotorwatch_stream.base.secrets import read_secret, readable
from rotorwatch_stream.base.wire import check_size, decode_json, plain_value
from rotorwatch_stream.settings.kafka import REGISTRY_PASSWORD_VARIABLE
from rotorwatch_stream.settings.loading import Settings

logger = logging.getLogger(__name__)

_HEADER_BYTES = 5
_SCHEMAS_KEPT = 1_000
_MOST_REFERENCES = 100
_MOST_ANSWER_BYTES = 8 * 2**20
_TIMEOUT_S, _PAUSE_S = 10.0, 1.0

Decoder = Callable[[bytes], Any]


def is_framed(content: bytes) -> bool:
    return len(content) >= _HEADER_BYTES and content[0] == 0


class SchemaRegistry:
    """A registry that is away raises `OperationError`: the message is not at fault, and must be read again."""

    def __init__(self, url: str, settings: Settings) -> None:
        kafka = settings.kafka
        self._url, self._limits, self._patience_s = url.rstrip("/"), settings.limits, kafka.connect_seconds
        self._authorization = None
        if user := kafka.schema_registry_username:
            password = read_secret(kafka.schema_registry_password_file, REGISTRY_PASSWORD_VARIABLE)
            if password is None:
                raise InputError(f"set kafka.schema_registry_password_file, or {REGISTRY_PASSWORD_VARIABLE}")
            self._authorization = "Basic " + base64.b64encode(f"{user}:{password}".encode()).decode()
        try:
            ca_file = kafka.schema_registry_ca_file
            self._tls = ssl.create_default_context(cafile=ca_file and readable(ca_file))
        except OSError as error:
            raise InputError(f"kafka.schema_registry_ca_file: {error.strerror or error}") from None
        # An id never changes its schema. One that is unknown raises, and so is asked for again.
        self._decoder = lru_cache(maxsize=_SCHEMAS_KEPT)(self._fetch_decoder)

    def decode(self, content: bytes) -> dict[str, Any]:
        check_size(content, self._limits)
        number = int.from_bytes(content[1:_HEADER_BYTES], "big")
        decoder = self._decoder(number)
        if isinstance(decoder, str):
            raise RecordError("malformed", f"schema {number} {decoder}")
        message = decoder(content[_HEADER_BYTES:])
        if not isinstance(message, dict):
            raise RecordError("malformed", f"schema {number} is no record or map")
        return message

    def _fetch_decoder(self, number: int) -> Decoder | str:
        """Or why there is none."""
        entry = self._get(f"/schemas/ids/{number}")
        kind = entry.get("schemaType", "AVRO")
        if kind == "JSON":
            return lambda body: decode_json(body, self._limits)
        if kind != "AVRO":
            return f"is {str(kind).capitalize():.40}, which is not supported; send Avro or JSON"
        try:
            schema = self._parse(entry, {}, set())
        except (SchemaParseException, UnknownType, ValueError, LookupError, TypeError, RecursionError) as error:
            return f"cannot be used: {error!s:.200}"
        return lambda body: _read_avro(body, schema, number)

    def _parse(self, entry: dict[str, Any], named: dict[str, Any], fetched: set[str]) -> Any:
        for reference in entry.get("references") or ():
            path = f"/subjects/{quote(reference['subject'], safe='')}/versions/{int(reference['version'])}"
            if path not in fetched and len(fetched) < _MOST_REFERENCES:
                fetched.add(path)
                self._parse(self._get(path), named, fetched)
        return fastavro.parse_schema(json.loads(entry["schema"]), named)

    def _get(self, path: str) -> dict[str, Any]:
        request = Request(self._url + path, headers={"Accept": "application/vnd.schemaregistry.v1+json"})
        if self._authorization:
            request.add_unredirected_header("Authorization", self._authorization)
        until_s = time.monotonic() + self._patience_s
        while True:
            try:
                with urlopen(request, timeout=_TIMEOUT_S, context=self._tls) as response:
                    entry = json.loads(response.read(_MOST_ANSWER_BYTES))
                if isinstance(entry, dict) and "schema" in entry:
                    return entry
                problem = "its answer holds no schema"
            except HTTPError as error:
                with error:
                    # Its own 404 has an error code. Any other comes from a wrong address, and blames no message.
                    if error.code == 404 and b"4040" in error.read(_MOST_ANSWER_BYTES):
                        raise RecordError("malformed", f"the schema registry does not have {path}") from None
                problem = f"it answers {error.code} {error.reason}"
            except (OSError, HTTPException, ValueError) as error:
                problem = str(getattr(error, "reason", error))
            if time.monotonic() >= until_s:
                raise OperationError(f"cannot use the schema registry at {self._url}: {problem}. Nothing is lost")
            logger.warning("waiting for the schema registry: %s", problem)
            time.sleep(_PAUSE_S)


def _read_avro(body: bytes, schema: Any, number: int) -> Any:
    stream = io.BytesIO(body)
    try:
        message = plain_value(fastavro.schemaless_reader(stream, schema))
    except Exception as error:  # On damaged bytes the reader raises whatever its current step does.
        raise RecordError("malformed", f"not Avro of schema {number}: {error!r:.200}") from None
    if stream.tell() != len(body):
        raise RecordError("malformed", f"not Avro of schema {number}: {len(body) - stream.tell()} bytes are left over")
    return message
