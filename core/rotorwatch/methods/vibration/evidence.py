"""A snapshot put into the words and facts of `health` outputs and alarms."""

import numpy as np

from rotorwatch.messages.observations import VibrationObservation
from rotorwatch.messages.outputs import Facts
from rotorwatch.methods.vibration.baseline import Comparison
from rotorwatch.methods.vibration.processing import names

_RISES_NAMED = 3
_NOTABLE_RISE = 2.0
_MOST_FEATURES_SHOWN = 64


def snapshot_facts(snapshot: VibrationObservation, features: dict[str, float]) -> Facts:
    facts = {
        "shaft_speed_rpm": snapshot.shaft_speed_rpm,
        "power_kw": snapshot.power_kw,
        "velocity_rms_mm_s": features.get("velocity_rms"),
        "envelope_low_hz": snapshot.workings.get(names.ENVELOPE_BAND[0]),
        "envelope_high_hz": snapshot.workings.get(names.ENVELOPE_BAND[1]),
        "envelope_peak_hz": snapshot.workings.get(names.ENVELOPE_PEAK),
    }
    shown: Facts = {"features": features} if len(features) <= _MOST_FEATURES_SHOWN else {}
    return {key: value for key, value in facts.items() if value is not None} | shown


def largest_rises(feature_names: list[str], comparison: Comparison) -> dict[str, float]:
    """The features that stand highest above their baseline, in standard deviations."""
    order = np.argsort(-comparison.rises, kind="stable")[:_RISES_NAMED]
    return {
        feature_names[at]: round(float(comparison.rises[at]), 1)
        for at in order
        if comparison.rises[at] >= _NOTABLE_RISE
    }


def index_finding(index: float, alarm_index: float, rises: dict[str, float]) -> str:
    finding = f"its vibration health index is {index:.1f}, against an alarm level of {alarm_index:.1f}"
    return f"{finding}, led by {', '.join(rises)}" if rises else finding


def trend_finding(name: str, value: float, usual: float) -> str:
    return f"its {name} is {value:.3g}, against {usual:.3g} when healthy"


def part_finding(part: str, prominence: float) -> str:
    name = part.replace("_", " ")
    return f"the envelope spectrum points to the {name}, whose lines stand {prominence:.1f} times above the floor"


def zone_finding(velocity_mm_s: float, zone: str) -> str:
    return f"its vibration velocity of {velocity_mm_s:.1f} mm/s is in zone {zone}"


def unit_of(feature: str, snapshot: VibrationObservation) -> str:
    """The unit of a feature that was computed here; one that was sent stands as its own unit."""
    if names.SAMPLE_RATE in snapshot.workings:
        if feature == "velocity_rms":
            return "mm/s"
        if feature in names.FREQUENCY_FEATURES:
            return "Hz"
        if feature in names.AMPLITUDE_FEATURES:
            return next((unit for unit, mark in names.UNIT_MARKS.items() if mark in snapshot.workings), feature)
    return feature
