"""The shaft's motion through a waveform without pulses: the stated speed, refined and followed in the signal."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rotorwatch.base.numeric import FloatArray
from rotorwatch.config.vibration import GearMesh
from rotorwatch.methods.vibration.processing.constants import PROCESSING
from rotorwatch.methods.vibration.processing.drift import follow_frequency, follow_phase
from rotorwatch.methods.vibration.processing.names import SpeedSource
from rotorwatch.methods.vibration.processing.orders import PADDING, Carrier, OrderSpectrum
from rotorwatch.methods.vibration.processing.synchronous import ShaftMotion

_SHAFT_HARMONICS = np.arange(1, 7)


@dataclass(frozen=True)
class Speed:
    shaft: ShaftMotion
    source: SpeedSource

    @property
    def measured(self) -> bool:
        """Whether the mean speed is known better than it was stated."""
        return self.source in ("tachometer", "gear mesh", "shaft harmonics")


@dataclass(frozen=True)
class _Mesh:
    """A mesh as one trial motion shows it."""

    shaft: ShaftMotion
    """That motion, at the mesh's mean speed."""
    evidence: float
    coherence: float
    """The share of the strongest harmonic's power that is in one line."""


def from_mesh(vibration: Carrier, steady: ShaftMotion, mesh: GearMesh, highest_order: float) -> Speed | None:
    """None if no harmonic of the mesh can be followed."""
    margin = PROCESSING.widest_drift
    orders = np.array([mesh.line_order(harmonic) for harmonic in range(1, PROCESSING.harmonics + 1)])
    orders = orders[(orders > 0) & (orders * (1 + margin) < highest_order)]
    if not len(orders) or steady.turns[-1] * mesh.turns_per_shaft_turn < PROCESSING.fewest_turns:
        return None
    best = _find_mesh(vibration, steady, highest_order, orders, mesh)
    if best.coherence < PROCESSING.mesh_coherence[1]:
        bands = [(order * (1 - margin), order * (1 + margin)) for order in orders]
        for rough in (steady, *follow_frequency([vibration], steady, bands)):
            # The first pass sharpens the lines, and the second finds them at their true centres.
            followed = follow_phase([vibration], follow_phase([vibration], rough, bands), bands)
            best = max(
                best, _find_mesh(vibration, followed, highest_order, orders, mesh), key=lambda each: each.evidence
            )
    return Speed(best.shaft, "gear mesh") if best.coherence >= PROCESSING.mesh_coherence[0] else None


def from_lines(vibration: Carrier, envelope: Carrier, steady: ShaftMotion, highest_order: float) -> Speed:
    """The drift from whatever lines there are, and the mean speed from the shaft's harmonics if they show."""
    carriers, bands = (vibration, envelope), [(2.0, highest_order)]
    speed = Speed(steady, "stated")
    spectra = [carrier.order_spectrum(steady, highest_order) for carrier in carriers]
    needed = _sharpness(spectra) + math.log(PROCESSING.least_sharpening)
    for rough in follow_frequency(carriers, steady, bands):
        followed = follow_phase(carriers, rough, bands)
        sharper = [carrier.order_spectrum(followed, highest_order) for carrier in carriers]
        if (sharpness := _sharpness(sharper)) >= needed:
            speed, spectra, needed = Speed(followed, "spectral lines"), sharper, sharpness
    ratio = _find_shaft(*spectra)
    return speed if ratio is None else Speed(speed.shaft.scaled(ratio), "shaft harmonics")


def _sharpness(spectra: Sequence[OrderSpectrum]) -> float:
    """How far the highest line of each narrow band stands above noise, as a sum of logarithms."""
    total = 0.0
    for spectrum in spectra:
        edges = np.exp(np.arange(0.0, math.log(max(spectrum.highest_order, 2.0)), PROCESSING.widest_drift))
        highest = np.maximum.reduceat(spectrum.heights, spectrum.points(edges))
        total += float(np.log(np.maximum(highest / PROCESSING.line_height, 1.0)).sum())
    return total


def _trial_ratios(spectrum: OrderSpectrum, highest_order: float) -> FloatArray:
    steps = math.ceil(PROCESSING.speed_error * highest_order / spectrum.step)
    return 1 + PROCESSING.speed_error * np.arange(-steps, steps + 1) / steps


