import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rotorwatch.messages.outputs import QUANTILES
from rotorwatch.models.life import LifeDistribution


@given(st.integers(0, 1000), st.floats(0.05, 2), st.floats(10, 1e4))
def test_quantiles_and_outline_match_the_samples(seed, spread, horizon_h):
    lives = np.random.default_rng(seed).lognormal(5, spread, 4000)
    life = LifeDistribution.from_samples(lives, horizon_h)
    for name, hours in life.quantiles().items():
        assert hours == pytest.approx(life.quantile(QUANTILES[name]))
        if hours is None:
            assert np.mean(lives <= horizon_h) <= QUANTILES[name]
        else:
            assert np.mean(lives <= hours) == pytest.approx(QUANTILES[name], abs=0.01)
    outline = life.thinned()
    assert len(outline.hours) <= 41
    assert outline.cdf(life.hours) == pytest.approx(life.probability, abs=0.04)


def test_a_quantile_on_a_flat_stretch_is_its_earliest_time():
    assert LifeDistribution.from_cdf([0, 10, 90, 100], [0, 0.5, 0.5, 1]).quantiles()["p50"] == pytest.approx(10)
