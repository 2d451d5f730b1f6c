import numpy as np
import pytest
from scipy import stats

from rotorwatch.prognosis.lifetime import Service, fit_lifetimes, lifetime_forecast, residual_life


def test_censored_fit_matches_scipy():
    lives = 1000 * np.random.default_rng(0).weibull(3, 400)
    fit = fit_lifetimes([Service(min(life, 900), life < 900) for life in lives])
    censored = stats.CensoredData.right_censored(np.minimum(lives, 900), lives >= 900)
    shape, _, scale = stats.weibull_min.fit(censored, floc=0)
    assert (fit.shape, fit.scale_h) == pytest.approx((shape, scale), rel=0.02)


def test_one_failure_gives_a_wide_lifetime_that_survivors_lengthen():
    alone = lifetime_forecast(fit_lifetimes([Service(1000, True)]), 0).life
    assert alone.quantile(0.5) == pytest.approx(1000, rel=0.01)
    assert alone.quantile(0.95) > 10 * alone.quantile(0.05)
    in_a_fleet = fit_lifetimes([Service(1000, True), *[Service(1000, False)] * 15])
    assert lifetime_forecast(in_a_fleet, 0).life.quantile(0.5) == pytest.approx(4000, rel=0.02)


def test_survivors_alone_teach_nothing():
    assert fit_lifetimes([Service(1000, False)]) is None


@pytest.mark.parametrize("age_h", [0, 300, 2000])
def test_residual_life_matches_the_burr_distribution(age_h):
    burr = stats.burr12(2.5, 4, scale=1000 * 4 ** (1 / 2.5))
    for level in (0.05, 0.5, 0.95):
        expected = burr.isf(burr.sf(age_h) * (1 - level)) - age_h
        assert residual_life(age_h, 2.5, 1000, 4).quantile(level) == pytest.approx(expected, rel=1e-6)


def test_a_part_far_older_than_any_before_still_has_a_life():
    assert 0 < residual_life(1e6, 100, 1.0, 30).quantile(0.5) < 1e6
