"""Prometheus metrics of the comparison with peers."""

from collections import defaultdict
from collections.abc import Callable, Iterator

from rotorwatch.planning.peers import Peers
from rotorwatch_stream.serving.exposition import Gauges, families, sample, series

PEER_GAUGES: Gauges = {
    "peer_excess_kelvin": (("signal",), "How much warmer it runs than its peers, at like load and weather."),
    "peer_stands_out": (("signal",), "1 if that is more than peers differ, else 0; absent with under three turbines."),
    "peers_warm_together": ((), "1 if this component is near its alarm threshold on most turbines of the type."),
}


class PeerMetrics:
    """Every worker compares the whole fleet, and exports only the turbines that it owns, so none is counted twice."""

    def __init__(self, peers: Callable[[], Peers], owns: Callable[[str], bool] = lambda _: True) -> None:
        self._peers, self._owns = peers, owns
        self._kept: tuple[Peers, set[str], str] | None = None

    def exposition(self) -> str:
        peers, kept = self._peers(), self._kept
        compared = {each.turbine for comparison in peers.comparisons for each in comparison.turbines}
        owned = set(filter(self._owns, compared.union(*(warmth.turbines for warmth in peers.warmth))))
        if kept is None or kept[0] is not peers or kept[1] != owned:
            lines = defaultdict(list)
            for gauge, turbine, component, labels, value in _samples(peers):
                if turbine in owned:
                    lines[gauge].append(sample(series(PEER_GAUGES, gauge, turbine, component, labels), value))
            kept = self._kept = peers, owned, families(PEER_GAUGES, lines)
        return kept[2]


def _samples(peers: Peers) -> Iterator[tuple[str, str, str, tuple[str, ...], float]]:
    for comparison in peers.comparisons:
        for standing in comparison.turbines:
            labels = standing.turbine, comparison.component, (comparison.signal,)
            yield "peer_excess_kelvin", *labels, standing.excess_k
            if standing.limit_k is not None:
                yield "peer_stands_out", *labels, standing.stands_out
    for warmth in peers.warmth:
        for turbine in warmth.turbines:
            yield "peers_warm_together", turbine, warmth.component, (), warmth.is_warm
