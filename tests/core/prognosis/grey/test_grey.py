import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from rotorwatch.prognosis.grey.constants import GREY_MODEL
from rotorwatch.prognosis.grey.fit import GreyFit, fit_grey
from rotorwatch.prognosis.grey.life import log_normal_life
from rotorwatch.prognosis.grey.series import BoundedSeries

TEXTBOOK = [2.874, 3.278, 3.337, 3.390, 3.679]


def test_the_textbook_series_gives_the_textbook_coefficients():
    fit = fit_grey(range(5), TEXTBOOK)
    assert (fit.a, fit.u) == pytest.approx((-0.037204, 3.065363), abs=5e-7)
    steps = np.arange(8)
    printed = (TEXTBOOK[0] - fit.u / fit.a) * np.exp(-fit.a * steps) + fit.u / fit.a
    assert fit.accumulated(steps) == pytest.approx(printed)


def test_epsilon_is_equation_14_and_equation_13_undoes_it():
    fit = fit_grey(range(5), TEXTBOOK)
    steps = np.arange(1.0, 6.0)
    simulated = TEXTBOOK[0] + 3 * steps + 0.2 * steps**2
    decay = np.exp(-fit.a * steps)
    printed = (fit.a * simulated - (fit.a * TEXTBOOK[0] - fit.u) * decay - fit.u) / (1 - decay)
    assert fit.epsilon(steps, simulated) == pytest.approx(printed)
    assert fit.accumulated(steps, printed) == pytest.approx(simulated)


@pytest.mark.parametrize("a", [0.0, 1e-17, -1e-17, -0.3])
def test_the_solution_agrees_with_numerical_integration_even_where_a_vanishes(a):
    fit = GreyFit(a=a, u=2.0, start=1.5, end=9.0, a_error=0.1, scatter=0.1, readings=5)
    solved = integrate.solve_ivp(lambda _, x: 2.0 + 0.4 - a * x, (0, 6), [1.5], rtol=1e-10)
    assert fit.accumulated(6.0, 0.4) == pytest.approx(solved.y[0, -1])


@given(st.integers(0, 1000), st.floats(1e-3, 1e7))
def test_an_exponential_is_recovered_from_uneven_readings_in_any_unit_of_time(seed, unit):
    times = np.cumsum(np.random.default_rng(seed).uniform(0.1, 3.0, 20))
    fit = fit_grey(times * unit, 2 * np.exp(0.05 * times))
    assert fit.time_to(100.0) / unit == pytest.approx(np.log(50) / 0.05 - times[-1], rel=0.005)


@pytest.mark.parametrize("readings", [[0.1] * 9, list(range(9, 0, -1))])
def test_a_flat_or_falling_series_does_not_rise(readings):
    assert not fit_grey(np.arange(9) * 0.7, readings).rises(0.05)


@pytest.mark.parametrize(
    ("times", "readings"),
    [([1, 2, 3], [1, 2, 3]), (range(5), [1, 2, 0, 4, 5]), ([1, 2, 2, 3, 4], TEXTBOOK), (range(5), [np.nan] * 5)],
)
def test_an_unusable_series_is_an_error(times, readings):
    with pytest.raises(ValueError, match="at least 5 positive readings at rising times"):
        fit_grey(times, readings)


def test_a_bounded_series_keeps_the_mean_of_all_readings_and_the_detail_of_the_latest():
    series, values = BoundedSeries(), np.random.default_rng(0).normal(size=3000)
    for time, value in enumerate(values):
        series.add(time, value)
    assert len(series) == GREY_MODEL.capacity
    assert series.counts @ series.values[:, 0] == pytest.approx(values.sum())
    assert series.values[-6:, 0] == pytest.approx(values[-6:])
    assert (np.diff(series.times) > 0).all()
    assert len(series.since(1500).until(2900)) >= 10


@pytest.mark.parametrize("survived", [0.0, 60.0, 400.0])
def test_the_life_is_log_normal_given_survival_so_far(survived):
    life, exact = log_normal_life(100.0, 0.4, survived), stats.lognorm(0.4, scale=100.0)
    for level in (0.05, 0.5, 0.95):
        assert life.quantile(level) == pytest.approx(exact.isf((1 - level) * exact.sf(survived)) - survived, rel=0.05)


def test_quantiles_past_the_horizon_are_unknown():
    life = log_normal_life(GREY_MODEL.horizon_h * 0.9, 1.0)
    assert life.quantile(0.5) == pytest.approx(GREY_MODEL.horizon_h * 0.9)
    assert life.quantile(0.75) is None
