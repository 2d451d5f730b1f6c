"""The lumped-parameter model of a planetary stage: Cheng (2015), Eq. 1 to 5.

Each body's rotation is its displacement along the lines of action. The bodies are the sun, the carrier and the planets.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft

from rotorwatch.base.numeric import FloatArray, kernel
from rotorwatch.config.gears import SimulatedStage
from rotorwatch.methods.gears.constants import GEARS
from rotorwatch.methods.gears.stiffness import POINTS_PER_MESH, Gear, mesh_stiffness, pair_moment_arm, pair_stiffness


@dataclass(frozen=True)
class Response:
    """The steady motion through one turn of the sun as the carrier sees it. Arrays have a row for each planet."""

    turn_s: float
    acceleration: FloatArray
    """Of the planets along their lines of action at even times, in m/s²."""
    sun_force_n: FloatArray
    """The mean force in each sun mesh."""
    ring_force_n: FloatArray


def simulate(stage: SimulatedStage, speed_rpm: float, power_kw: float, crack: float, refinement: int = 1) -> Response:
    """The response with a crack of level 0 to 1 in one sun tooth. `refinement` divides the time step."""
    if not (0 <= crack <= 1 and speed_rpm > 0 and power_kw > 0):
        raise ValueError("a simulation needs a speed and a power above 0, and a crack level from 0 to 1")
    sun_mesh, ring_mesh = _meshes(stage, crack)
    healthy_sun_mesh = sun_mesh[-POINTS_PER_MESH:]
    masses = _masses(stage)
    # Damping in proportion to the mean stiffness, set by the mode of the sun and one planet.
    damping_s = 2 * stage.damping_ratio / math.sqrt(healthy_sun_mesh.mean() * (1 / masses[0] + 1 / masses[2]))
    lowest = natural_frequencies(masses, healthy_sun_mesh.min(), ring_mesh.min())[0]
    highest = natural_frequencies(masses, healthy_sun_mesh.max(), ring_mesh.max())[-1]

    turn_s = 60 / (speed_rpm * stage.sun_order)
    fastest = max(highest, damping_s * highest**2 / 2)
    per_mesh = max(turn_s / stage.sun_teeth * fastest / GEARS.radians_per_step, GEARS.fewest_steps_per_mesh)
    steps = stage.sun_teeth * stage.planets * fft.next_fast_len(math.ceil(per_mesh / stage.planets)) * refinement
    settling = math.ceil(GEARS.settling_decays / min(damping_s * lowest**2 / 2, 1 / damping_s) / turn_s * steps)
    if steps + settling > GEARS.most_steps:
        raise ValueError(
            f"one turn at {speed_rpm:g} rpm takes {steps:,} steps, too many; check the speed and the module"
        )

    sun_rad_s = speed_rpm * stage.carrier_order * stage.ratio * math.pi / 30
    drive_n = 1e3 * power_kw / sun_rad_s / _base_radius_m(stage, stage.sun_teeth)
    gap_m = stage.backlash_mm / 2e3
    on_sun, on_ring = gap_m + drive_n / stage.planets / np.array([healthy_sun_mesh.mean(), ring_mesh.mean()])
    motion = np.zeros((2, len(masses)))
    motion[0, 0], motion[0, 2:] = on_sun + on_ring, on_ring
    acceleration, forces = np.zeros((stage.planets, steps)), np.zeros((2, stage.planets))
    meshes = np.stack([np.append(mesh, mesh[0]) for mesh in (sun_mesh, ring_mesh)])
    dampers = damping_s * np.array([healthy_sun_mesh.mean(), ring_mesh.mean()])
    work = np.zeros((3, *motion.shape))
    _integrate(motion, masses, meshes, dampers, gap_m, drive_n, turn_s / steps, settling, work, acceleration, forces)
    return Response(turn_s, acceleration, forces[0], forces[1])


def tooth_load(stage: SimulatedStage, crack: float) -> float:
    """The highest static bending moment at the crack's tip, in modules times a planet's even share of the force.

    As the tooth softens, its neighbours and the other planets take over.
    """
    sun_mesh, ring_mesh = _meshes(stage, crack)
    path = 1 / (1 / sun_mesh + 1 / ring_mesh)
    every_path = sum(np.roll(path, planet * len(path) // stage.planets) for planet in range(stage.planets))
    sun, planet, _ = _gears(stage)
    angle = math.radians(stage.crack_angle_deg)
    pair = pair_stiffness(sun, planet, crack, angle) * _face_width_m(stage)
    force = pair * (stage.planets * path / every_path / sun_mesh)[: len(pair)]
    return float((force * pair_moment_arm(sun, planet, crack, angle)).max())


def natural_frequencies(masses: FloatArray, sun_stiffness: float, ring_stiffness: float) -> FloatArray:
    """In rad/s and rising, without the free rotation of the whole stage."""
    planets = np.eye(len(masses) - 2)
    ones = np.ones((len(planets), 1))
    sun_meshes = np.hstack([ones, -ones, -planets]) / np.sqrt(masses)
    ring_meshes = np.hstack([0 * ones, -ones, planets]) / np.sqrt(masses)
    stiffness = sun_stiffness * sun_meshes.T @ sun_meshes + ring_stiffness * ring_meshes.T @ ring_meshes
    return np.asarray(np.sqrt(np.linalg.eigvalsh(stiffness)[1:]))


def _base_radius_m(stage: SimulatedStage, teeth: float) -> float:
    return stage.module_mm * teeth / 2e3 * math.cos(math.radians(stage.pressure_angle_deg))


def _masses(stage: SimulatedStage) -> FloatArray:
    """Inertia over base radius squared. Gears are solid discs; the carrier is one out to the planets' axes."""
    teeth = np.array([stage.sun_teeth, stage.sun_teeth + stage.planet_teeth, stage.planet_teeth])
    sun, carrier, planet = (
        GEARS.density_kg_m3 * math.pi * (stage.module_mm * teeth / 2e3) ** 2 * stage.face_width_mm / 1e3
    )
    masses = np.array([sun / 2, carrier / 2 + stage.planets * planet, *[planet / 2] * stage.planets])
    return np.asarray(masses / math.cos(math.radians(stage.pressure_angle_deg)) ** 2)


