"""A snapshot's waveform reduced to features, by the geometry of the components on its sensor."""

import numpy as np

from rotorwatch.base.numeric import AnyArray
from rotorwatch.config.farm import TurbineSettings
from rotorwatch.messages.snapshot import Snapshot
from rotorwatch.methods.vibration.processing import names
from rotorwatch.methods.vibration.processing.envelope import demodulate
from rotorwatch.methods.vibration.processing.features import spectrum_features
from rotorwatch.methods.vibration.processing.order_analysis import Machine, OrderAnalysis
from rotorwatch.methods.vibration.processing.quality import find_quality_problem
from rotorwatch.methods.vibration.processing.spectrum import Spectrum
from rotorwatch.methods.vibration.processing.speed import Speed
from rotorwatch.methods.vibration.processing.synchronous import ShaftMotion


class Waveform:
    """Holds the `features` and `workings` of a sound waveform, or else its `quality_problem`."""

    def __init__(self, snapshot: Snapshot, samples: AnyArray, sample_rate_hz: float, turbine: TurbineSettings) -> None:
        unit, factor = snapshot.calibration
        # Single precision at once, so that every form of one snapshot gives the same features.
        samples = np.array(samples, dtype=np.float32)
        given = _given_speed(snapshot, len(samples) / sample_rate_hz)
        self.shaft = given.shaft if given else None
        self.features: dict[str, float] = {}
        self.workings = {names.SAMPLE_RATE: sample_rate_hz} | ({names.UNIT_MARKS[unit]: 1.0} if unit else {})
        self.quality_problem = find_quality_problem(samples)
        if self.quality_problem is None:
            spectrum = Spectrum.of(samples, sample_rate_hz, factor)
            self.features = spectrum_features(spectrum)
            if (velocity := spectrum.velocity_rms_mm_s(unit, turbine.vibration.velocity_band_hz)) is not None:
                self.features["velocity_rms"] = velocity
            machine = Machine.of(turbine, snapshot.sensor)
            if given is not None and OrderAnalysis.is_possible(spectrum, given):
                analysis = OrderAnalysis(spectrum, given, machine)
                self.shaft = analysis.speed.shaft
                self.workings |= analysis.workings()
            self._add_envelope(spectrum, machine)

    def _add_envelope(self, spectrum: Spectrum, machine: Machine) -> None:
        faults_hz = [
            (names.own_prefix(component), part, order * self.shaft.speed_rpm / 60)
            for component, bearings in machine.bearings.items()
            for bearing in bearings.values()
            for part, order in bearing.orders().items()
            if self.shaft is not None
        ]
        envelope, lines = demodulate(spectrum, self.shaft, max((hz for *_, hz in faults_hz), default=0.0))
        self.features |= {"envelope_rms": envelope.rms, "envelope_kurtosis": envelope.kurtosis}
        self.workings |= dict(zip(names.ENVELOPE_BAND, envelope.band_hz, strict=True))
        self.workings[names.ENVELOPE_PEAK], self.features["envelope_peak"] = lines.peak
        for prefix, part, fault_hz in faults_hz:
            if (prominence := lines.prominence(fault_hz)) is not None:
                for key in (f"{prefix}envelope_{part}", f"{prefix}envelope_fault_line"):
                    self.workings[key] = max(prominence, self.workings.get(key, 0.0))


def _given_speed(snapshot: Snapshot, duration_s: float) -> Speed | None:
    if snapshot.tach_times is not None:
        pulsed = ShaftMotion.from_pulses(snapshot.tach_times, snapshot.tach_pulses_per_revolution, duration_s)
        if pulsed is not None:
            return Speed(pulsed, "tachometer")
    return Speed(ShaftMotion.steady(abs(snapshot.shaft_speed), duration_s), "stated") if snapshot.shaft_speed else None
