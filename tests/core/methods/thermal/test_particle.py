import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

from rotorwatch.config.priors import FailureCurve
from rotorwatch.methods.thermal.curves import curve_family
from rotorwatch.methods.thermal.particle import PACE, PHASE, Dynamics, ParticleFilter, level_at, phase_at, project

FAMILY = curve_family([FailureCurve(hours=[0, 100, 200, 300], values=[1.0, 6.0, 5.0, 14.0])])
LINE = FAMILY.shapes[:1]


def cloud(phases, pace):
    particles = np.zeros((5, len(phases)))
    particles[PHASE], particles[PACE] = phases, pace
    return ParticleFilter(particles, np.full(len(phases), -np.log(len(phases))))


@pytest.mark.parametrize("spreads", [(0.0, 0.0), (0.05, 0.03)])
def test_it_matches_a_kalman_filter_on_a_linear_gaussian_model(spreads):
    random, pace = np.random.default_rng(3), 0.01
    dynamics = Dynamics(LINE, spreads, (40.0, 3.0), white_spread=0.04, phase_noise=0.02, pace_noise=0.0)
    particle_filter = cloud(2.0 + 0.1 * random.standard_normal(40_000), pace)
    mean, covariance = np.array([2.0, 0.0, 0.0]), np.diag([0.1, *spreads]) ** 2
    truth = random.multivariate_normal(mean, covariance)
    for days in random.uniform(0.3, 3.0, 60):
        kept = np.array([1.0, *np.exp(-days / np.array(dynamics.error_days))])
        added = np.array([dynamics.phase_noise**2 * days, *(np.square(spreads) * (1 - kept[1:] ** 2))])
        truth = kept * truth + [pace * days, 0, 0] + np.sqrt(added) * random.standard_normal(3)
        measured = truth.sum() + dynamics.white_spread * random.standard_normal()

        mean, covariance = kept * mean + [pace * days, 0, 0], np.outer(kept, kept) * covariance + np.diag(added)
        gain = covariance.sum(axis=1) / (covariance.sum() + dynamics.white_spread**2)
        mean, covariance = mean + gain * (measured - mean.sum()), covariance - np.outer(gain, covariance.sum(axis=0))

        particle_filter.step(dynamics, days, measured, random)
        weights, levels = np.exp(particle_filter.log_weights), particle_filter.levels(LINE)
        spread = covariance[0, 0] ** 0.5
        assert weights.sum() == pytest.approx(1.0)
        assert weights @ levels == pytest.approx(mean[0], abs=0.06 * spread)
        assert np.sqrt(weights @ (levels - weights @ levels) ** 2) == pytest.approx(spread, rel=0.04)


@given(st.lists(st.floats(-30, 0), min_size=1, max_size=40), st.integers(1, 200), st.integers(0, 99))
def test_systematic_resampling_gives_each_particle_its_share_within_one(log_weights, count, seed):
    weighted = cloud(np.arange(len(log_weights)), 0.0)
    weighted.log_weights = np.array(log_weights)
    drawn = weighted.drawn(count, np.random.default_rng(seed)).particles[PHASE].astype(int)
    shares = count * np.exp(log_weights) / np.exp(log_weights).sum()
    assert np.abs(np.bincount(drawn, minlength=len(shares)) - shares).max() <= 1


def test_a_wild_measurement_leaves_finite_weights():
    particle_filter, random = cloud(np.linspace(0, 1, 100), 0.01), np.random.default_rng(0)
    surprise = particle_filter.step(Dynamics(LINE, (0.0, 0.0), (1.0, 1.0), 0.01, 0.0, 0.0), 1.0, 1e4, random)
    assert surprise > 100
    assert np.exp(particle_filter.log_weights).sum() == pytest.approx(1.0)


def test_projection_agrees_with_the_closed_form():
    random = np.random.default_rng(0)
    particles = cloud(0.4 + 0.05 * random.standard_normal(20_000), 0.01).particles
    zone = 1.0 + 0.1 * random.standard_normal(20_000)
    paths = project(particles, zone, LINE, np.linspace(0, 200, 41), 0.0, 4, random)
    levels = [0.05, 0.5, 0.95]
    assert np.quantile(paths[:, 0], levels) == pytest.approx(norm(60, np.hypot(5, 10)).ppf(levels), abs=0.5)
    assert paths[:, 2].mean() == pytest.approx(0.6, abs=0.002)


@given(st.integers(0, len(FAMILY.shapes) - 1), st.floats(0.01, 3.0))
def test_every_curve_rises_from_zero_to_one_and_can_be_inverted(curve, level):
    shape = FAMILY.shapes[curve]
    assert (shape[0], shape[-1]) == pytest.approx((0.0, 1.0))
    assert (np.diff(shape) > 0).all()
    assert level_at(FAMILY.shapes, curve, phase_at(FAMILY.shapes, curve, level)) == pytest.approx(level)
