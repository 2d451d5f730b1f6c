"""The comparison with peers, in the form that the page draws."""

from typing import Any

from rotorwatch.planning.peers import Peers


def peers_content(peers: Peers) -> dict[str, Any]:
    """A turbine is a short list, since a large farm has thousands of them."""
    comparisons = [
        vars(comparison)
        | {
            "turbines": [
                [each.turbine, round(each.excess_k, 1), each.limit_k and round(each.limit_k, 1), each.stands_out]
                for each in comparison.turbines
            ]
        }
        for comparison in peers.comparisons
    ]
    return {
        "comparisons": comparisons,
        "warmth": [vars(each) | {"turbines": len(each.turbines)} for each in peers.warmth],
    }
