"""Archard wear along the flank of a spur gear's tooth (Zhao et al. 2018), in SI units.

A place on the flank is its distance along the line of action from the pitch point, positive towards the tip.
"""

import math
from dataclasses import dataclass

import numpy as np

from rotorwatch.base.numeric import FloatArray
from rotorwatch.config.loads import WearSettings
from rotorwatch.methods.loads.constants import WEAR


@dataclass(frozen=True)
class Contact:
    half_width_m: FloatArray
    pressure_pa: FloatArray
    """The mean that a point feels while the contact passes over it."""
    sliding_m: FloatArray


@dataclass(frozen=True)
class TurnWear:
    """What one turn of the gear does to it. Depth and mass are still to be multiplied by the wear coefficient."""

    deepest_m: float
    mass_g: float
    highest_pressure_pa: float


class Flank:
    def __init__(self, gear: WearSettings) -> None:
        self._gear = gear
        angle, module = math.radians(gear.pressure_angle_deg), gear.module_mm / 1000
        pitch, mate_pitch = module * gear.teeth / 2, module * gear.mate_teeth / 2
        self._base, self._mate_base = pitch * math.cos(angle), mate_pitch * math.cos(angle)
        self._roll, self._mate_roll = pitch * math.sin(angle), mate_pitch * math.sin(angle)
        # There is no involute inside a base circle, which the tips would reach where a gear has few teeth.
        most = WEAR.most_roll_share
        start = -min(math.sqrt((mate_pitch + module) ** 2 - self._mate_base**2) - self._mate_roll, most * self._roll)
        end = min(math.sqrt((pitch + module) ** 2 - self._base**2) - self._roll, most * self._mate_roll)
        self._step = (end - start) / WEAR.flank_places
        self.places = start + self._step * (np.arange(WEAR.flank_places) + 0.5)
        self.load_shares = _load_shares(self.places, start, end, math.pi * module * math.cos(angle))

    def contact(self, places: FloatArray, force_per_width: FloatArray) -> Contact:
        """Hertz contact and sliding at these places, under a normal force in N per metre of face width."""
        gear, base, mate_base = self._gear, self._base, self._mate_base
        radius, mate_radius = self._roll + places, self._mate_roll - places
        compliance = 2 * (1 - gear.poissons_ratio**2) / (gear.youngs_modulus_gpa * 1e9)
        half_width = np.sqrt(4 / math.pi * force_per_width * compliance * radius * mate_radius / (radius + mate_radius))
        with np.errstate(invalid="ignore"):
            # Where the contact's centre is as the point enters and leaves it, and how far its first partner has gone.
            from_axis_squared = base**2 + radius**2
            entering = np.sqrt(from_axis_squared - (base + half_width) ** 2) - self._roll
            leaving = np.sqrt(from_axis_squared - (base - half_width) ** 2) - self._roll
            partner_squared = (mate_base - half_width) ** 2 + (self._mate_roll - entering) ** 2
            sliding = half_width + mate_base - np.sqrt(partner_squared - (self._mate_roll - leaving) ** 2)
        # Close to the base circle that construction has no solution, and the surface speeds give the distance.
        kinematic = 2 * half_width * (1 - mate_radius * gear.teeth / (radius * gear.mate_teeth))
        pressure = 4 * force_per_width / (3 * math.pi * half_width)
        return Contact(half_width, pressure, np.where(np.isnan(sliding), kinematic, sliding))

    def per_turn(self, rotor_torque_knm: float) -> TurnWear:
        gear = self._gear
        width = gear.face_width_mm / 1000
        force = 1000 * rotor_torque_knm / gear.speed_ratio / (gear.planets * self._base)
        # A sun meshes only as far as it outruns the carrier.
        meshes = gear.planets * gear.ring_teeth / (gear.ring_teeth + gear.teeth) if gear.ring_teeth else 1.0
        contact = self.contact(self.places, self.load_shares * (force / width))
        depth = meshes * contact.pressure_pa * np.abs(contact.sliding_m)
        area = float(depth @ (self._roll + self.places)) * self._step / self._base
        mass_g = 1000 * gear.density_kg_m3 * area * width * gear.teeth
        return TurnWear(float(depth.max()), mass_g, float(contact.pressure_pa.max()))


def _load_shares(places: FloatArray, start: float, end: float, base_pitch: float) -> FloatArray:
    """The pairs of teeth in mesh share the force by their stiffness, which halves at either end of the path."""
    pairs = places + base_pitch * np.arange(-2, 3)[:, None]
    off_middle = np.abs(2 * pairs - start - end) / (end - start)
    stiffness = np.where(off_middle <= 1, 1 - WEAR.end_stiffness_loss * off_middle**2, 0.0)
    return np.asarray(stiffness[2] / stiffness.sum(axis=0))
