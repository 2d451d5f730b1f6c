import pytest
from pydantic import ValidationError

from rotorwatch.config.farm import ComponentSettings
from rotorwatch.config.gears import PlanetaryStage, SimulatedStage

TEETH = {"sun_teeth": 28, "planet_teeth": 32, "ring_teeth": 92, "planets": 4}


def test_the_frequencies_are_the_same_whichever_shaft_is_stated():
    for shaft, hertz in (("sun", 30), ("carrier", 7)):
        stage = PlanetaryStage(**TEETH, shaft=shaft)
        assert (hertz * stage.sun_order, hertz * stage.sun_fault_order) == pytest.approx((23, 92))
        assert hertz * stage.carrier_order == pytest.approx(7)


@pytest.mark.parametrize(
    ("change", "problem"),
    [
        ({"ring_teeth": 100}, "the planets do not fit"),
        ({"planets": 7}, "cannot be evenly spaced"),
        ({"planets": 6}, "would touch"),
        ({"sun_teeth": 4}, "sun_teeth"),
        ({"module_mm": -2.5}, "module_mm"),
        ({"sample_rate": 1000}, "to hold the mesh frequency"),
        ({"snapshot_seconds": 0.1}, "four turns"),
        ({"snapshot_seconds": 3600}, "at most 4,000,000"),
    ],
)
def test_an_impossible_stage_is_an_error(rig, change, problem):
    with pytest.raises(ValidationError, match=problem):
        SimulatedStage.model_validate(rig.model_dump() | change)


@pytest.mark.parametrize(
    ("spoil", "problem"),
    [
        (lambda table: table["planetary"].update(module_mm=3), "made for another module_mm"),
        (lambda table: table.pop("planetary"), "needs the `planetary` table"),
        (lambda table: table.pop("sensor"), "needs a `sensor`"),
        (lambda table: table["gear_model"].update(format=2), "gear_model.format"),
        (lambda table: table["gear_model"]["features"][0]["rise"].pop(), "a value for each speed and torque"),
        (lambda table: table["gear_model"]["features"][0]["growth"].reverse(), "must rise"),
    ],
)
def test_a_gear_model_that_does_not_fit_is_an_error(example, spoil, problem):
    table = example.model_dump(exclude_unset=True)
    spoil(table)
    with pytest.raises(ValidationError, match=problem):
        ComponentSettings.model_validate(table)
