"""Reaching the brokers: security, clients, and waiting out a broker's absence."""

import asyncio
import itertools
import logging
import ssl
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager, suppress
from typing import Any, TypeVar

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.errors import KafkaConnectionError, KafkaError, KafkaTimeoutError, KafkaUnavailableError

from rotorwatch_stream.base.errors import InputError, OperationError
from rotorwatch_stream.base.secrets import read_secret, readable
from rotorwatch_stream.kafka.client.tokens import TokenError, Tokens
from rotorwatch_stream.settings.kafka import PASSWORD_VARIABLE, KafkaSettings
from rotorwatch_stream.settings.loading import Settings

logger = logging.getLogger(__name__)

Answer = TypeVar("Answer")

METADATA_AGE_MS = 10_000
"""A frozen broker keeps its connections open, so only fresh metadata tells a client that it no longer leads."""

_LEAST_REQUEST_TIMEOUT_S = 30.0
_RETRY_PAUSE_S = 0.5
_CLOSING_S = 5.0
_ENVELOPE_BYTES = 2**16
# What a client may send, however low the limit on inputs is, so that raising a topic's own limit is enough.
_LEAST_REQUEST_BYTES = 16 * 2**20


class Connection:
    """Makes clients that share one configuration. Secrets are read here, and kept nowhere else."""

    def __init__(self, settings: Settings) -> None:
        self.kafka = kafka = settings.kafka
        self.limits = settings.limits
        self.largest_message_bytes = settings.limits.message_bytes + _ENVELOPE_BYTES
        self.options: dict[str, Any] = {
            "bootstrap_servers": kafka.servers,
            "client_id": "rotorwatch",
            "metadata_max_age_ms": METADATA_AGE_MS,
            "security_protocol": kafka.security_protocol,
            "ssl_context": _tls_context(kafka) if kafka.uses_tls else None,
        }
        self.tokens: Tokens | None = None
        if kafka.sasl_mechanism == "OAUTHBEARER":
            self.tokens = Tokens(kafka, _password(kafka) if kafka.sasl_token_url else "")
            self.options |= {"sasl_mechanism": kafka.sasl_mechanism, "sasl_oauth_token_provider": self.tokens}
        elif kafka.uses_sasl:
            self.options |= {
                "sasl_mechanism": kafka.sasl_mechanism,
                "sasl_plain_username": kafka.sasl_username,
                "sasl_plain_password": _password(kafka),
            }

    @asynccontextmanager
    async def admin(self) -> AsyncIterator[AIOKafkaAdminClient]:
        """Every command opens this first, so it is where a missing broker or a wrong password is explained."""
        try:
            if self.tokens is not None:
                await self.tokens.token()
        except TokenError as error:
            raise OperationError(str(error)) from None
        deadline_s, heard = time.monotonic() + self.kafka.connect_seconds, _LastComplaint()
        client_log = logging.getLogger("aiokafka")
        client_log.addFilter(heard)
        try:
            for attempt in itertools.count():
                client = AIOKafkaAdminClient(**self.options, request_timeout_ms=15_000)
                try:
                    await asyncio.wait_for(client.start(), self.kafka.connect_seconds)
                    # A broker that has refused a token answers with no brokers at all, and the client starts.
                    await client.describe_cluster()
                    break
                except (KafkaError, OSError) as error:
                    await client.close()
                    if not is_passing(error) or heard.is_final or time.monotonic() > deadline_s:
                        raise OperationError(self._cannot_connect(heard.text or error)) from None
                if attempt == 0:
                    logger.info("waiting for Kafka at %s", self.kafka.bootstrap_servers)
                await asyncio.sleep(_RETRY_PAUSE_S)
        finally:
            client_log.removeFilter(heard)
        try:
            yield client
        finally:
            await client.close()

    @asynccontextmanager
    async def producer(self, **options: Any) -> AsyncIterator[AIOKafkaProducer]:
        """Idempotent, so that retries neither repeat nor reorder a partition's messages."""
        request_bytes = max(self.largest_message_bytes, _LEAST_REQUEST_BYTES + _ENVELOPE_BYTES)
        defaults = {"max_request_size": request_bytes, "max_batch_size": 2**18, "linger_ms": 2}
        producer = AIOKafkaProducer(**self.options, enable_idempotence=True, **defaults | options)
        try:
            await patiently(producer.start)
            yield producer
        finally:
            await _close(producer.stop())

    @asynccontextmanager
    async def consumer(self, *topics: str, **options: Any) -> AsyncIterator[AIOKafkaConsumer]:
        """Reads no aborted transaction, commits nothing by itself, and raises rather than skip lost offsets."""
        defaults = {
            "enable_auto_commit": False,
            "auto_offset_reset": "none",
            "isolation_level": "read_committed",
            "session_timeout_ms": int(self.kafka.session_seconds * 1000),
            "heartbeat_interval_ms": int(self.heartbeat_s * 1000),
            "fetch_max_wait_ms": 200,
            "request_timeout_ms": int(self.request_timeout_s * 1000),
        }
        consumer = AIOKafkaConsumer(*topics, **self.options, **defaults | options)
        try:
            await patiently(consumer.start)
            yield consumer
        finally:
            await _close(consumer.stop())

    @property
    def heartbeat_s(self) -> float:
        return min(1.0, self.kafka.session_seconds / 5)

    @property
    def request_timeout_s(self) -> float:
        """Each wait for a frozen broker holds up a whole client for this long. Joining a group may take a session."""
        return max(_LEAST_REQUEST_TIMEOUT_S, 2 * self.kafka.session_seconds)

    def _cannot_connect(self, cause: object) -> str:
        kafka = self.kafka
        if self.tokens is not None:
            # aiokafka takes the broker's complaint about a token for consent, so it cannot say.
            cause = f"{cause}. The broker may have refused the token"
        return (
            f"cannot reach Kafka at {kafka.bootstrap_servers} with {kafka.security_protocol}: {cause}. Check that it "
            "runs (`make kafka` starts a local one), and kafka.bootstrap_servers and the security settings"
        )


