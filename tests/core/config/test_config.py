import pytest
from pydantic import ValidationError

from rotorwatch.base.errors import explain
from rotorwatch.config.farm import FarmSettings
from support import at, monitor, select


def test_a_turbine_overrides_its_type_which_overrides_the_farm():
    farm = FarmSettings.model_validate(
        {
            "thermal": {"training_records": 1000, "filter_hours": 10, "particles": 100},
            "types": {"big": {"thermal": {"training_records": 2000, "filter_hours": 20}}},
            "turbines": {"T01": {"type": "big", "thermal": {"training_records": 3000}}},
        }
    )
    assert tuple(farm.for_turbine("T01").thermal.model_dump().values()) == (3000, 20, 100)
    assert farm.for_turbine("T02").thermal.training_records == 1000


@pytest.mark.parametrize(
    ("table", "named"),
    [
        ({"thermal": {"training": 1}}, "thermal.training: unknown key"),
        ({"components": {"hss": {"sensr": "a"}}}, "components.hss.sensr: unknown key"),
        ({"turbines": {"T01": {"thermal": {"x": 1}}}}, "turbines.T01.thermal.x: unknown key"),
        ({"types": {"big": {"limits": {}}}}, "types.big.limits: unknown key"),
        ({"turbines": {"T01": {"type": "big"}}}, "there is no [types.big]"),
        ({"components": {"main_bearing": {"failure_threshold": -1}}}, "above zero"),
    ],
)
def test_an_error_names_the_key(table, named):
    with pytest.raises(ValidationError) as caught:
        FarmSettings.model_validate(table)
    assert named in explain(caught.value)


def test_a_component_can_name_a_signal_of_its_own():
    record = {"turbine": "T01", "time": at(), "power": 5.0, "planet_temp": 50.0}
    outputs = monitor([record], {"components": {"planet": {"temperature": "planet_temp"}}}).outputs
    assert [output.component for output in select(outputs, type="health")] == ["planet"]
