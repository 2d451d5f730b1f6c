"""Whether a vibration comes from this component, or is only heard from another of the same turbine."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from rotorwatch.messages.outputs import Severity
from rotorwatch.methods.vibration.constants import DETECTION
from rotorwatch.models.sensor_level import SensorLevel


@dataclass
class Source:
    heard: str | None = None
    """The component whose vibration explains this one's."""
    kept: Severity = "advisory"
    """What this component had earned by itself before it heard the other."""
    own_in_a_row: int = 0
    stands_out_for: int = 0
    """For so many more snapshots it counts as a source, beside other sensors, without new evidence."""
    others_abnormal: bool = False
    rises_when_quiet: dict[str, float] = field(default_factory=dict)
    """Each other component's rise when this one's level was last as usual."""

    def compare(self, own: SensorLevel, others: Sequence[SensorLevel], earned: Severity) -> None:
        others = [other for other in others if abs(other.measured_s - own.measured_s) <= DETECTION.compared_within_s]
        if own.rise < math.log(DETECTION.audible_factor) / 2:
            self.rises_when_quiet = {other.component: other.rise for other in others}
        louder = [other for other in others if self._explains(other, own)]
        if louder:
            if self.heard is None:
                self.kept = earned if self.own_in_a_row >= DETECTION.settling_snapshots else "advisory"
            self.heard = max(louder, key=lambda other: (other.rise, other.impact_height)).component
            self.own_in_a_row = 0
        else:
            self.own_in_a_row += 1
            loudest = _is_clear(own) and all(own.rise > DETECTION.source_margin * other.rise for other in others)
            if loudest or self.own_in_a_row >= DETECTION.settling_snapshots:
                self.heard = None
        self.others_abnormal = any(other.abnormal for other in others)
        stands_out = others and own.abnormal and (_is_clear(own) or earned != "advisory")
        self.stands_out_for = DETECTION.settling_snapshots if stands_out else max(self.stands_out_for - 1, 0)

    @property
    def only_hears(self) -> bool:
        return self.heard is not None and self.kept == "advisory"

    def _explains(self, other: SensorLevel, own: SensorLevel) -> bool:
        if not (other.abnormal and _is_clear(other)):
            return False
        if own.impact_order is not None:
            # Impacts at a rate that the other sensor does not have are this component's, however loud the other is.
            if other.impact_order is None or abs(other.impact_order / own.impact_order - 1) > DETECTION.same_order:
                return False
            # Damage that was there from the start has no rise to go by.
            if max(own.rise, other.rise) < math.log(DETECTION.audible_factor):
                return other.impact_height >= DETECTION.source_margin * own.impact_height
        # What is only heard cannot grow much while its source stands still.
        grown = other.rise - self.rises_when_quiet.get(other.component, 0.0)
        if own.rise >= math.log(DETECTION.independent_factor) and grown < own.rise / 2:
            return False
        louder = other.rise >= max(DETECTION.source_margin * own.rise, math.log(DETECTION.audible_factor))
        return louder and other.excess >= own.excess / 2


def _is_clear(level: SensorLevel) -> bool:
    """Whether there is more to it than a step after a stop or a slow wander."""
    risen = level.rise >= math.log(DETECTION.audible_factor if level.excess >= 1 else DETECTION.independent_factor)
    return risen or level.impact_order is not None
