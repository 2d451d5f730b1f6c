"""Families of impacts in a waveform's envelope spectra, and the bearing parts that they point to."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from rotorwatch.base.numeric import AnyArray, FloatArray
from rotorwatch.config.vibration import Bearing, BearingPart
from rotorwatch.methods.vibration.processing.constants import PROCESSING
from rotorwatch.methods.vibration.processing.orders import OrderSpectrum

BandSpectra = Callable[[], Sequence[OrderSpectrum]]
"""Gives the envelope spectra of the parts of the band, which a clear fault does not need."""

_HARMONICS = np.arange(1, PROCESSING.harmonics + 1)
_DIVISORS = np.arange(2, 17)[:, None]
_STEPS = np.arange(1, 2 * _DIVISORS[-1, 0])
_BETWEEN = (_STEPS < 2 * _DIVISORS) & (_STEPS != _DIVISORS)
"""For each divisor of an order, the steps of that denser comb up to the second harmonic, without the order's own."""
_MIDDLES = np.hstack([_DIVISORS - 2, _DIVISORS - 1])
"""The middle two of those steps."""


@dataclass(frozen=True)
class Family:
    """Harmonics of one rate of impacts."""

    order: float
    height: float
    """How many times they stand above the floor; 0 if they are too weak to count."""
    synchronous: bool
    """They may as well be a shaft's, a gear's or the grid's."""


_NOTHING = Family(0.0, 0.0, synchronous=False)


@dataclass(frozen=True)
class ImpactSearch:
    envelopes: Sequence[OrderSpectrum]
    """Of the whole band."""
    bands: BandSpectra
    shaft_hz: float
    speed_measured: bool
    synchronous_orders: Sequence[float]
    """Of the shafts and meshes that the sensor is known to hear."""
    speed_doubt: float = 0.0
    """The share by which the mean speed may be off, since a drifting one was stated for some one moment."""

    def of_bearings(self, bearings: Mapping[str, Bearing]) -> dict[tuple[str, BearingPart], Family]:
        """For each part whose impacts the waveform resolves. A cage's lines alone may be a roller's, so it has none."""
        found: dict[tuple[str, BearingPart], Family] = {}
        for name, bearing in bearings.items():
            for part, order in bearing.orders().items():
                if part != "cage" and self._resolves(order):
                    # A contact angle that changes with the load moves the races' orders, but hardly a roller's.
                    usual, widest = (PROCESSING.slip[far] + self.speed_doubt for far in (False, part != "roller"))
                    trials = self._trials(order * (1 - widest), order * (1 + widest))
                    depth = PROCESSING.roller_depth if part == "roller" else PROCESSING.race_depth
                    depths = depth * np.where(np.abs(trials / order - 1) <= usual, 1.0, PROCESSING.far_depth_factor)
                    found[name, part] = self._best(trials, PROCESSING.family_height, depths)
        for place, family in found.items():
            shaft = bearings[place[0]].shaft_ratio
            if any(self._is_sideband(family, other, shaft) for other in found.values()):
                found[place] = _NOTHING
        return found

    def of_any_bearing(self) -> Family | None:
        """The strongest family where a bearing's would be, if it is strong and not synchronous."""
        low, high = PROCESSING.unknown_orders
        low = max(low, PROCESSING.fewest_impacts_to_diagnose / self.envelopes[0].turns)
        high = min(high, self.envelopes[0].highest_order / PROCESSING.harmonics)
        if low >= high:
            return None
        trials = self._trials(low, high)
        family = self._best(trials, PROCESSING.unknown_height, np.full(len(trials), PROCESSING.race_depth))
        # Without a measured speed, any order near a whole one may be the shaft's.
        near_shaft = not self.speed_measured and _is_multiple(family.order, 1.0, PROCESSING.usual_speed_error)
        return family if family.height and not family.synchronous and not near_shaft else None

    def _is_sideband(self, family: Family, other: Family, shaft_order: float) -> bool:
        apart = abs(abs(family.order - other.order) - shaft_order)
        return 0 < family.height < other.height and apart <= PROCESSING.usual_speed_error * 2 * shaft_order

    def _resolves(self, order: float) -> bool:
        enough = order * self.envelopes[0].turns >= PROCESSING.fewest_impacts_to_diagnose
        return enough and 2 * order < self.envelopes[0].highest_order

    def _trials(self, low: float, high: float) -> FloatArray:
        return np.arange(low, high, self.envelopes[0].step / PROCESSING.harmonics)

    def _best(self, trials: FloatArray, least_height: float, depths: FloatArray) -> Family:
        """In the envelope where it stands highest. `depths` is the least depth of each of the trial orders."""
        families = [self._family(each, trials, least_height, depths) for each in self.envelopes]
        if not any(family.height or family.synchronous for family in families):
            bands = self.bands()
            deeper = depths * math.sqrt(len(bands))
            families += [self._family(band, trials, least_height, deeper) for band in bands]
        return max(families, key=lambda family: (family.height, family.synchronous))

    def _family(
        self,
        spectrum: OrderSpectrum,
        trials: FloatArray,
        least_height: float,
        depths: FloatArray,
    ) -> Family:
        shown = spectrum.heights_at(trials) >= PROCESSING.weakest_harmonic
        if not shown.any():
            return _NOTHING
        trials, depths = trials[shown], depths[shown]
        orders = np.outer(_HARMONICS, trials)
        heights = spectrum.heights_at(orders)
        # The geometric mean, so that one stray line cannot stand for the whole family.
        scores = _geometric_mean(heights)
        best = int((scores / depths).argmax())
        order, height = float(trials[best]), float(scores[best])
        if heights[1, best] < PROCESSING.weakest_harmonic:
            return _NOTHING
        # Noise adds about a floor to the best of many trials, which matters in a short waveform.
        depth = (height - 1) * _geometric_mean(spectrum.floor[spectrum.points(orders[:, best])])
        counts = height >= least_height and depth >= depths[best]
        synchronous = self._is_synchronous(spectrum, order, float(_geometric_mean(heights[:2, best])))
        return Family(order, height if counts else 0.0, synchronous)

    def _is_synchronous(self, spectrum: OrderSpectrum, order: float, height: float) -> bool:
        # A line's place is known to about a quarter of its width.
        error = max(PROCESSING.order_error[not self.speed_measured], 0.25 / (order * self.envelopes[0].turns))
        hums = [frequency_hz / self.shaft_hz for frequency_hz in PROCESSING.mains_hz]
        if any(_is_multiple(order, known, error) for known in (*self.synchronous_orders, *hums)):
            return True
        # A shaft that nobody listed shows as a denser comb, of which these lines are only some.
        combs = np.sort(np.where(_BETWEEN, spectrum.heights_at(_STEPS * order / _DIVISORS), np.inf))
        medians = np.take_along_axis(combs, _MIDDLES, axis=1).sum(axis=1) / 2
        return bool(medians.max() >= max(PROCESSING.denser_comb * height, PROCESSING.weakest_harmonic))


def _geometric_mean(values: AnyArray) -> AnyArray:
    return np.asarray(values.prod(axis=0) ** (1 / len(values)))


def _is_multiple(order: float, base: float, error: float) -> bool:
    """Not of a shaft so slow that its harmonics are everywhere."""
    multiple = round(order / base)
    return multiple > 0 and abs(order - multiple * base) <= error * order < base / 6
