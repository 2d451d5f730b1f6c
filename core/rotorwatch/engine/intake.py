"""The stateless first stage: validate one message and reduce it to an observation."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any, Literal

from pydantic import TypeAdapter, ValidationError

from rotorwatch.base.errors import RecordError, explain
from rotorwatch.base.fields import Name, Number, parse_time
from rotorwatch.config.farm import FarmSettings
from rotorwatch.messages.observations import EventObservation, Observation, Refusal, ScadaObservation
from rotorwatch.messages.records import Event, ScadaRecord

Message = Mapping[str, Any]

_valid_name = lru_cache(maxsize=10_000)(TypeAdapter(Name).validate_python)
_valid_signals = TypeAdapter(dict[str, Number]).validator.validate_python


def kind_of(message: Message) -> Literal["event", "vibration", "scada"]:
    if message.get("event") is not None:
        return "event"
    return "scada" if message.get("sensor") is None else "vibration"


def observe(message: object, farm: FarmSettings, origin: str = "") -> Observation | Refusal:
    """The observation in a decoded message that uses Rotorwatch's names and units, or why there is none."""
    if type(message) is dict and (plain := _plain_scada(message, farm, origin)):
        return plain
    if not isinstance(message, Mapping):
        return Refusal("malformed", f"a message must be a JSON object, not {type(message).__name__}", origin)
    try:
        match kind_of(message):
            case "event":
                return _event(message, origin)
            case "vibration":
                from rotorwatch.methods.vibration.processing.reduce import reduce_snapshot

                return reduce_snapshot(message, farm, origin)
            case "scada":
                return _scada(message, farm, origin)
    except ValidationError as error:
        return Refusal("invalid", explain(error).replace("signals.", ""), origin)
    except RecordError as error:
        return Refusal(error.reason, str(error), origin)


def _plain_scada(message: dict[str, Any], farm: FarmSettings, origin: str) -> ScadaObservation | None:
    """A short cut for the usual record: nothing but a name, a time and numbers of known signals. None for any other."""
    signals = message.copy()
    turbine, time = signals.pop("turbine", None), signals.pop("time", None)
    if type(turbine) is not str or not signals or not farm.scada_keys.issuperset(signals):
        return None
    try:
        return ScadaObservation(_valid_name(turbine), parse_time(time).timestamp(), origin, _valid_signals(signals))
    except ValueError:
        return None


def valid_turbine(name: str) -> str | None:
    """The name as an observation has it, or None if intake would refuse it."""
    try:
        return str(_valid_name(name))
    except ValueError:
        return None


def _event(message: Message, origin: str) -> EventObservation:
    event = Event.model_validate(message)
    content = event.event, event.component, event.mass_loss, event.cycles, event.note or None
    return EventObservation(event.turbine, event.time.timestamp(), origin, *content)


def _scada(message: Message, farm: FarmSettings, origin: str) -> ScadaObservation:
    known = farm.scada_keys
    # NaN, the one value that differs from itself, is how many historians write "missing".
    signals = {key: value for key, value in message.items() if key in known and value is not None and value == value}
    identity = {key: message[key] for key in ("turbine", "time") if key in message}
    record = ScadaRecord.model_validate({**identity, "signals": signals})
    if not signals and known.isdisjoint(message):
        raise RecordError("no_signals", "none of the keys is a known signal; map them in [columns]")
    return ScadaObservation(record.turbine, record.time.timestamp(), origin, record.signals)
