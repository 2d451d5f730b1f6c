"""Puts the records of several input partitions back into the order in which they were sent.

Kafka orders only within a partition, but a turbine's records may lie in many: in three topics, and anywhere if they
have no key. The monitor would refuse one that comes after its successor as late.
"""

import heapq
import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from rotorwatch_stream.kafka.client.batches import Entry

_WAITING_BYTES = 16 * 2**20
_LEAST_ROOM_BYTES = 2**16


class Arrival(NamedTuple):
    """An observation that waits for its turn."""

    sent_ns: int
    time_s: float
    turbine: str
    entry: Entry
    in_turn: bool
    """Its producer is known to have waited until the turbine's earlier records were stored."""


@dataclass
class Line:
    """The observations of one partition that were read but not yet passed on."""

    position: int
    """The next offset to read."""
    end: int = 0
    settled_end: int = 0
    """What lies before this offset was stored so long ago that anything sent earlier is stored too."""
    arrivals: deque[Arrival] = field(default_factory=deque)
    size_bytes: int = 0

    def add(self, arrival: Arrival) -> None:
        self.arrivals.append(arrival)
        self.size_bytes += len(arrival.entry.observation)

    @property
    def first_unreleased(self) -> int:
        return self.arrivals[0].entry.offset if self.arrivals else self.position


class Merger:
    def __init__(self, lines: Sequence[Line], settle_s: float) -> None:
        self.lines = lines
        self._settle_s = settle_s
        self._room_bytes = max(_LEAST_ROOM_BYTES, _WAITING_BYTES // max(1, len(lines)))
        self._earlier_ends: deque[tuple[float, Sequence[int]]] = deque()

    def room_bytes(self, line: Line) -> int:
        return self._room_bytes - line.size_bytes

    def release(self, ends: Sequence[int], now_s: float) -> dict[str, list[Arrival]]:
        """What nothing unread can precede, by turbine. `ends` must have been asked for after the last reading."""
        self._note_ends(ends, now_s)
        limit_ns = min(self._newest_settled_ns(), *map(self._horizon_ns, self.lines))
        runs: dict[str, list[list[Arrival]]] = {}
        for line in self.lines:
            own: dict[str, list[Arrival]] = {}
            while line.arrivals and line.arrivals[0].sent_ns <= limit_ns:
                arrival = line.arrivals.popleft()
                line.size_bytes -= len(arrival.entry.observation)
                own.setdefault(arrival.turbine, []).append(arrival)
            for turbine, run in own.items():
                runs.setdefault(turbine, []).append(run)
        # Merged, not sorted: a partition's own order stands. Event time parts those sent in the same millisecond.
        return {
            turbine: parts[0] if len(parts) == 1 else list(heapq.merge(*parts, key=lambda arrival: arrival[:2]))
            for turbine, parts in runs.items()
        }

    def _note_ends(self, ends: Sequence[int], now_s: float) -> None:
        for line, end in zip(self.lines, ends, strict=True):
            line.end = end
        self._earlier_ends.append((now_s, ends))
        while self._earlier_ends and now_s - self._earlier_ends[0][0] >= self._settle_s:
            for line, end in zip(self.lines, self._earlier_ends.popleft()[1], strict=True):
                line.settled_end = end

    def _newest_settled_ns(self) -> float:
        settled = (
            arrival.sent_ns
            for line in self.lines
            for arrival in line.arrivals
            if arrival.in_turn or arrival.entry.offset < line.settled_end
        )
        return max(settled, default=-math.inf)

    def _horizon_ns(self, line: Line) -> float:
        """The partition's unread records were sent after this."""
        if line.position >= line.end:
            return math.inf
        newest_ns = max((arrival.sent_ns for arrival in line.arrivals), default=-math.inf)
        # More may follow with the same timestamp, but a full line cannot wait for them.
        return newest_ns - 1 if self.room_bytes(line) > 0 else newest_ns
