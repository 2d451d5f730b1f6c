"""Puts the records of several input partitions back into the order in which they were sent.

Kafka orders only within a partition, but a turbine's records may lie in many: in three topics, and anywhere if they
have no key. The monitor would refuse one that comes after its successor as late.

The order is that of the producer's timestamps. A topic with LogAppendTime has only the broker's, which are the same for
a whole batch and say little about the order between partitions. Among records that were stored within moments of each
other, event time then decides.
"""

import heapq
import math
from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import takewhile
from typing import NamedTuple

from rotorwatch_stream.kafka.client.batches import Entry

_WAITING_BYTES = 16 * 2**20
_LEAST_ROOM_BYTES = 2**16
# Assumed: in a backlog it costs no wait to look further than `settle_s` for a producer's earlier batches.
_SETTLINGS_OF_SKEW = 10


class Arrival(NamedTuple):
    """An observation that waits for its turn."""

    sent_ns: int
    time_s: float
    turbine: str
    entry: Entry
    in_turn: bool
    """Its producer is known to have waited until the turbine's earlier records were stored."""
    broker_stamped: bool = False
    """`sent_ns` is only when its batch was stored."""
    is_event: bool = False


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
    newest_s: dict[str, float] = field(default_factory=dict)
    """While there is more to read: by turbine, the event time of the last record that the broker stamped."""

    def add(self, arrival: Arrival) -> None:
        if arrival.broker_stamped:
            self.newest_s[arrival.turbine] = arrival.time_s
        self.arrivals.append(arrival)
        self.size_bytes += len(arrival.entry.observation)

    @property
    def first_unreleased(self) -> int:
        return self.arrivals[0].entry.offset if self.arrivals else self.position


class Merger:
    def __init__(self, lines: Sequence[Line], settle_s: float) -> None:
        self.lines = lines
        self._settle_s = settle_s
        self._skew_ns = int(_SETTLINGS_OF_SKEW * settle_s * 1e9)
        self._room_bytes = max(_LEAST_ROOM_BYTES, _WAITING_BYTES // max(1, len(lines)))
        self._earlier_ends: deque[tuple[float, Sequence[int]]] = deque()

    def room_bytes(self, line: Line) -> int:
        return self._room_bytes - line.size_bytes

    def release(self, ends: Sequence[int], now_s: float) -> dict[str, list[Arrival]]:
        """What nothing unread can precede, by turbine. `ends` must have been asked for after the last reading."""
        self._note_ends(ends, now_s)
        horizon_ns = min(map(self._horizon_ns, self.lines), default=math.inf)
        limit_ns = min(self._newest_settled_ns(), horizon_ns)
        unread = [line for line in self.lines if line.position < line.end]
        runs = self._take(limit_ns, self._unread_after_s(unread, limit_ns))
        if not runs and limit_ns == horizon_ns and all(self.room_bytes(line) <= 0 for line in unread):
            # Full lines that wait for each other.
            runs = self._take(limit_ns, {})
        for line in self.lines:
            if line.position >= line.end:
                line.newest_s.clear()
        return {turbine: _merged(parts) for turbine, parts in runs.items()}

    def _unread_after_s(self, unread: Sequence[Line], limit_ns: float) -> dict[str, float]:
        """By turbine, the event time after which records may lie unread in a line that is too full to look ahead."""
        bounds_s: dict[str, float] = {}
        for line in unread:
            if not line.arrivals or line.arrivals[-1].sent_ns <= limit_ns + self._skew_ns:
                for turbine, time_s in line.newest_s.items():
                    bounds_s[turbine] = min(time_s, bounds_s.get(turbine, time_s))
        return bounds_s

    def _take(self, limit_ns: float, bounds_s: Mapping[str, float]) -> dict[str, list[list[Arrival]]]:
        """Remove from each line a first part of each turbine's arrivals, and return those parts by turbine."""
        reached_s: dict[str, float] = {}
        for line in self.lines:
            for arrival in takewhile(lambda arrival: arrival.sent_ns <= limit_ns, line.arrivals):
                if arrival.broker_stamped:
                    reached_s[arrival.turbine] = max(arrival.time_s, reached_s.get(arrival.turbine, -math.inf))
        runs: dict[str, list[list[Arrival]]] = {}
        for line in self.lines:
            own: dict[str, list[Arrival]] = {}
            kept, held = list[Arrival](), set[str]()
            while line.arrivals and line.arrivals[0].sent_ns <= limit_ns + (self._skew_ns if reached_s else 0):
                arrival = line.arrivals.popleft()
                turbine, is_due = arrival.turbine, arrival.sent_ns <= limit_ns
                if arrival.broker_stamped:
                    is_due = is_due or arrival.time_s <= reached_s.get(turbine, -math.inf)
                    is_due = is_due and arrival.time_s <= bounds_s.get(turbine, math.inf)
                if is_due and turbine not in held:
                    line.size_bytes -= len(arrival.entry.observation)
                    own.setdefault(turbine, []).append(arrival)
                else:
                    kept.append(arrival)
                    held.add(turbine)
            line.arrivals.extendleft(reversed(kept))
            for turbine, run in own.items():
                runs.setdefault(turbine, []).append(run)
        return runs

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
        if self.room_bytes(line) <= 0:
            return newest_ns
        return newest_ns - 1 - (int(self._settle_s * 1e9) if line.newest_s else 0)


def _merged(runs: Sequence[list[Arrival]]) -> list[Arrival]:
    """Merged, not sorted: a partition's own order stands."""
    if len(runs) == 1:
        return runs[0]
    if not any(arrival.broker_stamped for run in runs for arrival in run):
        # Event time parts those sent in the same millisecond.
        return list(heapq.merge(*runs, key=lambda arrival: arrival[:2]))
    keyed = (zip(_believed_times_s(run), run, strict=True) for run in runs)
    return [arrival for _, arrival in heapq.merge(*keyed, key=lambda pair: (pair[0], pair[1].is_event))]


def _believed_times_s(run: Sequence[Arrival]) -> list[float]:
    """A lone record with a wrong clock must not keep the rest of its partition behind those of the others."""
    times_s = [arrival.time_s for arrival in run]
    neighbours = zip([-math.inf, *times_s], times_s, [*times_s[1:], math.inf], strict=False)
    return [after_s if before_s <= after_s < time_s else time_s for before_s, time_s, after_s in neighbours]
