import math

import numpy as np
import pytest
from scipy import integrate

from rotorwatch.config.gears import SimulatedStage
from rotorwatch.methods.gears import dynamics
from rotorwatch.methods.gears.dynamics import simulate, tooth_load
from rotorwatch.methods.gears.growth import stress_intensity
from rotorwatch.methods.gears.selection import cheng_features
from rotorwatch.methods.gears.sensor import disturb, record
from rotorwatch.methods.gears.stiffness import POINTS_PER_MESH, Gear, mesh_stiffness, pair_stiffness
from rotorwatch.methods.vibration.history import RunHistory

TWENTY_DEGREES = math.radians(20)
# A turbine's first stage. Its 22 sun teeth are no multiple of the planets, so the meshes are out of phase.
TURBINE = SimulatedStage(
    sun_teeth=22,
    planet_teeth=38,
    ring_teeth=98,
    planets=3,
    shaft="carrier",
    module_mm=14,
    face_width_mm=380,
    rated_speed=16,
    rated_power=2000,
    sample_rate=512,
    snapshot_seconds=30,
)


def at_rated(stage, crack, **options):
    return simulate(stage, stage.rated_speed, stage.rated_power, crack, **options)


@pytest.mark.parametrize(("teeth", "mate"), [(28, 32), (21, 39), (40, 80)])
def test_a_tooth_pair_is_as_stiff_as_iso_6336_says(teeth, mate):
    standard = 1e9 / (0.04723 + 0.15551 / teeth + 0.25791 / mate)
    calculated = pair_stiffness(Gear(teeth, TWENTY_DEGREES), Gear(mate, TWENTY_DEGREES)).max()
    assert calculated == pytest.approx(standard, rel=0.1)


def test_a_deeper_crack_softens_its_own_tooth_more_and_no_other():
    sun, planet = Gear(28, TWENTY_DEGREES), Gear(32, TWENTY_DEGREES)
    by_level = np.array([mesh_stiffness(sun, planet, level) for level in np.linspace(0, 1, 6)])
    assert (np.diff(by_level[:, 2 * POINTS_PER_MESH]) < 0).all()
    assert by_level.min() > 0
    # The contact ratio of this pair is 1.65, and the load takes a quarter of a cycle to come and go.
    assert (by_level[-1] < by_level[0]).sum() / POINTS_PER_MESH == pytest.approx(1.9, abs=0.02)


def test_a_badly_cracked_tooth_sheds_its_load(rig):
    assert tooth_load(rig, 1.0) < tooth_load(rig, 0.0) / 2


def test_stress_intensity_agrees_with_the_handbook_polynomial_for_bending():
    depth = np.linspace(0.05, 0.6, 12)
    polynomial = np.sqrt(depth) * np.polyval([14.0, -13.08, 7.33, -1.4, 1.122], depth)
    ratio = stress_intensity(depth / 0.75, [1.0, 1.0]) / polynomial
    assert ratio == pytest.approx(ratio[0], rel=0.03)


def spectrum(stage, crack):
    """Amplitudes by frequency in Hz, at a speed at which every line falls on a whole number."""
    stage = stage.model_copy(update={"snapshot_seconds": 1.0})
    return np.abs(np.fft.rfft(record(stage, simulate(stage, 1800, 10, crack))))


# At 1,800 rpm the sun turns at 30 Hz and the carrier at 7 Hz.
MESH_HZ, FAULT_HZ = 28 * 23, 4 * 23


def test_the_healthy_spectrum_is_the_mesh_frequency_and_its_harmonics(rig):
    lines = spectrum(rig, 0.0)
    assert sorted(np.argsort(lines)[-5:]) == [MESH_HZ * harmonic for harmonic in range(1, 6)]
    assert (lines[::MESH_HZ] ** 2).sum() > 0.999 * (lines**2).sum()


