import numpy as np
import pytest
from scipy.signal import lfilter

from rotorwatch.base import codec
from rotorwatch.base.times import DAY_S
from rotorwatch.config.farm import TurbineSettings
from rotorwatch.config.priors import ComponentPriors
from rotorwatch.models.condition import Condition, Threshold
from rotorwatch.models.context import ModelContext
from rotorwatch.prognosis.grey.model import GreyTrend
from support import at, monitor, select


def new_model():
    settings = TurbineSettings()
    return GreyTrend(ModelContext("T", "part", "s", (), settings, ComponentPriors()))


def follow(model, values, *, onset_day=0, threshold=15.0, first_day=0, restart=False):
    """The forecast after each daily value."""
    forecasts = []
    for day, value in enumerate(values, first_day):
        onset_s = onset_day * DAY_S if onset_day is not None and day >= onset_day else None
        status = "normal" if onset_s is None else "degrading"
        limit = Threshold(threshold, "configured")
        model.follow(
            Condition("vibration", status, "", float(value), day * DAY_S, failure_threshold=limit, onset_s=onset_s)
        )
        if restart:
            model.state = codec.decode(codec.encode(model.state), type(model.state))
        forecasts.append(model.forecast(day * DAY_S))
    return forecasts


def days(forecast, level=0.5):
    return forecast.life.quantile(level) / 24


def test_noisy_exponential_growth_after_years_of_health_is_extended_to_the_threshold():
    errors, covered = [], 0
    for seed in range(10):
        fault = np.append(np.zeros(700), 2 * np.exp(np.arange(60) * np.log(7.5) / 100))
        noise = np.random.default_rng(seed).normal(0, 0.3, len(fault))
        forecasts = follow(new_model(), fault + noise, onset_day=700)
        assert not any(forecasts[:700])
        errors.append(days(forecasts[-1]) / 41 - 1)
        covered += days(forecasts[-1], 0.05) < 41 < days(forecasts[-1], 0.95)
    assert np.abs(errors).mean() < 0.15
    assert covered >= 9


def test_an_indicator_that_starts_below_zero_has_a_life():
    forecast = follow(new_model(), np.linspace(-2, 1, 8))[-1]
    assert 1 < days(forecast) < 14 / (3 / 7)
    assert forecast.projection.p50[-1] == pytest.approx(15.0)


@pytest.mark.parametrize(
    "values",
    [[5.0] * 40, [0.0] * 40, [20.0] * 40, np.linspace(9, 2, 40), np.linspace(1, -9, 40), [1, 2, 4, 8]],
    ids=["flat", "zero", "flat above the threshold", "falling", "falling below zero", "too short"],
)
def test_no_prediction_without_a_rise(values):
    assert not any(follow(new_model(), values))


def test_no_prediction_once_a_rise_has_levelled_off():
    values = np.minimum(np.arange(120) / 4, 6) + np.random.default_rng(1).normal(0, 0.1, 120)
    forecasts = follow(new_model(), values)
    assert forecasts[20] is not None
    assert not any(forecasts[60:])


def test_a_reading_past_the_threshold_leaves_no_time():
    assert days(follow(new_model(), np.linspace(5, 20, 20))[-1]) < 1


def test_a_held_indicator_adds_no_reading_but_time_passes():
    model = new_model()
    fresh = follow(model, np.linspace(2, 6, 30))[-1]
    follow(model, [6.0], first_day=29)
    assert len(model.state.series) == 30
    assert days(model.forecast(34 * DAY_S)) == pytest.approx(days(fresh) - 5, abs=0.3)


def test_readings_from_a_wrong_clock_are_forgotten():
    values, model = np.linspace(2, 6, 30), new_model()
    follow(model, values[:20])
    follow(model, [9.0, 9.0], first_day=5000)
    model.rewind(20 * DAY_S)
    assert days(follow(model, values[20:], first_day=20)[-1]) == days(follow(new_model(), values)[-1])


def test_a_restart_changes_nothing():
    values = np.linspace(1, 9, 90) + np.random.default_rng(2).normal(0, 0.2, 90)
    assert days(follow(new_model(), values, restart=True)[-1]) == days(follow(new_model(), values)[-1])


def trended(values):
    """What `grey` publishes on a configured indicator."""
    messages = [
        {"turbine": "T", "time": at(days=day), "sensor": "s", "features": {"size": float(value)}}
        for day, value in enumerate(values)
    ]
    component = {"sensor": "s", "indicator": "size", "failure_threshold": 15.0}
    return select(monitor(messages, {"components": {"part": component}}).outputs, model="grey")


def test_a_configured_indicator_that_climbs_from_the_first_snapshot_has_a_life():
    assert trended(9 * np.exp(0.02 * np.arange(10)))[-1].hours["p50"] / 24 == pytest.approx(16.5, rel=0.02)


@pytest.mark.parametrize("memory", [0.0, 0.6])
def test_the_noise_of_a_healthy_indicator_gives_no_life(memory):
    assert not trended(8 + lfilter([0.2], [1, -memory], np.random.default_rng(0).normal(size=300)))
