"""What a vibration fault looks like: the damaged part of a bearing, and the velocity zone."""

import bisect
import statistics
from dataclasses import dataclass, field

from rotorwatch.methods.vibration.constants import DETECTION
from rotorwatch.methods.vibration.processing.names import FAULT_LINE_FEATURES

ZONES = "ABCD"


def velocity_zone(velocity_mm_s: float, limits_mm_s: tuple[float, float, float]) -> str:
    return ZONES[bisect.bisect_right(limits_mm_s, velocity_mm_s)]


@dataclass
class FaultLines:
    """The prominence of each bearing part's lines in the envelope spectrum, lately and when healthy."""

    recent: dict[str, list[float]] = field(default_factory=dict)
    healthy: dict[str, list[float]] = field(default_factory=dict)
    named: str | None = None

    def observe(self, features: dict[str, float], *, healthy: bool, faulty: bool) -> None:
        for feature, part in FAULT_LINE_FEATURES.items():
            if (prominence := features.get(feature)) is not None:
                self.recent[part] = [*self.recent.get(part, [])[1 - DETECTION.recent_lines :], prominence]
                if healthy and len(self.healthy.setdefault(part, [])) < DETECTION.healthy_lines:
                    self.healthy[part].append(prominence)
        # Lines often fade as damage spreads, so a name stands until another part's lines stand out.
        self.named = (self._strongest() or self.named) if faulty else None

    def prominence(self, part: str) -> float:
        """The third highest of the last few, since the most impulsive band does not always hold the lines."""
        return min(sorted(self.recent.get(part, [0.0]))[-3:])

    def _strongest(self) -> str | None:
        # A line that was always there is a shaft's or a gear's that happens to fall close by.
        growths = {
            part: self.prominence(part) / max(statistics.median(self.healthy.get(part) or [1.0]), 1.0)
            for part in self.recent
            if self.prominence(part) >= DETECTION.least_prominence
        }
        part = max(growths, key=growths.__getitem__, default=None)
        return part if part is not None and growths[part] >= DETECTION.least_growth else None
