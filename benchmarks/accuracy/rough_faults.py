"""Made-up faults that step, stall and dip. They share no shape, length or end level with any model's assumptions."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class RoughFault:
    days: np.ndarray
    excess_k: np.ndarray
    friction_share: float
    """The part of the excess that follows the rotor's speed. The rest shows at any speed."""

    @property
    def length_days(self) -> float:
        return float(self.days[-1])

    def at(self, day: float, speed_share: float = 1.0) -> float:
        level_k = float(np.interp(day, self.days, self.excess_k))
        return level_k * (1 - self.friction_share + self.friction_share * speed_share)


def rough_fault(seed: int, longest_days: float = 200.0) -> RoughFault:
    """Five to ten stretches of random length, each a step, a stall, a climb or a dip, that end at 10 to 25 K."""
    random = np.random.default_rng([seed, 77])
    length, end_k = random.uniform(40.0, longest_days), random.uniform(10.0, 25.0)
    count = int(random.integers(5, 11))
    ends = length * np.cumsum(random.dirichlet(np.full(count, 2.0)))
    # The first stretch must begin the fault, and the last must not be its recovery.
    kinds = [random.choice(["step", "climb"]), *random.choice(["step", "stall", "climb", "dip"], count - 2)]
    kinds.append(random.choice(["step", "stall", "climb"]))
    days, levels = [0.0], [0.0]
    for kind, end in zip(kinds, ends, strict=True):
        start, level, rise = days[-1], levels[-1], random.gamma(2.0)
        if kind == "step":
            days, levels = [*days, start + min(1.0, (end - start) / 2), end], [*levels, level + rise, level + rise]
        elif kind == "dip":
            days, levels = [*days, (start + end) / 2, end], [*levels, level * random.uniform(0.5, 0.85), level]
        else:
            days, levels = [*days, end], [*levels, level + rise * (kind == "climb")]
    return RoughFault(np.array(days), np.array(levels) * end_k / levels[-1], random.uniform(0.0, 1.0))
