"""All that is measured of a waveform over the shaft's angle: its speed, gear features, impacts and spectra."""

from dataclasses import dataclass
from functools import cache
from typing import Self

import numpy as np

from rotorwatch.config.farm import TurbineSettings
from rotorwatch.config.vibration import Bearing, GearMesh
from rotorwatch.methods.vibration.processing import names
from rotorwatch.methods.vibration.processing.constants import PROCESSING
from rotorwatch.methods.vibration.processing.gear_features import gear_features, tooth_line
from rotorwatch.methods.vibration.processing.impacts import BandSpectra, Family, ImpactSearch
from rotorwatch.methods.vibration.processing.orders import Carrier, OrderSpectrum, whitened, without_tones
from rotorwatch.methods.vibration.processing.spectrum import Spectrum
from rotorwatch.methods.vibration.processing.speed import Speed, from_lines, from_mesh
from rotorwatch.methods.vibration.processing.synchronous import resample

_PAST_HARMONICS = PROCESSING.harmonics + 0.5


@dataclass(frozen=True)
class Machine:
    """What one sensor is known to hear, by component."""

    bearings: dict[str, dict[str, Bearing]]
    meshes: dict[str, GearMesh]

    @classmethod
    def of(cls, turbine: TurbineSettings, sensor: str) -> Self:
        components = {name: turbine.component(name) for name in turbine.components_of_sensor(sensor)}
        meshes = {name: mesh for name, component in components.items() if (mesh := component.mesh(component.planetary))}
        return cls({name: component.all_bearings() for name, component in components.items()}, meshes)

    @property
    def every_bearing(self) -> list[Bearing]:
        return [bearing for bearings in self.bearings.values() for bearing in bearings.values()]

    @property
    def synchronous_orders(self) -> list[float]:
        gears = [
            order
            for mesh in self.meshes.values()
            for order in (
                mesh.order,
                mesh.turns_per_shaft_turn,
                mesh.strikes_per_turn * mesh.carrier_turns_per_shaft_turn,
            )
        ]
        return [1.0, *filter(None, gears), *(bearing.shaft_ratio for bearing in self.every_bearing)]


