"""A snapshot's waveform reduced to features, by the geometry of the components on its sensor."""

import numpy as np

from rotorwatch.base.numeric import AnyArray
from rotorwatch.config.farm import ComponentSettings, TurbineSettings
from rotorwatch.config.vibration import GearMesh
from rotorwatch.messages.snapshot import Snapshot
from rotorwatch.methods.vibration.processing import names
from rotorwatch.methods.vibration.processing.envelope import demodulate
from rotorwatch.methods.vibration.processing.features import spectrum_features
from rotorwatch.methods.vibration.processing.gear_features import gear_features
from rotorwatch.methods.vibration.processing.quality import find_quality_problem
from rotorwatch.methods.vibration.processing.spectrum import Spectrum
from rotorwatch.methods.vibration.processing.synchronous import ShaftMotion


class Waveform:
    """Holds the `features` and `workings` of a sound waveform, or else its `quality_problem`."""

    def __init__(self, snapshot: Snapshot, samples: AnyArray, sample_rate_hz: float, turbine: TurbineSettings) -> None:
        unit, factor = snapshot.calibration
        # Single precision at once, so that every form of one snapshot gives the same features.
        samples = np.array(samples, dtype=np.float32)
        self.shaft = _shaft_motion(snapshot, len(samples) / sample_rate_hz)
        self.features: dict[str, float] = {}
        self.workings = {names.SAMPLE_RATE: sample_rate_hz} | ({names.UNIT_MARKS[unit]: 1.0} if unit else {})
        self.quality_problem = find_quality_problem(samples)
        if self.quality_problem is None:
            spectrum = Spectrum.of(samples, sample_rate_hz, factor)
            self.features = spectrum_features(spectrum)
            if (velocity := spectrum.velocity_rms_mm_s(unit, turbine.vibration.velocity_band_hz)) is not None:
                self.features["velocity_rms"] = velocity
            components = {name: turbine.component(name) for name in turbine.components_of_sensor(snapshot.sensor)}
            self._add_envelope(spectrum, components)
            self._add_gears(spectrum, components)

    def _add_envelope(self, spectrum: Spectrum, components: dict[str, ComponentSettings]) -> None:
        faults_hz = {
            f"{names.own_prefix(name)}envelope_{part}": order * self.shaft.speed_rpm / 60
            for name, component in components.items()
            for part, order in component.bearing_orders().items()
            if self.shaft is not None
        }
        envelope, lines = demodulate(spectrum, self.shaft, max(faults_hz.values(), default=0.0))
        self.features |= {"envelope_rms": envelope.rms, "envelope_kurtosis": envelope.kurtosis}
        self.workings |= dict(zip(names.ENVELOPE_BAND, envelope.band_hz, strict=True))
        self.workings[names.ENVELOPE_PEAK], self.features["envelope_peak"] = lines.peak
        for key, fault_hz in faults_hz.items():
            if (prominence := lines.prominence(fault_hz)) is not None:
                strongest = f"{key.rpartition('envelope_')[0]}envelope_fault_line"
                self.workings |= {key: prominence, strongest: max(prominence, self.workings.get(strongest, 0.0))}

    def _add_gears(self, spectrum: Spectrum, components: dict[str, ComponentSettings]) -> None:
        for name, component in components.items():
            if (mesh := _mesh_of(component)) is not None and self.shaft is not None:
                samples = spectrum.signal * np.float32(spectrum.deviation)
                measured = gear_features(samples, spectrum.sample_rate_hz, mesh, self.shaft)
                self.workings |= {names.own_prefix(name) + key: value for key, value in measured.items()}


def _shaft_motion(snapshot: Snapshot, duration_s: float) -> ShaftMotion | None:
    if snapshot.tach_times is not None:
        pulsed = ShaftMotion.from_pulses(snapshot.tach_times, snapshot.tach_pulses_per_revolution, duration_s)
        if pulsed is not None:
            return pulsed
    return ShaftMotion.steady(abs(snapshot.shaft_speed), duration_s) if snapshot.shaft_speed else None


def _mesh_of(component: ComponentSettings) -> GearMesh | None:
    if (stage := component.planetary) is not None:
        return GearMesh(stage.sun_teeth, stage.sun_order, stage.planets)
    return GearMesh(component.gear_teeth, component.shaft_ratio) if component.gear_teeth else None
