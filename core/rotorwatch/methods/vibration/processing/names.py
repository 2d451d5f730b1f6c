"""The names of the features that a waveform is reduced to."""

from typing import get_args

from rotorwatch.config.vibration import BearingPart

CHENG_FEATURES = (
    *("rms", "crest_factor", "energy_ratio", "kurtosis", "standard_deviation", "energy_operator", "absolute_mean"),
    *("clearance_factor", "impulse_factor", "fm0", "fm4", "na4", "m6a", "m8a", "nb4", "na4_star", "nb4_star"),
    *("m6a_star", "m8a_star", "mean_frequency", "frequency_centre", "rms_frequency", "frequency_deviation", "irev"),
    *("spectral_kurtosis", "local_spectral_kurtosis", "nsr"),
)
"""In the order of the paper's serial numbers."""
BAND_FEATURES = tuple(f"band_{number}_rms" for number in range(1, 7))
"""Octaves, the last of which ends at half the sample rate. The first reaches down to zero."""
FAULT_LINE_FEATURES = {f"envelope_{part}": part for part in get_args(BearingPart)}
AMPLITUDE_FEATURES = (
    "rms",
    "standard_deviation",
    "absolute_mean",
    "peak",
    "mean_frequency",
    "envelope_rms",
    *BAND_FEATURES,
)
FREQUENCY_FEATURES = ("frequency_centre", "rms_frequency", "frequency_deviation")
INDEX_FEATURES = (
    "rms",
    "kurtosis",
    "envelope_peak",
    *BAND_FEATURES[2:5],
    "envelope_fault_line",
    "energy_ratio",
    "fm4",
    "nsr",
)
"""What the health index takes of a waveform: one feature for each kind of symptom, so that none counts many times."""

SAMPLE_RATE = "_sample_rate_hz"
"""Among an observation's workings, the mark of a waveform."""
UNIT_MARKS = {"g": "_in_g", "mm/s": "_in_mm_s"}
ENVELOPE_BAND = ("_envelope_low_hz", "_envelope_high_hz")
ENVELOPE_PEAK = "_envelope_peak_hz"


def own_prefix(component: str) -> str:
    """Marks the workings that rest on one component's geometry. No name holds a control character."""
    return component + "\x1f"
