from typing import get_args

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy import stats

from benchmarks.accuracy.vibration import estimates
from rotorwatch.config.priors import FailureCurve
from rotorwatch.config.vibration import ForecastMethod
from rotorwatch.models.condition import Threshold
from rotorwatch.prognosis.cauchy import process
from rotorwatch.prognosis.cauchy.constants import CAUCHY
from rotorwatch.prognosis.cauchy.fit import FIXED_DRIFT, fit, structure
from rotorwatch.prognosis.cauchy.forecast import CauchyForecaster
from rotorwatch.prognosis.cauchy.paths import simulate
from rotorwatch.prognosis.cauchy.scales import PowerScale

LINEAR = [PowerScale(1.0, -1000.0, 1.0)]
TEN = Threshold(10.0, "configured")


def median_h(readings, threshold=TEN, curves=(), method="adaptive_cauchy"):
    hours = np.arange(float(len(readings)))
    return CauchyForecaster(method).forecast(hours, readings, threshold, list(curves)).life.quantile(0.5)


def test_the_autocorrelation_at_the_papers_parameters():
    values = process.autocorrelation(np.array([1.0, 10.0, 100.0]), 0.5723, 1.4523)
    assert values == pytest.approx([0.58200, 0.13134, 0.019365], rel=1e-4)


@pytest.mark.parametrize(("hurst", "dimension"), [(0.5723, 1.4523), (0.9, 1.1), (0.3, 1.8)])
def test_generated_sequences_have_the_stated_autocorrelation(hurst, dimension):
    covariance = process.cauchy_covariance(np.arange(256.0), hurst, dimension)
    rows = process.sequences(covariance, np.random.default_rng(0).standard_normal((4000, 256)))
    for lag in (0, 1, 10, 100):
        stated = (1 + lag ** (4 - 2 * dimension)) ** (-(1 - hurst) / (2 - dimension))
        assert np.mean(rows[:, lag:] * rows[:, : 256 - lag]) == pytest.approx(stated, abs=0.03)


def test_the_estimators_recover_known_parameters_within_their_bias():
    paper, persistent = estimates(0.5723, 1.4523, 1024, 50), estimates(0.85, 1.7, 1024, 50)
    assert paper["hurst"].mean() == pytest.approx(0.5723, abs=0.05)
    assert persistent["hurst"].mean() == pytest.approx(0.85, abs=0.13)
    assert paper["dimension"].mean() == pytest.approx(1.4523, abs=0.04)
    assert persistent["dimension"].mean() == pytest.approx(1.7, abs=0.05)
    assert [paper["drift"].mean(), paper["sigma"].mean()] == pytest.approx([1, 1], abs=0.015)


def test_the_estimators_are_unbiased_on_textbook_processes():
    white = np.random.default_rng(0).standard_normal((100, 512))
    assert np.mean([process.hurst_by_rescaled_range(row) for row in white]) == pytest.approx(0.5, abs=0.02)
    assert np.mean([process.dimension_by_box_counting(row.cumsum()) for row in white]) == pytest.approx(1.5, abs=0.02)


@pytest.mark.parametrize("count", [16, 45, 128])
def test_the_rescaled_range_is_that_of_its_definition(count):
    values = np.random.default_rng(0).normal(size=count).cumsum()
    lengths = [length for length in count >> np.arange(5) if length >= 8]
    logs = []
    for length in lengths:
        blocks = stats.zscore(values[count % length :].reshape(-1, length), axis=1)
        expected = sum(((length - step) / step) ** 0.5 for step in range(1, length)) / (length - 1.5) ** 0.5
        logs.append(np.log(np.ptp(blocks.cumsum(axis=1), axis=1).mean() / expected))
    assert process.hurst_by_rescaled_range(values) == pytest.approx(0.5 + np.polyfit(np.log(lengths), logs, 1)[0])


def test_the_wandering_drift_has_the_covariance_of_its_definition():
    times = np.cumsum(np.append(0.0, np.random.default_rng(0).uniform(0.2, 2, 29)))
    model = structure(times, 20, np.eye(30), (0.6,), ((3.0, 1.0),))
    middles = (times + np.append(0.0, times[:-1])) / (2 * times[19])
    summed = np.tril(np.ones((30, 30))) * np.diff(model.shapes[0], prepend=0.0)
    expected = np.eye(30) + 3 * summed @ np.exp(-np.abs(middles - middles[:, None]) / CAUCHY.drift_memory) @ summed.T
    assert model.covariances(np.array([0]), slice(30))[0] == pytest.approx(expected[:, :20])


