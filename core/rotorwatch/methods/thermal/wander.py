"""How far a healthy sensor's excess wanders, and how much of that it shares with its siblings."""

import math
from dataclasses import dataclass

from rotorwatch.methods.thermal.constants import EXCESS


@dataclass
class Wander:
    """Fading sums over healthy days of running, in K² days. Each estimate starts from `prior_k`."""

    prior_k: float
    prior_gain: float = 0.0
    """Set when the siblings are known, as is the share of `prior_k` that they are expected to leave."""
    prior_share: float = 1.0
    is_phase: bool = False
    days: float = 0.0
    own_squares: float = 0.0
    """Of the excess over what load and weather explain."""
    sibling_squares: float = 0.0
    products: float = 0.0
    warm_days: float = 0.0
    warm_squares: float = 0.0
    """Of the indicator where it was positive. Parts jump upwards more than downwards, and only that raises alarms."""
    surroundings_sum: float = 0.0
    surroundings_squares: float = 0.0

    def learn(self, days: float, own_k: float, sibling_k: float, indicator_k: float, surroundings_k: float) -> None:
        kept = math.exp(-days / EXCESS.memory_days)
        self.days = kept * self.days + days
        self.own_squares = kept * self.own_squares + days * own_k**2
        self.sibling_squares = kept * self.sibling_squares + days * sibling_k**2
        self.products = kept * self.products + days * own_k * sibling_k
        self.warm_days = kept * self.warm_days + days
        self.warm_squares = kept * self.warm_squares + days * max(indicator_k, 0.0) ** 2
        self.surroundings_sum = kept * self.surroundings_sum + days * surroundings_k
        self.surroundings_squares = kept * self.surroundings_squares + days * surroundings_k**2

    @property
    def own_k(self) -> float:
        return self._deviation_k(self.own_squares, self.days)

    @property
    def indicator_k(self) -> float:
        """The deviation of a normal variable with the same upper half."""
        deviation_k = self._deviation_k(2 * self.warm_squares, self.warm_days, self.prior_share)
        if not self.is_phase or not self.warm_days:
            return deviation_k
        # Phases that have agreed closely go on doing so, unlike a bearing that has been quiet for a season.
        own_k = max(math.sqrt(2 * self.warm_squares / self.warm_days), EXCESS.least_phase_wander_k)
        trust = self.warm_days / (self.warm_days + EXCESS.phase_prior_days)
        return min(deviation_k, math.pow(own_k, trust) * math.pow(self.prior_share * self.prior_k, 1 - trust))

    @property
    def sibling_gain(self) -> float:
        """Kelvin of this sensor's wander for each of its sibling's."""
        weight = EXCESS.gain_prior_days * self.prior_k**2
        gain = (self.products + weight * self.prior_gain) / (self.sibling_squares + weight)
        return min(max(gain, 0.0), EXCESS.most_gain)

    @property
    def warmest_surroundings_k(self) -> float:
        """How far the nacelle or the oil around the part exceeds what load and weather explain, at most, in health."""
        mean_k = self.surroundings_sum / (self.days or 1.0)
        return mean_k + EXCESS.healthy_deviations * self._deviation_k(
            self.surroundings_squares - self.days * mean_k**2, self.days
        )

    def _deviation_k(self, squares: float, days: float, share: float = 1.0) -> float:
        return math.sqrt((EXCESS.prior_days * (share * self.prior_k) ** 2 + squares) / (EXCESS.prior_days + days))
