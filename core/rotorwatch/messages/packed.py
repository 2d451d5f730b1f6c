"""SCADA records with their readings as bytes. A long history then needs no dictionary and no float for each."""

import math
import struct
from collections.abc import Callable, Sequence
from functools import lru_cache
from operator import itemgetter
from typing import Any

import msgspec
import numpy as np

from rotorwatch.base.numeric import FloatArray
from rotorwatch.messages.observations import ScadaObservation

Keys = tuple[str, ...]


class PackedRecord(msgspec.Struct, frozen=True, gc=False):
    """A `ScadaObservation` that has readings, as valid as intake makes one. It is never stored."""

    turbine: str
    time_s: float
    origin: str
    keys: Keys
    content: bytes
    """A double for each key."""

    @property
    def values(self) -> dict[str, float]:
        return dict(zip(self.keys, memoryview(self.content).cast("d").tolist(), strict=True))


AnyScada = ScadaObservation | PackedRecord


def unpacked(record: AnyScada) -> ScadaObservation:
    if isinstance(record, ScadaObservation):
        return record
    return ScadaObservation(record.turbine, record.time_s, record.origin, record.values)


@lru_cache(maxsize=256)
def packer(count: int) -> Callable[..., bytes]:
    """Numpy takes several times as long over a list of numbers."""
    return struct.Struct(f"{count}d").pack


def table_of(records: Sequence[AnyScada]) -> tuple[Keys, FloatArray]:
    """The keys that any of the records has, and a row of their readings for each record, NaN where it lacks one."""
    keys = next((record.keys for record in records if type(record) is PackedRecord), None)
    alike = [each.content for each in records if type(each) is PackedRecord and each.keys is keys]
    if keys and len(alike) == len(records):
        return keys, _matrix(alike)
    parts = [each.content if type(each) is PackedRecord and each.keys == keys else each.values for each in records]
    loose = [(place, part) for place, part in enumerate(parts) if not isinstance(part, bytes)]
    present = set[str]().union(*(values for _, values in loose))
    if keys is None or not present.issubset(keys):
        keys, loose = tuple(sorted(present.union(keys or ()))), list(enumerate(record.values for record in records))
    if not keys:
        return keys, np.empty((len(records), 0))
    pick = itemgetter(*keys) if len(keys) > 1 else lambda values: (values[keys[0]],)
    pack = packer(len(keys))
    for place, values in loose:
        parts[place] = pack(*pick(values if len(values) == len(keys) else dict.fromkeys(keys, math.nan) | values))
    return keys, _matrix(parts)


def _matrix(contents: Sequence[Any]) -> FloatArray:
    return np.frombuffer(bytearray().join(contents)).reshape(len(contents), -1)