def test_monte_carlo_agrees_with_the_closed_form_in_the_wiener_case():
    count, step, distance = 100, 0.1, 25.0
    readings = np.cumsum(np.random.default_rng(3).normal(1.0, 1.0, count))
    times = np.append(np.arange(count), count - 1 + step * np.arange(1, 701))
    model = structure(times, count, process.brownian_covariance(times), (0.0,), FIXED_DRIFT)
    lives = simulate(model, readings, LINEAR, np.full(8000, readings[-1] + distance)).lives
    # Song's equation 31 for a linear shape: the inverse Gaussian, averaged over a normal drift.
    drift, variance = np.diff(readings).mean(), np.diff(readings).var(ddof=1)
    t = np.linspace(0.01, 70, 7000)
    spread = variance / (count - 1) * t**2 + variance * t
    density = distance / (t * np.sqrt(2 * np.pi * spread)) * np.exp(-((distance - drift * t) ** 2) / (2 * spread))
    closed_form = np.cumsum(density) * (t[1] - t[0])
    assert stats.kstest(lives, lambda life: np.interp(life, t, closed_form)).statistic < 0.03


def test_the_fit_of_white_noise_is_least_squares():
    times = np.arange(30.0)
    readings = 2 + 0.3 * times + np.random.default_rng(0).normal(size=30)
    fitted, line = (
        fit(structure(times, 30, np.eye(30), (0.0,), FIXED_DRIFT), readings[:, None]),
        stats.linregress(times, readings),
    )
    assert fitted.coefficients[0, :, 0] == pytest.approx([line.intercept, 29 * line.slope])
    assert fitted.noise_variances[0, 0] * fitted.coefficient_covariances[0, 1, 1] == pytest.approx(
        (29 * line.stderr) ** 2
    )


def test_intervals_hold_on_the_models_own_paths():
    times = np.arange(200.0)
    covariance = process.cauchy_covariance(times, 0.7, 1.4)
    paths = 0.1 * times + 0.5 * process.sequences(covariance, np.random.default_rng(0).standard_normal((150, 200)))
    model = structure(times, 40, covariance, (0.0,), FIXED_DRIFT)
    covered = []
    for path in paths:
        low, high = np.quantile(
            simulate(model, path[:40], LINEAR, np.full(1000, 8.0)).lives, [0.05, 0.95], method="lower"
        )
        covered.append(low <= np.argmax(path >= 8.0) - 39.5 <= high)
    assert 0.83 <= np.mean(covered) <= 0.96


@pytest.mark.parametrize("shape", [lambda age: age, lambda age: np.expm1(3 * age) / np.expm1(3)])
def test_linear_and_accelerating_growth_are_both_followed(shape):
    readings = 1 + 9 * shape(np.arange(71) / 100) + np.random.default_rng(0).normal(0, 0.05, 71)
    assert median_h(readings) == pytest.approx(30, rel=0.15)


def test_the_adaptive_drift_follows_a_change_of_pace_that_a_fixed_one_misses():
    times = np.arange(200.0)
    readings = 0.03 * times[:80] + 0.12 * np.maximum(times[:80] - 60, 0) + np.random.default_rng(0).normal(0, 0.03, 80)
    covariance = process.cauchy_covariance(times, 0.5, 1.5)
    adaptive, fixed = (
        np.median(simulate(model, readings, LINEAR, np.full(1000, readings[-1] + 1.5)).lives)
        for model in (structure(times, 80, covariance, (0.0,)), structure(times, 80, covariance, (0.0,), FIXED_DRIFT))
    )
    assert abs(adaptive - 10) < abs(fixed - 10) / 2


def test_past_failures_teach_a_knee_that_the_readings_do_not_show():
    ages = np.linspace(0, 1, 41)
    knee = 1 + 2 * ages + 7 * np.maximum(ages - 0.8, 0) / 0.2
    curves = [FailureCurve(hours=(life * ages).tolist(), values=knee.tolist()) for life in (90, 95, 100, 105, 110)]
    readings = 1 + 0.02 * np.arange(51) + np.random.default_rng(0).normal(0, 0.01, 51)
    assert median_h(readings) > 200
    assert median_h(readings, curves=curves) == pytest.approx(50, rel=0.2)


def test_an_uncertain_threshold_that_was_outlived_leaves_some_life():
    assert median_h(np.linspace(5, 20, 30)) == 0
    assert median_h(np.linspace(5, 20, 30), Threshold(10.0, "learned", 0.5)) > 3


@given(
    readings=st.lists(st.floats(-1e6, 1e6, width=32), min_size=5, max_size=60),
    gaps=st.lists(st.sampled_from([1e-6, 0.003, 1.0, 5000.0]), min_size=60, max_size=60),
    threshold=st.sampled_from([-5.0, 0.0, 10.0, 1e9]),
    method=st.sampled_from(get_args(ForecastMethod)),
)
@example(
    readings=[0.0, -1.0, *[0.0] * 18, -29751.0, -40657.0],
    gaps=[*[1e-6] * 3, 5000.0, *[1e-6] * 12, 1.0, *[1e-6] * 43],
    threshold=-5.0,
    method="fractional_brownian",
)
def test_any_readings_give_a_distribution(readings, gaps, threshold, method):
    hours = np.cumsum(gaps[: len(readings)])
    forecast = CauchyForecaster(method).forecast(hours, np.array(readings), Threshold(threshold, "learned", 0.3), [])
    assert (np.diff(forecast.life.hours) >= 0).all()
    assert np.isfinite([forecast.projection.p05, forecast.projection.p95]).all()
