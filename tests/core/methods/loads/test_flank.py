import math

import numpy as np
import pytest

from rotorwatch.config.loads import WearSettings
from rotorwatch.methods.loads.flank import Flank

PAIR = {
    "teeth": 19,
    "mate_teeth": 31,
    "module_mm": 3.2,
    "face_width_mm": 38.1,
    "speed_ratio": 1,
    "mass_loss_limit_g": 1,
}


def flank(**changes):
    return Flank(WearSettings(**PAIR | changes))


def test_contact_of_the_reports_gears():
    contact = flank().contact(np.array([-2e-3, 5e-3]), np.full(2, 100e3))
    assert 1e6 * contact.half_width_m == pytest.approx([80.76, 86.86], abs=0.005)
    assert contact.pressure_pa / 1e6 == pytest.approx([525.5, 488.6], abs=0.05)
    assert 1e6 * contact.sliding_m == pytest.approx([-62.08, 90.89], abs=0.005)


def test_the_pairs_in_mesh_carry_the_whole_force_between_them():
    gear = flank()
    base_pitch = math.pi * 3.2e-3 * math.cos(math.radians(20))
    assert gear.load_shares.sum() * (gear.places[1] - gear.places[0]) == pytest.approx(base_pitch, rel=0.01)
    assert np.interp(0, gear.places, gear.load_shares) == 1
    assert gear.load_shares[[0, -1]] == pytest.approx(1 / 3, abs=0.02)


def test_mass_loss_is_archards_volume_from_force_and_sliding_speed():
    gear = flank()
    base_m = 19 * 1.6e-3 * math.cos(math.radians(20))
    # While the contact advances by dy, the flanks slide over each other by |y| (1 + z1 / z2) dy / base.
    slid_m = np.abs(gear.places) * (1 + 19 / 31) * (gear.places[1] - gear.places[0]) / base_m
    volume = 19 * (100 / base_m * gear.load_shares) @ slid_m
    # The report's mean pressure, 4 F / (3 pi a), over the width 2 a carries 8 / (3 pi) of the force.
    assert gear.per_turn(0.1).mass_g == pytest.approx(7850e3 * volume * 8 / (3 * math.pi), rel=0.01)


@pytest.mark.parametrize("teeth", [8, 19, 60])
def test_wear_is_proportional_to_torque(teeth):
    assert flank(teeth=teeth).per_turn(0.4).mass_g == pytest.approx(
        4 * flank(teeth=teeth).per_turn(0.1).mass_g, rel=0.02
    )


def test_a_sun_shares_its_load_among_planets_and_meshes_as_it_outruns_the_carrier():
    sun, single = flank(ring_teeth=81, planets=4).per_turn(0.4), flank().per_turn(0.1)
    assert sun.highest_pressure_pa == pytest.approx(single.highest_pressure_pa)
    assert sun.mass_g == pytest.approx(4 * 0.81 * single.mass_g)
