"""One sensor's indicator: its excess over what load, weather and its siblings explain, and the threshold for that."""

import math
import struct
from dataclasses import dataclass, field

import numpy as np

from rotorwatch.base.numeric import FloatArray
from rotorwatch.base.times import DAY_S
from rotorwatch.methods.thermal.constants import CORRECTION, EXCESS, Kinship
from rotorwatch.methods.thermal.correction import Correction
from rotorwatch.methods.thermal.wander import Wander
from rotorwatch.methods.thermal.windows import (
    COLUMNS,
    DRIVERS,
    HOURS,
    LOAD,
    RESIDUAL,
    TIME_S,
)

# A window waits in quarantine as its time, hours, residual and drivers, followed by what `Wander.learn` takes. Single
# precision is far finer than any sensor, and halves the state.
_WAITING = struct.Struct(f"<d2f{COLUMNS - DRIVERS}f4f")
# The window again, with zeros in the columns that were not kept.
_WINDOW = struct.Struct(f"2d8xd{8 * (DRIVERS - RESIDUAL - 1)}x{COLUMNS - DRIVERS}d")


@dataclass
class Excess:
    correction: Correction
    wander: Wander
    own_k: float = 0.0
    """Over what load and weather explain. This and the next four are low-passed over the hours of running."""
    variance: float = 0.0
    """Of the correction, in K²."""
    measured_c: float = 0.0
    guessed_k: float = 0.0
    """What inputs that were missing may have added."""
    surroundings_k: float = 0.0
    weight: float = 1.0
    """How much of the low-pass filter's memory is filled."""
    correction_k: float = 0.0
    sibling_k: float = 0.0
    indicator_k: float = 0.0
    measured_s: float = 0.0
    latest_k: float = 0.0
    """The excess at the end of the last window, not low-passed, and below the temperature then."""
    latest_c: float = 0.0
    runaway: bool = False
    highest_c: float = -math.inf
    largest_k: float = 0.0
    """The extremes of those two in health."""
    settling_days: float = 0.0
    """The days of running that are left in which to find the level again after a long gap."""
    quarantine: bytearray = field(default_factory=bytearray)
    """The latest windows. They are learned from only once it is clear that no fault was beginning in them."""
    open_days: float = 0.0
    open_squares: float = 0.0
    """The wander during an open fault, which counts as healthy if the fault goes by itself."""

    def measure(self, window: FloatArray, filter_hours: float) -> None:
        self.correction_k, variance = self.correction.predict(window)
        time_s, hours, last_k, residual_k, measured_c, guessed_k, surroundings_k = window[:DRIVERS].tolist()
        if time_s - self.measured_s > EXCESS.long_gap_days * DAY_S:
            self.settling_days = EXCESS.settling_days
        if self.wander.is_phase:
            hours *= min(max(window.item(LOAD), EXCESS.least_load), 1.0) / EXCESS.usual_load
        gain = -math.expm1(-hours / filter_hours / (1 + variance / EXCESS.known_window_k**2))
        self.weight += gain * (1 - self.weight)
        self.own_k += gain * (residual_k - self.correction_k - self.own_k)
        self.guessed_k += gain * (guessed_k - self.guessed_k)
        share = gain / self.weight
        self.variance += share * (variance - self.variance)
        self.measured_c += share * (measured_c - self.measured_c)
        self.surroundings_k += share * (surroundings_k - self.surroundings_k)
        self.measured_s, self.latest_k, self.latest_c = (
            time_s,
            last_k - self.correction_k,
            measured_c + last_k - residual_k,
        )
        noise_k = math.sqrt(self.correction.noise_variance + self.wander.own_k**2 + variance)
        limit_k = max(EXCESS.runaway_deviations * noise_k, EXCESS.least_runaway_k, self.largest_k) + guessed_k
        self.runaway = self.latest_k > limit_k * (1 if self.latest_c > self.highest_c else 2)

    def note_extremes(self) -> None:
        self.highest_c, self.largest_k = max(self.highest_c, self.latest_c), max(self.largest_k, self.latest_k)

    @property
    def healthy_k(self) -> float:
        """As much of the excess as a healthy part may show, for the siblings to allow for."""
        limit_k = EXCESS.healthy_deviations * math.sqrt(self.wander.own_k**2 + self.variance)
        return min(max(self.own_k, -limit_k), limit_k)

    def compare(self, sibling_k: float, kinship: Kinship) -> None:
        """Take off what the sensor shares with its siblings. A cold sibling alone makes no sensor warm."""
        self.sibling_k, (self.wander.prior_gain, self.wander.prior_share, self.wander.is_phase) = sibling_k, kinship
        most_k = self.own_k + abs(self.own_k) + EXCESS.healthy_deviations * math.sqrt(self.variance)
        self.indicator_k = min(self.own_k - self.wander.sibling_gain * sibling_k, most_k)

    def threshold_k(self, configured_k: float | None, surroundings_gain: float, least_k: float) -> float:
        """Wider where the model knows little: at first, at new loads and in new seasons, or with an input missing."""
        wander = self.wander
        learned_k = EXCESS.threshold_deviations * math.sqrt(
            wander.indicator_k**2 + wander.prior_share**2 * self.variance
        )
        # In the end a part takes on all of its surroundings' warmth, whatever share of it the model has learned.
        unusual_k = max(self.surroundings_k - wander.warmest_surroundings_k, 0.0) if wander.days else 0.0
        return (
            (configured_k or max(learned_k, least_k))
            + self.guessed_k
            + max(1 - max(surroundings_gain, 0.0), 0.0) * unusual_k
        )

    def keep(self, window: FloatArray, level: float) -> None:
        """Put a healthy-looking window in quarantine, and learn from those whose time is up."""
        # What the correction does not know yet is in the threshold already, and is not the part's wander.
        wander_k = self.wander.own_k
        share = wander_k / math.sqrt(wander_k**2 + self.variance)
        wander = (share * self.own_k, share * self.sibling_k, share * self.indicator_k, self.surroundings_k)
        self.note_extremes()
        columns = window.tolist()
        newest = _WAITING.pack(columns[TIME_S], columns[HOURS], columns[RESIDUAL], *columns[DRIVERS:], *wander)
        most = min(CORRECTION.quarantine_windows, CORRECTION.quarantine_share * self.correction.windows)
        if self.settling_days > 0:
            most, self.settling_days = 0, self.settling_days - columns[HOURS] / 24
        elif level > EXCESS.suspect_level:
            most = CORRECTION.longest_quarantine_windows
        queue, start = self.quarantine + newest, 0
        while len(queue) - start > most * _WAITING.size:
            waiting = _WAITING.unpack_from(queue, start)
            start += _WAITING.size
            self.correction.learn(np.frombuffer(bytearray(_WINDOW.pack(*waiting[:-4]))))
            self.wander.learn(waiting[1] / 24, *waiting[-4:])
        # In place: a queue that creeps through memory is moved again and again, for all turbines at once.
        self.quarantine[:] = memoryview(queue)[start:]

    def forget_since(self, time_s: float) -> None:
        earlier = sum(waiting[0] < time_s for waiting in _WAITING.iter_unpack(bytes(self.quarantine)))
        del self.quarantine[earlier * _WAITING.size :]

    def note_open_fault(self, days: float) -> None:
        # Capped in length and size, so that a real fault that was mended without a word does not blind the sensor.
        if self.open_days < EXCESS.longest_jump_days:
            self.open_days += days
            self.open_squares += (
                days * min(max(self.indicator_k, 0.0), EXCESS.threshold_deviations * self.wander.indicator_k) ** 2
            )

    def recover(self) -> None:
        self.wander.warm_days += self.open_days
        self.wander.warm_squares += self.open_squares
        self.open_days = self.open_squares = 0.0
