"""The names of the features that a waveform is reduced to."""

from collections.abc import Mapping
from functools import cache
from typing import Literal, get_args

from rotorwatch.base.numeric import FloatArray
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
GEAR_TOOTH = "gear_tooth"
FAULT_LINE_FEATURES = {f"envelope_{part}": part for part in get_args(BearingPart)} | {"tooth_line": GEAR_TOOTH}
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

ANGLE_FEATURES = ("envelope_peak", "envelope_fault_line", "energy_ratio", "fm4", "nsr")
"""Those of the index that change when the shaft's angle is followed."""

SAMPLE_RATE = "_sample_rate_hz"
"""Among an observation's workings, the mark of a waveform."""
UNIT_MARKS = {"g": "_in_g", "mm/s": "_in_mm_s"}
ENVELOPE_BAND = ("_envelope_low_hz", "_envelope_high_hz")
ENVELOPE_PEAK = "_envelope_peak_hz"

SpeedSource = Literal["stated", "tachometer", "gear mesh", "shaft harmonics", "spectral lines"]
SPEED_SOURCES: tuple[SpeedSource, ...] = get_args(SpeedSource)
SPEED_SOURCE = "_speed_source"
"""Its place among `SPEED_SOURCES`."""
SPEED = "_speed_rpm"
SPEED_DRIFT = "_speed_drift"
"""The range of the speed within the waveform, as a share of its mean."""
ANGLE_CORRECTION = "_angle_correction_turns"
"""How far the followed angle strays from that of the stated speed."""

IMPACT_HEIGHT, IMPACT_ORDER, SYNCHRONOUS = "_impact_height", "_impact_order", "_synchronous"
"""Each is followed by a component, a bearing and a part. The last two are empty for a bearing of unknown geometry."""
SPECTRA = ("order", "envelope")
COMPACT_LINES = 120
"""Assumed. The lines of a published spectrum: enough to part a fault from the shaft's harmonics in a plot."""
_SEPARATOR = "\x1e"


def key(*parts: str) -> str:
    return _SEPARATOR.join(parts)


def by_part(workings: Mapping[str, float], what: str, component: str) -> dict[tuple[str, str], float]:
    """One kind of working of a component, by bearing and part."""
    prefix = key(what, component, "")
    places = {
        name[len(prefix) :].partition(_SEPARATOR): value for name, value in workings.items() if name.startswith(prefix)
    }
    return {(bearing, part): value for (bearing, _, part), value in places.items()}


def pack(spectrum: str, highest_order: float, amplitudes: FloatArray) -> dict[str, float]:
    """A compact spectrum as workings, which hold only single numbers."""
    return dict(zip(_packed_names(spectrum), [float(highest_order), *amplitudes.tolist()], strict=True))


def unpack(workings: Mapping[str, float], spectrum: str) -> list[float]:
    """The highest order and then the amplitudes; empty if there is no such spectrum."""
    return [workings[name] for name in _packed_names(spectrum) if name in workings]


@cache
def _packed_names(spectrum: str) -> tuple[str, ...]:
    return tuple(f"_{spectrum[0]}{place}" for place in range(COMPACT_LINES + 1))


def own_prefix(component: str) -> str:
    """Marks the workings that rest on one component's geometry. No name holds a control character."""
    return component + "\x1f"
