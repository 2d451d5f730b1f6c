"""The lowest level that a sensor has held at each speed and power: a backstop for what its baseline took in."""

import math
import statistics
from collections.abc import Mapping
from dataclasses import dataclass, field

from rotorwatch.methods.vibration.baseline import OperatingPoint
from rotorwatch.methods.vibration.constants import DETECTION
from rotorwatch.methods.vibration.standstill import overall_level

# The standard deviation first, since an exported RMS may include the sensor's offset.
_AMPLITUDE_WORDS = (("std", "stdev", "sd"), ("rms",))


def log_level(features: Mapping[str, float], usual: Mapping[str, float] | None = None) -> float | None:
    """The logarithm of the overall amplitude, by the features' names. With `usual`, of its ratio to theirs."""
    if usual is not None:
        shared = [name for name in usual if name in features]
        now, then = (log_level({name: values[name] for name in shared}) for values in (features, usual))
        return None if now is None or then is None else now - then
    last_words = {name: name.casefold().replace(" ", "_").rpartition("_")[2] for name in features}
    for words in _AMPLITUDE_WORDS:
        named = [name for name, word in last_words.items() if word in words and features[name] > 0]
        if named := [name for name in named if name.casefold() in words] or named:
            return math.log(statistics.fmean(features[name] ** 2 for name in named) or 1e-300) / 2
    level = overall_level(dict(features), trended=False)
    return math.log(level) if level else None


@dataclass
class _Cell:
    """A narrow range of speed and power, each as a number of steps. Levels are logarithms."""

    speed: int
    power: int
    recent: list[float] = field(default_factory=list)
    first: float | None = None
    lowest: float | None = None


@dataclass
class Backstop:
    cells: list[_Cell] = field(default_factory=list)
    times_s: list[float] = field(default_factory=list)
    rises: list[float] = field(default_factory=list)

    def observe(self, time_s: float, level: float, point: OperatingPoint) -> float | None:
        """How far this level is above the lowest held at such a point. None until one has been held."""
        own = self._cell_at(point)
        own.recent = [*own.recent[1 - DETECTION.held_snapshots :], level]
        if len(own.recent) == DETECTION.held_snapshots:
            # Held means that all but one stayed under it, so a machine whose level scatters gets that much room.
            held = sorted(own.recent)[-2]
            own.first = held if own.first is None else own.first
            own.lowest = held if own.lowest is None else min(own.lowest, held)
        bounds = [
            cell.lowest + _allowance(own.speed - cell.speed, own.power - cell.power)
            for cell in self.cells
            if cell.lowest is not None and cell.speed <= own.speed and cell.power <= own.power
        ]
        if not bounds:
            return None
        self.times_s = [*self.times_s[1 - DETECTION.intermittent_window :], time_s]
        self.rises = [*self.rises[1 - DETECTION.intermittent_window :], level - min(bounds)]
        return self.rises[-1]

    def loud_since_s(self) -> float | None:
        """When the level began to rise, if it has been far above the lowest in four of the last five snapshots."""
        loud = [rise >= math.log(DETECTION.backstop_factor) for rise in self.rises[-5:]]
        if sum(loud) < 4 or not loud[-1]:
            return None
        quiet = [at for at, rise in enumerate(self.rises[:-4]) if rise < math.log(DETECTION.backstop_factor) / 4]
        return self.times_s[quiet[-1] + 1 if quiet else 0]

    @property
    def has_run_in(self) -> bool:
        """Whether a level is now held that is far under the first one at the same point."""
        falls = (cell.first - cell.lowest for cell in self.cells if cell.first is not None and cell.lowest is not None)
        return max(falls, default=0.0) >= math.log(DETECTION.run_in_factor)

    def rewind(self, time_s: float) -> None:
        kept = sum(earlier < time_s for earlier in self.times_s)
        self.times_s, self.rises = self.times_s[:kept], self.rises[:kept]

    def _cell_at(self, point: OperatingPoint) -> _Cell:
        speed = round(math.log(max(point.speed_rpm or 1.0, 1e-3)) / DETECTION.cell_steps[0])
        power = round(math.log(max(point.power_kw or 1.0, 1.0)) / DETECTION.cell_steps[1])
        for cell in self.cells:
            if (cell.speed, cell.power) == (speed, power):
                return cell
        if len(self.cells) >= DETECTION.most_cells:
            self.cells.remove(min(self.cells, key=lambda cell: (cell.lowest is not None, cell.speed, cell.power)))
        self.cells.append(_Cell(speed, power))
        return self.cells[-1]


def _allowance(faster: int, stronger: int) -> float:
    """A level from a gentler point is raised with the square of the speed, with the power, and for a resonance."""
    if faster == stronger == 0:
        return 0.0
    speed_step, power_step = DETECTION.cell_steps
    return 2 * faster * speed_step + stronger * power_step + math.log(DETECTION.resonance_factor)