def _gears(stage: SimulatedStage) -> tuple[Gear, Gear, Gear]:
    angle = math.radians(stage.pressure_angle_deg)
    return Gear(stage.sun_teeth, angle), Gear(stage.planet_teeth, angle), Gear(stage.ring_teeth, angle, side=-1)


def _face_width_m(stage: SimulatedStage) -> float:
    """That of ideal teeth which are as stiff."""
    return stage.stiffness_factor * stage.face_width_mm / 1e3


def _meshes(stage: SimulatedStage, crack: float) -> tuple[FloatArray, FloatArray]:
    """The stiffness in N/m of one planet's sun mesh and ring mesh, through one turn of the sun."""
    sun, planet, ring = _gears(stage)
    sun_mesh = mesh_stiffness(sun, planet, crack, math.radians(stage.crack_angle_deg))
    ring_cycle = mesh_stiffness(planet, ring)[:POINTS_PER_MESH]
    # The two meshes load opposite flanks, so with even teeth their pitch points fall half a cycle apart.
    ring_cycle = np.roll(ring_cycle, 0 if stage.planet_teeth % 2 else POINTS_PER_MESH // 2)
    return _face_width_m(stage) * sun_mesh, _face_width_m(stage) * np.tile(ring_cycle, stage.sun_teeth)


@kernel
def _integrate(
    motion: FloatArray,
    masses: FloatArray,
    meshes: FloatArray,
    dampers: FloatArray,
    gap: float,
    drive: float,
    step_s: float,
    settling: int,
    work: FloatArray,
    acceleration: FloatArray,
    mean_forces: FloatArray,
) -> None:
    """Fourth-order Runge-Kutta on `motion`, whose rows are displacement and velocity.

    It allocates nothing and uses no array expressions, which keeps its compilation short.
    """
    planets, steps = acceleration.shape
    points = meshes.shape[1] - 1
    trial, rate, change = work[0], work[1], work[2]
    for step in range(-settling, steps):
        for part in range(4):
            ahead = 0.5 * ((part + 1) // 2)
            for body in range(planets + 2):
                for row in range(2):
                    trial[row, body] = motion[row, body] + ahead * step_s * rate[row, body]
                rate[0, body] = trial[1, body]
            on_sun, on_carrier = drive, -2 * drive
            for planet in range(planets):
                # Each sun tooth reaches the next planet 1/N turn later, which also sets the mesh phases.
                place = (step + ahead) / steps - planet / planets
                place = (place - math.floor(place)) * points
                index = int(place) % points
                between = place - int(place)
                on_planet = 0.0
                for mesh in range(2):
                    from_sun, from_planet = 1 - mesh, 2 * mesh - 1
                    closure = from_sun * trial[0, 0] + from_planet * trial[0, planet + 2] - trial[0, 1]
                    closing = from_sun * trial[1, 0] + from_planet * trial[1, planet + 2] - trial[1, 1]
                    squeeze = closure - gap if closure > gap else closure + gap if closure < -gap else 0.0
                    stiffness = meshes[mesh, index] + between * (meshes[mesh, index + 1] - meshes[mesh, index])
                    force = stiffness * squeeze + dampers[mesh] * closing
                    on_sun -= from_sun * force
                    on_planet -= from_planet * force
                    on_carrier += force
                    if part == 0 and step >= 0:
                        mean_forces[mesh, planet] += force / steps
                rate[1, planet + 2] = on_planet / masses[planet + 2]
                if part == 0 and step >= 0:
                    acceleration[planet, step] = rate[1, planet + 2]
            rate[1, 0], rate[1, 1] = on_sun / masses[0], on_carrier / masses[1]
            for body in range(planets + 2):
                for row in range(2):
                    change[row, body] += rate[row, body] * (2 if ahead == 0.5 else 1)
                    if part == 3:
                        motion[row, body] += change[row, body] * step_s / 6
                        change[row, body] = 0.0
