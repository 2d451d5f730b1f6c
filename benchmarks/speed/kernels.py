"""Each numerical method beside its peer."""

import math

import numpy as np
from scipy import signal, special, stats

from benchmarks.pages import table
from benchmarks.speed.filtering import filter_step, projection
from benchmarks.speed.regression import sparse_fit
from benchmarks.speed.timing import Comparison, best_times, require
from rotorwatch.config.farm import FarmSettings
from rotorwatch.config.loads import LoadSettings
from rotorwatch.engine.intake import observe
from rotorwatch.engine.screening import Screen, ScreenState
from rotorwatch.messages.observations import ScadaObservation
from rotorwatch.messages.signals import STANDARD_SIGNALS
from rotorwatch.methods.loads.spectrum import HOURS
from rotorwatch.methods.loads.torque import Learned, TorqueEstimator
from rotorwatch.methods.vibration.processing.names import ENVELOPE_PEAK

_SAMPLES, _SAMPLE_RATE_HZ, _FAULT_HZ = 585_936, 97_656.0, 284.0
_RECORDS, _BINS = 3_600, 200


def _features() -> Comparison:
    random, times_s = np.random.default_rng(0), np.arange(_SAMPLES) / _SAMPLE_RATE_HZ
    ringing = 3 * np.exp(-4000 * (times_s % (1 / _FAULT_HZ))) * np.sin(2 * np.pi * 10_000 * times_s)
    samples = random.standard_normal(_SAMPLES) + np.sin(2 * np.pi * 960 * times_s) + ringing
    geometry = {"rollers": 16, "roller_diameter_mm": 25.0, "pitch_diameter_mm": 135.0}
    farm = FarmSettings.model_validate(
        {"components": {"hss": {"sensor": "hss", "gear_teeth": 32, "geometry": geometry}}}
    )
    snapshot = {"turbine": "T", "time": "2024-01-01", "sensor": "hss", "unit": "g", "shaft_speed": 1800.0}
    snapshot |= {"sample_rate": _SAMPLE_RATE_HZ, "samples": samples}

    def peer() -> dict[str, float]:
        centred = samples - samples.mean()
        rms = math.sqrt(np.mean(centred**2))
        np.abs(np.fft.rfft(centred))
        envelope = np.abs(signal.hilbert(centred))
        lines = np.abs(np.fft.rfft(envelope - envelope.mean()))
        power = np.abs(signal.stft(centred, nperseg=128)[2]) ** 2
        return {
            "rms": rms,
            "kurtosis": stats.kurtosis(centred, fisher=False),
            "crest_factor": np.abs(centred).max() / rms,
            "spectral_kurtosis": (np.mean(power**2, axis=1) / np.mean(power, axis=1) ** 2 - 2).max(),
            "line_hz": lines.argmax() * _SAMPLE_RATE_HZ / _SAMPLES,
        }

    ours, theirs = observe(snapshot, farm), peer()
    difference = max(abs(ours.features[name] / theirs[name] - 1) for name in ("rms", "kurtosis", "crest_factor"))
    line_hz = theirs["line_hz"]
    harmonic = ours.workings[ENVELOPE_PEAK] / line_hz
    require(difference < 1e-4 and min(abs(harmonic - order) for order in (1, 2, 3)) < 0.005, f"{ours} against {theirs}")
    agreement = f"RMS, kurtosis and crest within {difference:.0e}; both peak at a harmonic of {line_hz:.0f} Hz"
    work = f"all features and the envelope spectrum, {_SAMPLES:,} samples"
    return Comparison(
        work, "numpy and scipy, six of them", *best_times(lambda: observe(snapshot, farm), peer), 2, agreement
    )


def _torque() -> Comparison:
    random = np.random.default_rng(0)
    power, rpm = random.uniform(200, 2000, _RECORDS), random.uniform(10, 17, _RECORDS)
    power_std, rpm_std = power * random.uniform(0.05, 0.25, _RECORDS), rpm * random.uniform(0.01, 0.08, _RECORDS)
    names = ("power", "power_std", "rotor_speed", "rotor_speed_std")
    rows = np.column_stack([power, power_std, rpm, rpm_std]).tolist()
    records = [ScadaObservation("T", 600.0 * n, "", dict(zip(names, row, strict=True))) for n, row in enumerate(rows)]
    block = Screen(STANDARD_SIGNALS, ScreenState()).block(records)
    estimator = TorqueEstimator(LoadSettings(correlation=0.0, max_torque_knm=3000.0, bins=_BINS))

    def ours() -> np.ndarray:
        return estimator.loads(block, Learned()).spectrum[HOURS]

    def peer() -> np.ndarray:
        edges = estimator.edges[1:-1, None] * math.pi / 30
        below = special.ndtr((edges * rpm - power) / np.sqrt((edges * rpm_std) ** 2 + power_std**2))
        return np.diff(below.sum(axis=1), prepend=0, append=_RECORDS) / 6

    difference = np.abs(ours() - peer()).max() / peer().sum()
    require(difference < 1e-5, f"a bin's share differs by {difference}")
    ours_s, peer_s = best_times(ours, peer)
    work = f"torque distribution of a record, {_BINS} bins"
    return Comparison(work, "batched scipy", ours_s / _RECORDS, peer_s / _RECORDS, 3, f"shares within {difference:.0e}")


def section() -> str:
    comparisons = [filter_step(), projection(), sparse_fit(), _features(), _torque()]
    header = ["work", "peer", "its time", "Rotorwatch", "times faster", "target", "same answer?"]
    return f"""## Methods beside their peers

The least CPU time of several turns, on one thread, after compilation. Each peer is the fastest that was found for
the same work. The waveform's peer does less than Rotorwatch, which also follows the speed and looks for impacts.

{table(header, (comparison.row() for comparison in comparisons))}
"""