def test_a_crack_adds_lines_spaced_by_its_meetings_with_the_planets_which_grow_with_its_depth(rig):
    lines = np.array([spectrum(rig, level) for level in (0.0, 0.2, 0.4, 0.6, 0.8, 1.0)])
    between = [hertz for hertz in range(FAULT_HZ, 2 * MESH_HZ, FAULT_HZ) if hertz % MESH_HZ]
    assert (np.diff(lines[:, between], axis=0) > 0).all()
    assert (lines[1, between] > 100 * lines[0, between]).all()
    assert lines[-1, FAULT_HZ // 2 :: FAULT_HZ].max() < 0.01 * lines[-1, between].min()


def test_planets_out_of_phase_cancel_all_but_every_third_mesh_harmonic():
    together = np.abs(np.fft.rfft(at_rated(TURBINE, 0.0).acceleration.sum(axis=0)))
    assert together[[22, 44, 88]].max() < 1e-4 * together[66]


@pytest.mark.parametrize("crack", [0.0, 1.0])
def test_mean_mesh_forces_balance_the_torque(rig, crack):
    for stage, sun_rpm in ((rig, 1000), (TURBINE, 16 * 120 / 22)):
        response, torque_nm = at_rated(stage, crack), stage.rated_power * 1e3 / (sun_rpm * math.pi / 30)
        base_radius_per_tooth_m = stage.module_mm / 2e3 * math.cos(TWENTY_DEGREES)
        on_sun = response.sun_force_n.sum() * stage.sun_teeth * base_radius_per_tooth_m
        on_ring = response.ring_force_n.sum() * stage.ring_teeth * base_radius_per_tooth_m
        assert on_sun == pytest.approx(torque_nm, rel=1e-4)
        assert on_sun + on_ring == pytest.approx(torque_nm * stage.ratio, rel=1e-4)


def features(stage, response):
    samples = disturb(stage, record(stage, response), np.random.default_rng(0))
    return cheng_features(stage, samples, stage.rated_speed, RunHistory(), healthy=True)


@pytest.mark.parametrize("crack", [0.0, 0.4, 1.0])
def test_halving_the_step_changes_no_feature_by_one_percent(rig, crack):
    for stage in (rig, TURBINE):
        fine = features(stage, at_rated(stage, crack, refinement=2))
        assert features(stage, at_rated(stage, crack)) == pytest.approx(fine, rel=0.01)


def test_the_integrator_agrees_with_scipy_through_the_backlash():
    masses, gap, drive, dampers = np.array([1.0, 6.0, 0.8, 0.8]), 0.3, 1.0, np.array([0.1, 0.2])
    angles = np.linspace(0, 2 * np.pi, 2001)
    meshes = np.array([5 + np.cos(3 * angles), 7 + np.sin(3 * angles)])

    def rates(time, state):
        closure, closing = (np.array([row[0] - row[1] - row[2:], row[2:] - row[1]]) for row in state.reshape(2, -1))
        turn = 2 * np.pi * (time / 8 - np.array([0, 0.5]))
        stiffness = np.array([5 + np.cos(3 * turn), 7 + np.sin(3 * turn)])
        force = stiffness * (closure - np.clip(closure, -gap, gap)) + dampers[:, None] * closing
        loads = [drive - force[0].sum(), force.sum() - 2 * drive, *(force[0] - force[1])]
        return np.append(state[4:], loads / masses)

    motion = np.zeros((2, 4))
    scratch = (np.zeros((3, 2, 4)), np.zeros((2, 4000)), np.zeros((2, 2)))
    dynamics._integrate(motion, masses, meshes, dampers, gap, drive, 8 / 4000, 0, *scratch)
    exact = integrate.solve_ivp(rates, (0, 8), np.zeros(8), rtol=1e-9, atol=1e-9).y[:, -1]
    assert motion.ravel() == pytest.approx(exact, abs=1e-3)


@pytest.mark.parametrize(
    ("speed", "power", "crack", "problem"),
    [(0, 5, 0, "above 0"), (900, -1, 0, "above 0"), (900, 5, 1.2, "from 0 to 1"), (0.01, 5, 0, "too many")],
)
def test_an_impossible_run_is_an_error(rig, speed, power, crack, problem):
    with pytest.raises(ValueError, match=problem):
        simulate(rig, speed, power, crack)
