"""Mesh stiffness by the potential-energy method, with a crack at the root of one sun tooth.

Teeth are standard full-depth involutes of steel. Lengths are in modules, since stiffness per face width has no scale.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from rotorwatch.base.numeric import FloatArray
from rotorwatch.methods.gears.constants import GEARS

POINTS_PER_MESH = 256


@dataclass(frozen=True)
class Gear:
    teeth: int
    pressure_angle: float
    """In radians."""
    side: int = 1
    """1 for teeth that point outwards, -1 for a ring's."""

    @property
    def base_radius(self) -> float:
        return self.teeth / 2 * math.cos(self.pressure_angle)

    @property
    def pitch_roll(self) -> float:
        """The distance along the line of action from the base circle to the pitch point."""
        return self.teeth / 2 * math.sin(self.pressure_angle)

    @property
    def tip_reach(self) -> float:
        """The distance along the line of action from the pitch point to this gear's tip circle."""
        tip_radius = self.teeth / 2 + self.side * GEARS.addendum
        return abs(math.sqrt(max(tip_radius**2 - self.base_radius**2, 0.0)) - self.pitch_roll)

    def _half_angle(self, radius: FloatArray) -> FloatArray:
        """Half the angle that a tooth spans. Below the base circle its flanks are radial."""
        angle = np.arccos(np.minimum(self.base_radius / radius, 1.0))
        at_pitch = math.tan(self.pressure_angle) - self.pressure_angle
        return np.asarray(math.pi / (2 * self.teeth) + self.side * (at_pitch - np.tan(angle) + angle))

    def _half_thickness(self, height: FloatArray) -> FloatArray:
        radius = np.maximum(self.teeth / 2 + self.side * (height - GEARS.dedendum), self.base_radius)
        return np.asarray(radius * np.sin(self._half_angle(radius)))

    def _contact(self, past_pitch: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The force's slope, and the heights above the root of the contact and of the force on the centre line."""
        roll = self.pitch_roll + self.side * past_pitch
        radius = np.hypot(self.base_radius, roll)
        slope = np.arctan2(roll, self.base_radius) - self.side * self._half_angle(radius)
        height = GEARS.dedendum + self.side * (radius - self.teeth / 2)
        return slope, height, height - self._half_thickness(height) * np.tan(slope)

    def _cut(self, crack: float) -> float:
        return 2 * float(self._half_thickness(np.zeros(1))[0]) * GEARS.failed_depth * crack

    def moment_arm(self, past_pitch: FloatArray, crack: float, crack_angle: float) -> FloatArray:
        """The bending moment at the crack's tip over the force. A slanted crack lengthens the lever."""
        slope, _, lever = self._contact(past_pitch)
        return np.asarray(np.cos(slope) * (lever + self._cut(crack) / math.tan(crack_angle)))

    def compliance(self, past_pitch: FloatArray, crack: float = 0.0, crack_angle: float = math.pi / 2) -> FloatArray:
        """Deflection times E and face width over force, where contact lies `past_pitch` towards the tooth's tip."""
        slope, height, lever = self._contact(past_pitch)
        across, along = np.cos(slope), np.sin(slope)
        root, tip = self._half_thickness(np.array([0.0, GEARS.addendum + GEARS.dedendum]))
        cut = self._cut(crack)
        heights = np.outer((np.arange(GEARS.sections) + 0.5) / GEARS.sections, height)
        half = self._half_thickness(heights)
        # What lies behind a parabola from the crack's tip to the tooth's tip carries no load.
        loaded_edge = root - cut + (tip - root + cut) * (heights / (GEARS.addendum + GEARS.dedendum)) ** 2
        thickness = half + np.minimum(half, loaded_edge) if crack > 0 else 2 * half
        bending = 12 * (across * (lever - heights)) ** 2 / thickness**3
        shear_and_axial = (2.4 * (1 + GEARS.poisson) * across**2 + along**2) / thickness
        beam = (bending + shear_and_axial).mean(axis=0) * height

        # The gear body as an elastic half plane under what is left of the root.
        slenderness = self.moment_arm(past_pitch, crack, crack_angle) / across / (2 * root - cut)
        body = (
            16.67 / math.pi * slenderness**2
            + 2 * (1 - 2 * GEARS.poisson) / (1 - GEARS.poisson) * slenderness
            + 1.534 * (1 + np.tan(slope) ** 2 / (2.4 * (1 + GEARS.poisson)))
        )
        return np.asarray(beam + (1 - GEARS.poisson**2) * across**2 * body)


def _path(gear: Gear, mate: Gear) -> tuple[FloatArray, FloatArray]:
    """Where on the line of action a pair touches, and how fully, as it goes through the mesh."""
    cycles = np.arange(-2 * POINTS_PER_MESH, 2 * POINTS_PER_MESH) / POINTS_PER_MESH
    base_pitch = math.pi * math.cos(gear.pressure_angle)
    first = -min(mate.tip_reach, gear.pitch_roll) / base_pitch
    last = min(gear.tip_reach, mate.pitch_roll if mate.side > 0 else math.inf) / base_pitch
    engaged = np.clip(np.minimum(cycles - first, last - cycles) / GEARS.engagement + 0.5, 0.0, 1.0)
    return np.clip(cycles, first, last) * base_pitch, (1 - np.cos(math.pi * engaged)) / 2


def pair_stiffness(gear: Gear, mate: Gear, crack: float = 0.0, crack_angle: float = math.pi / 2) -> FloatArray:
    """In N/m per metre of face width, from two mesh cycles before the pitch point to two after.

    Contact moves from the root to the tip of `gear`, which has the crack.
    """
    position, engagement = _path(gear, mate)
    return np.asarray(
        GEARS.youngs_modulus_pa * engagement / (_beyond(gear, mate) + gear.compliance(position, crack, crack_angle))
    )


def pair_moment_arm(gear: Gear, mate: Gear, crack: float, crack_angle: float) -> FloatArray:
    """At the same points as `pair_stiffness`."""
    return gear.moment_arm(_path(gear, mate)[0], crack, crack_angle)


def mesh_stiffness(gear: Gear, mate: Gear, crack: float = 0.0, crack_angle: float = math.pi / 2) -> FloatArray:
    """Eq. 5: the sum over the pairs in contact through one turn of `gear`. It begins as the cracked pair's does."""
    healthy = _healthy_pair(gear, mate)
    stiffness = np.tile(healthy.reshape(-1, POINTS_PER_MESH).sum(axis=0), gear.teeth)
    if crack > 0:
        stiffness[: len(healthy)] += pair_stiffness(gear, mate, crack, crack_angle) - healthy
    return stiffness


@lru_cache(maxsize=8)
def _beyond(gear: Gear, mate: Gear) -> FloatArray:
    """The compliance of the Hertzian contact and of the mate's tooth."""
    return 4 * (1 - GEARS.poisson**2) / math.pi + mate.compliance(-_path(gear, mate)[0])


@lru_cache(maxsize=8)
def _healthy_pair(gear: Gear, mate: Gear) -> FloatArray:
    return pair_stiffness(gear, mate)
