"""The accuracy that docs/accuracy.md reports, on less data."""

import numpy as np
import pytest

from benchmarks.accuracy import loads


def test_torque_spread_matches_the_converters_own(data):
    assert 0.85 < loads.spread_ratio(loads.with_converter(data, "R80721")[:10_000], {}) < 1.2


@pytest.mark.parametrize("site", [1, 4])
def test_life_from_ten_minute_statistics_is_within_a_percent_of_that_at_full_rate(site):
    power_kw, rpm = loads.simulated_site(site, days=30)
    assert abs(loads.life_error(power_kw, rpm, {})) < 0.01
    assert loads.life_error(power_kw, rpm, {}, statistics=[""]) > 0.05


@pytest.mark.parametrize("wind", [8, 12, 18])
def test_life_from_a_single_openfast_record(data, wind):
    assert abs(loads.life_error(*loads.openfast_run(data, wind), {})) < 0.035


def test_remaining_life_of_the_real_gear(data):
    forecasts = loads.gear_forecasts(data)
    errors = [forecast.error for forecast in forecasts]
    assert len(errors) == 9
    assert np.mean(errors) < 160_000
    assert np.mean(errors[2:]) < 50_000
    assert sum(forecast.covered for forecast in forecasts) >= 7
