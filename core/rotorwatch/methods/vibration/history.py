"""The gear features that compare a snapshot with the run before it."""

import math
from dataclasses import dataclass, field

from rotorwatch.messages.observations import VibrationObservation
from rotorwatch.methods.vibration.processing.names import own_prefix

# Each feature's signal, the order of its moment, and whether only healthy snapshots give its variance.
_DEFINITIONS = {
    "na4": ("residual", 4, False),
    "nb4": ("envelope", 4, False),
    "na4_star": ("residual", 4, True),
    "nb4_star": ("envelope", 4, True),
    "m6a_star": ("difference", 6, True),
    "m8a_star": ("difference", 8, True),
}
_SIGNALS = ("residual", "envelope", "difference")


def features_of(snapshot: VibrationObservation, component: str) -> dict[str, float]:
    """The sensor's features, with what was measured by this component's geometry."""
    prefix = own_prefix(component)
    own = {name.removeprefix(prefix): value for name, value in snapshot.workings.items() if name.startswith(prefix)}
    return own | snapshot.features


@dataclass
class _MeanVariances:
    count: int = 0
    by_signal: dict[str, float] = field(default_factory=dict)

    def add(self, variances: dict[str, float]) -> None:
        self.count += 1
        for signal, variance in variances.items():
            mean = self.by_signal.get(signal, 0.0)
            self.by_signal[signal] = mean + (variance - mean) / self.count


@dataclass
class RunHistory:
    """The mean variances of a gear's signals, over the whole run and over its healthy part."""

    run: _MeanVariances = field(default_factory=_MeanVariances)
    healthy: _MeanVariances = field(default_factory=_MeanVariances)

    def complete(self, measured: dict[str, float], healthy: bool) -> dict[str, float]:
        """Take in one snapshot. Returns its features, with NA4, NB4 and the starred ones in place of the moments."""
        if not all(f"_{signal}_2" in measured for signal in _SIGNALS):
            return dict(measured)
        variances = {signal: measured[f"_{signal}_2"] for signal in _SIGNALS}
        self.run.add(variances)
        if healthy:
            self.healthy.add(variances)
        features = {name: value for name, value in measured.items() if not name.startswith("_")}
        for name, (signal, power, starred) in _DEFINITIONS.items():
            scale = (self.healthy if starred else self.run).by_signal.get(signal, 0.0) ** (power // 2)
            if scale > 0 and math.isfinite(value := measured.get(f"_{signal}_{power}", math.nan) / scale):
                features[name] = value
        return features
