"""From an input message's bytes to an observation, or to the reason why there is none."""

import logging
import time

import msgspec
from aiokafka import ConsumerRecord

from rotorwatch.base.errors import RecordError
from rotorwatch.base.times import DAY_S, to_text
from rotorwatch.engine.intake import observe
from rotorwatch.messages.observations import EventObservation, Observation, Refusal, refuse
from rotorwatch_stream.base.errors import OperationError
from rotorwatch_stream.base.wire import decode_message
from rotorwatch_stream.kafka.client.batches import Entry, encode_observation
from rotorwatch_stream.kafka.client.topics import ORDER_HEADER
from rotorwatch_stream.kafka.intake.ordering import Arrival
from rotorwatch_stream.kafka.intake.registry import SchemaRegistry, is_framed
from rotorwatch_stream.mapping.translate import Translator
from rotorwatch_stream.settings.loading import Settings

logger = logging.getLogger(__name__)

_LONGEST_ORDER_DIGITS = 20
_LOG_APPEND_TIME = 1


class Reducer:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._translator = Translator(settings)
        url = settings.kafka.schema_registry_url
        self._registry = SchemaRegistry(url, settings) if url else None

    def reduce(self, source: int, record: ConsumerRecord) -> Arrival | Refusal:
        """No message makes it raise, which would stop its partition at every restart. A registry that is away does."""
        origin = f"{record.topic}:{record.partition}:{record.offset}"
        order_ns = _order_ns(record)
        try:
            observed = self._observe(record.value or b"", origin, translated=order_ns is not None)
            if isinstance(observed, Refusal):
                return observed
            entry = Entry(source, record.offset, msgspec.Raw(encode_observation(observed)))
        except RecordError as error:
            return Refusal(error.reason, str(error), origin)
        except OperationError:
            raise
        except Exception as error:
            logger.exception("%s could not be read, which is a bug in Rotorwatch", origin)
            return Refusal("internal_error", f"{type(error).__name__}: {error}", origin)
        sent_ns = order_ns or (record.timestamp or 0) * 1_000_000
        broker_stamped = order_ns is None and record.timestamp_type == _LOG_APPEND_TIME
        return Arrival(
            sent_ns,
            observed.time_s,
            observed.turbine,
            entry,
            order_ns is not None,
            broker_stamped,
            isinstance(observed, EventObservation),
        )

    def _observe(self, content: bytes, origin: str, *, translated: bool) -> Observation | Refusal:
        if self._registry and is_framed(content):
            message = self._registry.decode(content)
        else:
            message = decode_message(content, self._settings.limits)
        observed = observe(message if translated else self._translator.translate(message), self._settings, origin)
        days = self._settings.kafka.future_days
        if not isinstance(observed, Refusal) and observed.time_s > time.time() + days * DAY_S:
            detail = f"{to_text(observed.time_s)} is more than {days:g} days in the future (kafka.future_days)"
            return refuse(observed, "wrong_clock", detail)
        return observed


def _order_ns(record: ConsumerRecord) -> int | None:
    for name, value in record.headers:
        if name == ORDER_HEADER and value and value.isdigit() and len(value) <= _LONGEST_ORDER_DIGITS:
            return int(value)
    return None
