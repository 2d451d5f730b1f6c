"""A snapshot put into the words and facts of `health` outputs and alarms."""

from dataclasses import dataclass

import numpy as np

from rotorwatch.config.farm import ComponentSettings
from rotorwatch.messages.observations import VibrationObservation
from rotorwatch.messages.outputs import Facts
from rotorwatch.methods.vibration.baseline import Comparison
from rotorwatch.methods.vibration.diagnosis import FaultLines, ImpactRecord
from rotorwatch.methods.vibration.processing import names
from rotorwatch.methods.vibration.source import Source

_RISES_NAMED = 3
_NOTABLE_RISE = 2.0
_MOST_FEATURES_SHOWN = 64
_NO_GEAR_FEATURES = "the gear features are left out: neither pulses nor the mesh gave the gear's angle for two turns"


@dataclass
class Account:
    """What is said of an open fault. Of several pieces of advice the last stands."""

    findings: list[str]
    details: Facts
    advice: str | None = None

    def add_step(self) -> None:
        self.findings.append("it rose in one step after a stop, and has grown little since")
        self.details["step_after_stop"] = True
        self.advice = "Check the sensor's mounting and what was done during the stop, and send retrain if all is well"

    def add_diagnosis(self, impacts: ImpactRecord, lines: FaultLines, component: ComponentSettings) -> None:
        repeated = impacts.repeated
        if repeated:
            self.details["impact_order"] = round(repeated[-1].order, 3)
        if (named := impacts.named) is not None:
            self._add_part(part_name(named.part, component), named.bearing, named.height)
        elif repeated and repeated[-1].listed:
            self.findings.append(
                f"it has strong impacts at {repeated[-1].order:.2f} per turn, as from a damaged bearing"
            )
        elif lines.named is not None:
            self._add_part(part_name(lines.named, component), "", lines.prominence(lines.named))
        elif repeated:
            self.findings.append(
                f"it has strong impacts at {repeated[-1].order:.2f} per turn, out of step with the shaft"
            )
            self.advice = "Compare the rate of the impacts with the fault orders of the bearings near the sensor"

    def add_source(self, source: Source, own_name: str) -> None:
        if source.only_hears:
            self.findings.append(f"{source.heard} shows this more strongly, and is probably the source")
            self.details["source_component"] = source.heard
            self.advice = f"See to {source.heard} first, and have this one looked at on the same visit"
        elif source.stands_out_for:
            if source.others_abnormal:
                self.findings.append("it is a source, since the turbine's other sensors do not explain this")
            self.details["source_component"] = own_name

    def _add_part(self, part: str, bearing: str, height: float) -> None:
        spectrum, place = ("order", f"a {part}") if part.endswith("tooth") else ("envelope", f"the {part}")
        self.details["damaged_part"] = part
        if bearing:
            self.details["damaged_bearing"], place = bearing, f"{place} of {bearing}"
        self.findings.append(
            f"the {spectrum} spectrum points to {place}, whose lines stand {height:.1f} times above the floor"
        )


def snapshot_facts(snapshot: VibrationObservation, features: dict[str, float], *, has_gear: bool) -> Facts:
    facts = {
        "shaft_speed_rpm": snapshot.shaft_speed_rpm,
        "power_kw": snapshot.power_kw,
        "velocity_rms_mm_s": features.get("velocity_rms"),
        "envelope_low_hz": snapshot.workings.get(names.ENVELOPE_BAND[0]),
        "envelope_high_hz": snapshot.workings.get(names.ENVELOPE_BAND[1]),
        "envelope_peak_hz": snapshot.workings.get(names.ENVELOPE_PEAK),
        "followed_speed_rpm": snapshot.workings.get(names.SPEED),
        "speed_drift": snapshot.workings.get(names.SPEED_DRIFT),
    }
    shown: Facts = {"features": features} if len(features) <= _MOST_FEATURES_SHOWN else {}
    if (source := snapshot.workings.get(names.SPEED_SOURCE)) is not None:
        shown["speed_source"] = names.SPEED_SOURCES[int(source)]
    if has_gear and names.SAMPLE_RATE in snapshot.workings and "fm4" not in features:
        shown["gear_note"] = _NO_GEAR_FEATURES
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


def part_name(part: str, component: ComponentSettings) -> str:
    return ("sun " if part == names.GEAR_TOOTH and component.planetary else "") + part.replace("_", " ")


def level_finding(factor: float) -> str:
    return f"its vibration is {factor:.1f} times the lowest level that it has held at such a speed"


def marked_orders(component: ComponentSettings) -> dict[str, float]:
    """The orders to mark in the spectra."""
    orders = {
        f"{name} {part.replace('_', ' ')}".strip(): order
        for name, bearing in component.all_bearings().items()
        for part, order in bearing.orders().items()
    }
    if (mesh := component.mesh(component.planetary)) is not None:
        tooth = part_name(names.GEAR_TOOTH, component)
        orders |= {"gear mesh": mesh.order, tooth: mesh.strikes_per_turn * mesh.turns_per_shaft_turn}
    return orders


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
