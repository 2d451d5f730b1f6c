"""Prometheus metrics of the comparison with peers."""

from collections.abc import Callable, Iterable

from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from rotorwatch.planning.peers import Peers

# After `rotorwatch_`, each gauge's name, then its labels beside turbine and component, and its help.
PEER_GAUGES: dict[str, tuple[tuple[str, ...], str]] = {
    "peer_excess_kelvin": (("signal",), "How much warmer it runs than its peers, at like load and weather."),
    "peer_stands_out": (("signal",), "1 if that is more than peers differ, else 0; absent with under three turbines."),
    "peers_warm_together": ((), "1 if this component is near its alarm threshold on most turbines of the type."),
}


class PeerMetrics(Collector):
    """Every worker compares the whole fleet, and exports only the turbines that it owns, so none is counted twice."""

    def __init__(self, peers: Callable[[], Peers], owns: Callable[[str], bool] = lambda _: True) -> None:
        self._peers, self._owns = peers, owns

    def describe(self) -> Iterable[GaugeMetricFamily]:
        return _empty_families()

    def collect(self) -> Iterable[GaugeMetricFamily]:
        peers, (excess, stands_out, together) = self._peers(), _empty_families()
        for comparison in peers.comparisons:
            for standing in (each for each in comparison.turbines if self._owns(each.turbine)):
                labels = standing.turbine, comparison.component, comparison.signal
                excess.add_metric(labels, standing.excess_k)
                if standing.limit_k is not None:
                    stands_out.add_metric(labels, standing.stands_out)
        for warmth in peers.warmth:
            for turbine in filter(self._owns, warmth.turbines):
                together.add_metric((turbine, warmth.component), warmth.is_warm)
        return excess, stands_out, together


def _empty_families() -> list[GaugeMetricFamily]:
    return [
        GaugeMetricFamily(f"rotorwatch_{name}", text, labels=("turbine", "component", *labels))
        for name, (labels, text) in PEER_GAUGES.items()
    ]
