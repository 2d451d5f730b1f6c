import numpy as np
import pytest

import simulated
from support import at, monitor, select


@pytest.fixture(scope="module")
def columns():
    return simulated.signals(days=40)


def test_a_days_means_and_a_months_power_are_those_of_the_records(columns):
    outputs = monitor(simulated.messages(columns), restart_every=1000).outputs
    day = select(outputs, type="health", component="main_bearing")[-1].day
    # A record is stamped at its end, so that of midnight belongs to the day before.
    producing = (np.ceil(columns["day"].round(6)) == 39) & (columns["power"] > 0)
    assert (str(day.date), day.hours) == ("2024-02-08", pytest.approx(producing.sum() / 6, abs=0.01))
    means = [columns[name][producing].mean() for name in ("power", "ambient_temp", "main_bearing_temp")]
    assert [day.power, day.ambient_temp, *day.temperatures.values()] == pytest.approx(means, abs=0.01)
    monthly_kw = select(outputs, type="load")[-1].details["monthly_power_kw"]
    assert list(monthly_kw) == ["1", "2"]
    assert monthly_kw["1"] == pytest.approx(columns["power"][: 31 * 144 + 1].clip(0).mean(), abs=0.1)


def test_a_temperature_that_was_read_for_half_a_day_has_no_mean(columns):
    messages = simulated.messages({name: values[: 3 * 144 + 1] for name, values in columns.items()})
    for message in messages[-72:]:
        del message["main_bearing_temp"]
    outputs = monitor([*messages, messages[-1] | {"time": at(days=3, minutes=10)}]).outputs
    assert select(outputs, type="health", component="main_bearing")[-1].day is None
    assert select(outputs, type="health", component="gearbox_bearing")[-1].day is not None
