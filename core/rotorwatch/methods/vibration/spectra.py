"""The order spectrum and the envelope spectrum that go with the outputs, now and when healthy."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from rotorwatch.base.numeric import AnyArray
from rotorwatch.base.times import DAY_S
from rotorwatch.messages.observations import VibrationObservation
from rotorwatch.messages.outputs import Facts
from rotorwatch.methods.vibration.constants import DETECTION
from rotorwatch.methods.vibration.processing import names

Pair = dict[str, AnyArray]
"""By name, each spectrum's highest order and then its amplitudes."""


@dataclass
class Spectra:
    latest: Pair = field(default_factory=dict)
    speed_step: int = 0
    healthy: dict[int, Pair] = field(default_factory=dict)
    """One calm snapshot's for each range of speed."""
    published_s: float | None = None
    due: bool = False
    """Whether the latest go with this snapshot's `health`."""

    def observe(self, snapshot: VibrationObservation, *, healthy: bool) -> None:
        found = {name: names.unpack(snapshot.workings, name) for name in names.SPECTRA}
        self.latest = {name: np.array(values, dtype=np.float32) for name, values in found.items() if values}
        if not self.latest:
            return
        self.speed_step = round(math.log(snapshot.workings[names.SPEED]) / DETECTION.speed_reach)
        if healthy and self.speed_step not in self.healthy:
            self.healthy[self.speed_step] = self.latest
            if len(self.healthy) > DETECTION.most_healthy_spectra:
                del self.healthy[min(self.healthy)]
        self.due = self.published_s is None or abs(snapshot.time_s - self.published_s) >= DAY_S
        if self.due:
            self.published_s = snapshot.time_s

    def facts(self, marked_orders: Mapping[str, float]) -> Facts:
        if not self.latest:
            return {}
        nearest = min(self.healthy, key=lambda step: abs(step - self.speed_step), default=None)
        facts: Facts = {f"{name}_spectrum": _by_order(values) for name, values in self.latest.items()}
        if nearest is not None:
            facts |= {f"{name}_spectrum_healthy": _by_order(values) for name, values in self.healthy[nearest].items()}
        return facts | {"fault_orders": {name: float(f"{order:.5g}") for name, order in marked_orders.items()}}


def _by_order(packed: AnyArray) -> dict[str, float]:
    """Keyed by the order as text, since released subscribers take no list of numbers."""
    highest, *amplitudes = packed.tolist()
    step = highest / len(amplitudes)
    return {f"{(at + 0.5) * step:.4g}": float(f"{amplitude:.3g}") for at, amplitude in enumerate(amplitudes)}