class _LastComplaint(logging.Filter):
    """aiokafka logs why a connection failed, and then raises an error that does not say."""

    text = ""

    def filter(self, record: logging.LogRecord) -> bool:
        if record.levelno >= logging.WARNING:
            self.text = record.getMessage()
        return False

    @property
    def is_final(self) -> bool:
        return "CERTIFICATE" in self.text or "Authentication" in self.text


def is_passing(error: BaseException) -> bool:
    """Whether trying again can help."""
    passing = KafkaConnectionError | KafkaTimeoutError | KafkaUnavailableError | TimeoutError | ConnectionError
    return isinstance(error, passing) or bool(getattr(error, "retriable", False))


async def patiently(request: Callable[[], Awaitable[Answer]]) -> Answer:
    """Repeat a request while brokers restart or leaders move. In the daemon, the watchdog bounds the wait."""
    while True:
        try:
            return await request()
        except (KafkaError, OSError) as error:
            if not is_passing(error):
                raise
            logger.debug("trying again after %r", error)
        await asyncio.sleep(_RETRY_PAUSE_S)


async def _close(closing: Awaitable[None]) -> None:
    # Whatever mattered was awaited before, and a client without a broker would wait for ever.
    with suppress(KafkaError, OSError):
        await asyncio.wait_for(closing, _CLOSING_S)


def _tls_context(kafka: KafkaSettings) -> ssl.SSLContext:
    key = "ssl_ca_file"
    try:
        context = ssl.create_default_context(cafile=kafka.ssl_ca_file and readable(kafka.ssl_ca_file))
        if kafka.ssl_certificate_file:
            key = "ssl_certificate_file, ssl_key_file"
            password = read_secret(kafka.ssl_key_password_file) if kafka.ssl_key_password_file else ""
            key_file = kafka.ssl_key_file and readable(kafka.ssl_key_file)
            context.load_cert_chain(readable(kafka.ssl_certificate_file), key_file, password)
    except ssl.SSLError:
        raise InputError(f"kafka.{key}: not the PEM that it should be, or the key's password is wrong") from None
    except OSError as error:
        raise InputError(f"kafka.{key}: {error.strerror}") from None
    return context


def _password(kafka: KafkaSettings) -> str:
    password = read_secret(kafka.sasl_password_file, PASSWORD_VARIABLE)
    if not password:
        raise InputError(
            f"{kafka.security_protocol} needs a password, in {PASSWORD_VARIABLE} or kafka.sasl_password_file"
        )
    return password
