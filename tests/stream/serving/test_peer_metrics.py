import pytest

from made_outputs import peer_turbine, samples_of
from rotorwatch_stream.serving.page.view import FleetView
from rotorwatch_stream.serving.peer_metrics import PEER_GAUGES, PeerMetrics
from support import ROOT


def test_a_worker_compares_the_whole_fleet_and_exports_its_own_turbines():
    view = FleetView()
    metrics = PeerMetrics(view.peers, {"A", "D"}.__contains__)
    for name, warmer_k in {"A": 0, "B": 0, "C": 0, "D": 9}.items():
        for output in peer_turbine(name, warmer_k):
            view.add(output)
    found = {(each.name, each.labels["turbine"]): each.value for each in samples_of(metrics)}
    expected = {"peer_excess_kelvin": (0, 9), "peer_stands_out": (0, 1), "peers_warm_together": (0, 0)}
    assert found == pytest.approx(
        {
            (f"rotorwatch_{name}", turbine): values[place]
            for name, values in expected.items()
            for place, turbine in enumerate("AD")
        }
    )


def test_each_is_in_the_manual():
    manual = (ROOT / "docs" / "peers.md").read_text()
    assert [name for name in PEER_GAUGES if f"`rotorwatch_{name}`" not in manual] == []
