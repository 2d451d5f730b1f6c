"""A short cut from the usual SCADA record to its packed form. Whatever is in any way unusual takes the long way."""

import struct
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import Annotated, Any

import msgspec

from rotorwatch.base.fields import LARGEST_NUMBER
from rotorwatch.engine.intake import valid_turbine
from rotorwatch.messages.packed import Keys, PackedRecord, packer
from rotorwatch_stream.mapping.units import Conversion

_Reading = Annotated[float, msgspec.Meta(ge=-LARGEST_NUMBER, le=LARGEST_NUMBER)] | None
_Scalar = float | str | bool | None

packable_turbine = lru_cache(maxsize=10_000)(valid_turbine)


def pack_present(
    turbine: str, time_s: float, origin: str, keys: Keys, readings: Sequence[float | None]
) -> PackedRecord | None:
    """Without the readings that are None or NaN. None if that leaves none, or if intake would refuse one."""
    present = {key: it for key, it in zip(keys, readings, strict=True) if it is not None and it == it}
    if not present or max(map(abs, present.values())) > LARGEST_NUMBER:
        return None
    return PackedRecord(turbine, time_s, origin, _shared(tuple(present)), packer(len(present))(*present.values()))


@lru_cache(maxsize=256)
def _shared(keys: Keys) -> Keys:
    """One tuple for all records with these keys, which the monitor then knows to be alike."""
    return keys


class JsonPacker:
    """Packs the JSON messages that have exactly certain keys, with a text for the turbine and for the time."""

    def __init__(
        self,
        sources: Mapping[str, str],
        unused: Sequence[str],
        conversions: Mapping[str, Conversion],
        missing: frozenset[float],
        time_s_of: Callable[[str, str], float | None],
    ) -> None:
        """`sources` has the message's key for `turbine`, `time` and each signal. `unused` are its other keys."""
        self._keys = _shared(tuple(key for key in sources if key not in ("turbine", "time")))
        types = [str, str, *[_Reading] * len(self._keys), *[_Scalar] * len(unused)]
        names = [sources["turbine"], sources["time"], *(sources[key] for key in self._keys), *unused]
        fields: list[Any] = [(f"field_{place}", kind) for place, kind in enumerate(types)]
        renames = {field: name for (field, _), name in zip(fields, names, strict=True)}
        message = msgspec.defstruct("Message", fields, rename=renames, forbid_unknown_fields=True, gc=False)
        self._decode, self._pack = msgspec.json.Decoder(message).decode, packer(len(self._keys))
        self._readings = slice(2, 2 + len(self._keys))
        self._conversions = [conversions.get(key) for key in self._keys]
        self._is_plain = not (missing or any(self._conversions))
        self._missing, self._time_s_of = missing, time_s_of

    def pack(self, text: str, origin: str) -> PackedRecord | None:
        try:
            fields = msgspec.structs.astuple(self._decode(text))
        except (ValueError, RecursionError):
            return None
        if (turbine := packable_turbine(fields[0])) is None or (
            time_s := self._time_s_of(fields[1], fields[0])
        ) is None:
            return None
        readings = fields[self._readings]
        if self._is_plain:
            try:
                return PackedRecord(turbine, time_s, origin, self._keys, self._pack(*readings))
            except struct.error:
                return pack_present(turbine, time_s, origin, self._keys, readings)
        converted = [
            None if it is None or it in self._missing else conversion.apply(it) if conversion else it
            for it, conversion in zip(readings, self._conversions, strict=True)
        ]
        return pack_present(turbine, time_s, origin, self._keys, converted)
