"""A farm's history, packed so that each turbine's can be run through the monitor again and again."""

import io
import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import IO

import msgspec

from rotorwatch.engine.events import event_key
from rotorwatch.messages.observations import EventObservation, Measurement, Observation

_BATCH = 1024
_DECODER = msgspec.msgpack.Decoder(list[Measurement])


class History:
    """`storage` holds the measurements, compressed: memory, unless the caller gives a file."""

    def __init__(self, observations: Iterable[Observation], storage: IO[bytes] | None = None) -> None:
        self._storage = storage or io.BytesIO()
        self._batches: dict[str, list[tuple[int, int]]] = defaultdict(list)
        events: dict[str, dict[str, EventObservation]] = defaultdict(dict)
        unpacked: dict[str, list[Measurement]] = defaultdict(list)
        for observation in observations:
            if isinstance(observation, EventObservation):
                events[observation.turbine].setdefault(event_key(observation), observation)
                continue
            unpacked[observation.turbine].append(observation)
            if len(unpacked[observation.turbine]) == _BATCH:
                self._pack(unpacked.pop(observation.turbine))
        for batch in unpacked.values():
            self._pack(batch)
        self.turbines = sorted({*self._batches, *events})
        self._events = {name: sorted(own.values(), key=lambda event: event.time_s) for name, own in events.items()}

    def events(self, turbine: str) -> list[EventObservation]:
        return self._events.get(turbine, [])

    def observations(self, turbine: str) -> Iterator[Observation]:
        """The measurements as they came, with each event put in its place, wherever in the files it stood."""
        waiting = self.events(turbine)[::-1]
        for offset, size in self._batches.get(turbine, []):
            self._storage.seek(offset)
            for measurement in _DECODER.decode(zlib.decompress(self._storage.read(size))):
                while waiting and waiting[-1].time_s < measurement.time_s:
                    yield waiting.pop()
                yield measurement
        yield from reversed(waiting)

    def _pack(self, batch: list[Measurement]) -> None:
        packed = zlib.compress(msgspec.msgpack.encode(batch), 1)
        self._batches[batch[0].turbine].append((self._storage.tell(), len(packed)))
        self._storage.write(packed)
