"""Tells a running machine from a stopped one, or a dead sensor, by how much it shakes."""

import math
import statistics
from dataclasses import dataclass, field

from rotorwatch.methods.vibration.constants import DETECTION

_QUIET = math.log(DETECTION.quiet_share)


def overall_level(features: dict[str, float], *, trended: bool) -> float | None:
    """The RMS; without one, the median feature, unless one feature is trended, which could be anything."""
    for name, value in features.items():
        if name.casefold() == "rms":
            return value if value >= 0 else None
    if trended or min(features.values(), default=-1.0) < 0:
        return None
    return statistics.median(features.values())


@dataclass
class RunningLevel:
    """The logarithms of the level and the speed in the first snapshots of a running machine."""

    levels: list[float] = field(default_factory=list)
    speeds: list[float] = field(default_factory=list)
    loud: int = 0
    quiet: list[float] = field(default_factory=list)
    """How far under the usual level the latest snapshots were, while a running machine seems silent."""

    def is_quiet(self, level: float, speed_rpm: float | None) -> bool:
        excess, faster = self._compare(level, speed_rpm)
        return excess - 2 * min(faster, 0.0) < _QUIET

    def has_settled(self, level: float, speed_rpm: float | None) -> bool:
        """Take in one more quiet snapshot. True once they have lasted, and are too loud for a dead sensor."""
        self.quiet = [*self.quiet[1 - DETECTION.run_in_snapshots :], self._compare(level, speed_rpm)[0]]
        lasted = len(self.quiet) == DETECTION.run_in_snapshots
        return lasted and statistics.median(self.quiet) >= math.log(DETECTION.dead_share)

    def learn(self, level: float, speed_rpm: float | None) -> bool:
        """True if the machine has only now started: all that came before was far quieter than these."""
        excess, faster = self._compare(level, speed_rpm)
        self.loud = self.loud + 1 if excess - 2 * max(faster, 0.0) > -_QUIET else 0
        started = self.loud >= DETECTION.loud_to_start
        if started:
            self.levels, self.speeds, self.loud = [], [], 0
        if not self.loud and level > 0 and len(self.levels) < DETECTION.levels_kept:
            self.levels.append(math.log(level))
            self.speeds += [math.log(speed_rpm)] if speed_rpm else []
        return started

    def _compare(self, level: float, speed_rpm: float | None) -> tuple[float, float]:
        """How much louder and faster than usual. The callers allow a level to follow the square of the speed."""
        if not self.levels:
            return 0.0, 0.0
        faster = math.log(speed_rpm) - statistics.median(self.speeds) if speed_rpm and self.speeds else 0.0
        return math.log(max(level, 1e-300)) - statistics.median_low(self.levels), faster