def _evidence(heights: FloatArray, ratios: FloatArray) -> FloatArray:
    """For each trial speed, from the heights of the lines that it expects."""
    unlikely = ((ratios - 1) / PROCESSING.usual_speed_error) ** 2 / 8
    return np.asarray(np.log1p((heights / PROCESSING.line_height) ** 2).sum(axis=0) - unlikely)


def _peak(spectrum: OrderSpectrum, order: float) -> float:
    """The order of the line at about this one, between the points by a parabola."""
    near = int(np.clip(round(order / spectrum.step), 3, len(spectrum.amplitudes) - 4))
    at = near - 2 + int(spectrum.amplitudes[near - 2 : near + 3].argmax())
    before, top, after = spectrum.amplitudes[at - 1 : at + 2].tolist()
    bend = before - 2 * top + after
    return (at + (float(np.clip((before - after) / (2 * bend), -1, 1)) if bend < 0 else 0.0)) * spectrum.step


def _find_mesh(
    vibration: Carrier, shaft: ShaftMotion, highest_order: float, orders: FloatArray, mesh: GearMesh
) -> _Mesh:
    """`orders` are where the mesh's harmonics would be if the shaft's mean speed were right."""
    spectrum = vibration.order_spectrum(shaft, highest_order)
    ratios = _trial_ratios(spectrum, orders[-1])
    # The shaft's own harmonics tell the mesh from its sidebands.
    heights = spectrum.heights_at(np.outer([*orders, *_SHAFT_HARMONICS], ratios))
    evidence = _evidence(heights, ratios)
    best = int(evidence.argmax())
    strongest = int(heights[: len(orders), best].argmax())
    if heights[strongest, best] < 2 * PROCESSING.line_height:
        return _Mesh(shaft, -math.inf, 0.0)
    order = _peak(spectrum, orders[strongest] * ratios[best])
    # As far as a drift smears the line, but short of the gear's sidebands.
    spacing = mesh.carrier_turns_per_shaft_turn * mesh.strikes_per_turn or mesh.turns_per_shaft_turn
    at, reach = round(order / spectrum.step), max(int(spacing / 3 / spectrum.step), 2 * PADDING)
    around = slice(max(at - reach, 0), at + reach + 1)
    # The median of noise's power is its mean times ln 2.
    power = np.sum(spectrum.amplitudes[around] ** 2 - spectrum.floor[around] ** 2 / math.log(2))
    # A pure tone has its peak's power in 1.1 lines of this window.
    alone = 1.1 * float(spectrum.amplitudes[max(at - 1, 0) : at + 2].max()) ** 2 / (spectrum.step * spectrum.turns)
    return _Mesh(shaft.scaled(order / orders[strongest]), float(evidence[best]), alone / max(float(power), alone))


def _find_shaft(vibration: OrderSpectrum, envelope: OrderSpectrum) -> float | None:
    """The true speed over the assumed one. None unless several harmonics show that no faster family explains."""
    ratios = _trial_ratios(vibration, _SHAFT_HARMONICS[-1])
    spectra, orders = (vibration, envelope), np.outer(_SHAFT_HARMONICS, ratios)
    heights = np.array([spectrum.heights_at(orders) for spectrum in spectra])
    # Higher up, the envelope's lines may be a fault's sidebands.
    heights[1, 2:] = 0.0
    best = int(_evidence(heights.max(axis=0), ratios).argmax())
    shown = np.flatnonzero(heights[:, :, best].max(axis=0) >= PROCESSING.line_height)
    if len(shown) < 2 or np.gcd.reduce(_SHAFT_HARMONICS[shown]) > 1:
        return None
    harmonics = _SHAFT_HARMONICS[shown]
    found = np.array([_peak(spectra[heights[:, at, best].argmax()], orders[at, best]) for at in shown])
    ratio = float(found @ harmonics / (harmonics @ harmonics))
    # A bearing's line and its sidebands make a comb too, but not one that passes through zero.
    return ratio if np.abs(found - ratio * harmonics).max() * vibration.turns <= PROCESSING.comb_error else None
