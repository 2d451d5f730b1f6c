"""What a vibration fault looks like: the damaged part of a bearing or a gear, and the velocity zone."""

import bisect
import statistics
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field

from rotorwatch.messages.observations import VibrationObservation
from rotorwatch.methods.vibration.constants import DETECTION
from rotorwatch.methods.vibration.processing import names

ZONES = "ABCD"


def velocity_zone(velocity_mm_s: float, limits_mm_s: tuple[float, float, float]) -> str:
    return ZONES[bisect.bisect_right(limits_mm_s, velocity_mm_s)]


@dataclass(frozen=True)
class Impacts:
    """The strongest family of impacts in one snapshot. A name is empty where it is not sure."""

    time_s: float
    order: float
    height: float
    listed: bool
    """Whether it is at the order of a listed bearing's part."""
    part: str
    bearing: str


def strongest_impacts(snapshot: VibrationObservation, component: str) -> Impacts | None:
    heights = names.by_part(snapshot.workings, names.IMPACT_HEIGHT, component)
    if not heights:
        return None
    bearing, part = best = max(heights, key=heights.__getitem__)
    rivals = [place for place, height in heights.items() if height * DETECTION.naming_margin > heights[best]]
    order = names.by_part(snapshot.workings, names.IMPACT_ORDER, component)[best]
    sure = all(other == part for _, other in rivals)
    return Impacts(snapshot.time_s, order, heights[best], bool(part), part * sure, bearing * (len(rivals) == 1))


@dataclass
class ImpactRecord:
    """The impacts of the last few waveforms, which need no baseline."""

    recent: list[Impacts | None] = field(default_factory=list)
    named: Impacts | None = None
    accepted: Impacts | None = None
    """Those that were there at a `retrain`. They count again when they have doubled."""

    def observe(self, found: Impacts | None) -> None:
        if found and self.accepted and _alike(found, self.accepted) and found.height < 2 * self.accepted.height:
            found = None
        self.recent = [*self.recent[1 - DETECTION.recent_lines :], found]
        places = Counter((each.bearing, each.part) for each in self.recent if each and each.part)
        # Lines often fade as damage spreads, so a name stands until another part's lines have the majority.
        if found and places[found.bearing, found.part] >= max(DETECTION.in_a_row, places.total() // 2 + 1):
            self.named = found

    @property
    def repeated(self) -> list[Impacts]:
        """The latest impacts and those like them, if they are enough to be no chance."""
        found = [each for each in self.recent if each]
        alike = [each for each in found if _alike(each, found[-1]) or (each.listed and found[-1].listed)]
        return alike if len(alike) >= DETECTION.in_a_row else []


def _alike(one: Impacts, other: Impacts) -> bool:
    return abs(one.order / other.order - 1) <= DETECTION.same_order


@dataclass
class FaultLines:
    """The prominence of each part's lines, lately and when healthy. It names damage that is too faint for the above."""

    recent: dict[str, list[float]] = field(default_factory=dict)
    healthy: dict[str, list[float]] = field(default_factory=dict)
    named: str | None = None
    doubted: dict[str, int] = field(default_factory=dict)
    """For how many more snapshots a part's recent lines include some that were synchronous."""

    def observe(self, features: dict[str, float], synchronous: Collection[str], *, healthy: bool, faulty: bool) -> None:
        """The lines of the parts in `synchronous` are a shaft's or a gear's in this snapshot."""
        for feature, part in names.FAULT_LINE_FEATURES.items():
            if (prominence := features.get(feature)) is not None:
                self.recent[part] = [*self.recent.get(part, [])[1 - DETECTION.recent_lines :], prominence]
                if healthy and len(self.healthy.setdefault(part, [])) < DETECTION.healthy_lines:
                    self.healthy[part].append(prominence)
        self.doubted = {part: left - 1 for part, left in self.doubted.items() if left > 1}
        self.doubted |= dict.fromkeys(synchronous, DETECTION.recent_lines)
        self.named = (self._strongest() or self.named) if faulty else None

    def prominence(self, part: str) -> float:
        """The third highest of the last few, since the most impulsive band does not always hold the lines."""
        return min(sorted(self.recent.get(part, [0.0]))[-3:])

    def _strongest(self) -> str | None:
        heights = {part: self.prominence(part) for part in self.recent}
        tooth, cage = heights.pop(names.GEAR_TOOTH, 0.0), heights.pop("cage", 0.0)
        highest, second, *_ = [*sorted(heights.values(), reverse=True), 0.0, 0.0]
        for part, height in heights.items():
            # A damaged roller stirs up the lines of both races, so one of them must stand well clear of the rest.
            if height == highest >= DETECTION.faint_naming_margin * second and self._has_grown(
                part, height, DETECTION.least_prominence
            ):
                return part
        if self._has_grown(names.GEAR_TOOTH, tooth, DETECTION.tooth_prominence):
            return names.GEAR_TOOTH
        # The cage's lines come with any other damage, so they name it only where nothing else has shown.
        alone = self.named is None and highest < DETECTION.least_prominence
        return "cage" if alone and self._has_grown("cage", cage, DETECTION.cage_prominence) else None

    def _has_grown(self, part: str, height: float, least: float) -> bool:
        """A line that was always there is a shaft's or a gear's that happens to fall close by."""
        if part in self.doubted or not self.healthy.get(part):
            return False
        return height >= max(least, DETECTION.least_growth * statistics.median(self.healthy[part]))