class OrderAnalysis:
    def __init__(self, spectrum: Spectrum, given: Speed, machine: Machine) -> None:
        self._spectrum, self._given, self._machine = spectrum, given, machine
        shaft_hz = given.shaft.speed_rpm / 60
        faults = [order for bearing in machine.every_bearing for order in bearing.orders().values()]
        meshes = [mesh.order for mesh in machine.meshes.values()]
        nyquist = spectrum.sample_rate_hz / 2 / shaft_hz
        self._highest = min(max(PROCESSING.fewest_orders, _PAST_HARMONICS * max(faults + meshes, default=0)), nyquist)
        self._envelope_highest = min(_PAST_HARMONICS * max(faults, default=PROCESSING.unknown_orders[1]), nyquist / 2)
        self._highest_hz = self._highest * shaft_hz * (1 + PROCESSING.widest_drift)
        self._vibration = Carrier.vibration(spectrum, self._highest_hz)
        self._envelope: Carrier | None = None
        self.speed = given if given.measured else self._follow()

    @staticmethod
    def is_possible(spectrum: Spectrum, given: Speed) -> bool:
        """Whether the waveform holds a whole turn, and enough samples in each."""
        turns = float(given.shaft.turns[-1])
        return turns >= 1 and given.shaft.speed_rpm / 60 <= spectrum.sample_rate_hz / 16

    def workings(self) -> dict[str, float]:
        shaft, stated = self.speed.shaft, self._given.shaft
        vibration, (envelopes, bands) = self._vibration.order_spectrum(shaft, self._highest), self._envelope_spectra()
        moved = shaft.turns - np.interp(shaft.times_s, stated.times_s, stated.turns)
        return {
            names.SPEED_SOURCE: float(names.SPEED_SOURCES.index(self.speed.source)),
            names.SPEED: shaft.speed_rpm,
            names.SPEED_DRIFT: shaft.drift,
            names.ANGLE_CORRECTION: float(np.ptp(moved)),
            **names.pack("order", self._highest, self._spectrum.deviation * vibration.compact(self._highest)),
            **names.pack("envelope", self._envelope_highest, envelopes[0].compact(self._envelope_highest)),
            **self._gears(vibration),
            **self._impacts(envelopes, bands),
        }

    def _follow(self) -> Speed:
        steady = self._given.shaft
        # The fastest mesh fixes the angle best.
        for mesh in sorted(self._machine.meshes.values(), key=lambda mesh: -mesh.order):
            if (speed := from_mesh(self._vibration, steady, mesh, self._highest)) is not None:
                return speed
        if steady.turns[-1] < PROCESSING.fewest_turns_to_follow:
            return self._given
        self._envelope = Carrier.envelope(whitened(self._spectrum), self._spectrum, self._highest_hz)
        return from_lines(self._vibration, self._envelope, steady, self._highest)

    def _envelope_spectra(self) -> tuple[list[OrderSpectrum], BandSpectra]:
        """Without tones; and for a diagnosis also whitened, and in bands if those are wide enough."""
        spectrum, shaft, whole = self._spectrum, self.speed.shaft, self._envelope
        if not shaft.is_steady:
            # Whitening takes out only tones that are sharp, so the waveform is brought to even angles first.
            dense = Carrier.vibration(spectrum, spectrum.sample_rate_hz / 2)
            samples = resample(dense.values, len(dense.values) / dense.duration_s, shaft, len(spectrum.signal))
            spectrum, shaft, whole = Spectrum.of(samples, len(samples) / shaft.duration_s), shaft.evened(), None
        highest_hz = self._envelope_highest * shaft.speed_rpm / 60
        toneless = without_tones(spectrum, float(shaft.turns[-1]))
        envelopes = [Carrier.envelope(toneless, spectrum, highest_hz)]
        diagnosed = self._envelope_highest / _PAST_HARMONICS * shaft.turns[-1] >= PROCESSING.fewest_impacts_to_diagnose
        if diagnosed:
            envelopes.append(whole or Carrier.envelope(whitened(spectrum), spectrum, highest_hz))

        @cache
        def bands() -> list[OrderSpectrum]:
            if not diagnosed or highest_hz > spectrum.sample_rate_hz / (2 * PROCESSING.envelope_bands):
                return []
            in_bands = Carrier.envelope(toneless, spectrum, highest_hz, PROCESSING.envelope_bands)
            return in_bands.order_spectra(shaft, self._envelope_highest)

        return [envelope.order_spectrum(shaft, self._envelope_highest) for envelope in envelopes], bands

    def _gears(self, vibration: OrderSpectrum) -> dict[str, float]:
        """A speed that is 0.1 % off averages a mesh away, so only pulses or a mesh's own phase will do."""
        workings: dict[str, float] = {}
        spectrum = self._spectrum
        for name, mesh in self._machine.meshes.items() if self.speed.source in ("tachometer", "gear mesh") else ():
            samples = spectrum.signal * np.float32(spectrum.deviation)
            if measured := gear_features(samples, spectrum.sample_rate_hz, mesh, self.speed.shaft):
                measured["tooth_line"] = tooth_line(vibration, mesh)
            workings |= {names.own_prefix(name) + key: value for key, value in measured.items()}
        return workings

    def _impacts(self, envelopes: list[OrderSpectrum], bands: BandSpectra) -> dict[str, float]:
        machine, workings = self._machine, {}
        shaft_hz = self.speed.shaft.speed_rpm / 60
        doubt = 0.0 if self.speed.measured else min(self.speed.shaft.drift / 2, PROCESSING.usual_speed_error)
        search = ImpactSearch(envelopes, bands, shaft_hz, self.speed.measured, machine.synchronous_orders, doubt)
        found: dict[tuple[str, str, str], Family] = {
            (component, *place): family
            for component, bearings in machine.bearings.items()
            for place, family in search.of_bearings(bearings).items()
        }
        explained = any(family.height and not family.synchronous for family in found.values())
        if not explained and (unknown := search.of_any_bearing()) is not None:
            found |= {(component, "", ""): unknown for component in machine.bearings}
        for place, family in found.items():
            if family.synchronous:
                workings[names.key(names.SYNCHRONOUS, *place)] = 1.0
            elif family.height:
                workings[names.key(names.IMPACT_HEIGHT, *place)] = family.height
                workings[names.key(names.IMPACT_ORDER, *place)] = family.order
        return workings
