import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from rotorwatch.config.priors import FusionPriors
from rotorwatch.models.condition import Threshold
from rotorwatch.models.forecast import DEGRADATION, Forecast
from rotorwatch.models.life import LifeDistribution
from rotorwatch.prognosis import fusion
from rotorwatch.prognosis.answer import AnswerState, fuse

LEVELS = np.linspace(0.0005, 0.9995, 400)


def life_of(distribution):
    return LifeDistribution.from_cdf(distribution.ppf(LEVELS), LEVELS)


def around(median_h, spread=0.3):
    return life_of(stats.lognorm(spread, scale=median_h))


def trend(model, median_h, source="configured", level_spread=0.0):
    return Forecast(model, DEGRADATION, around(median_h), Threshold(6.0, source, level_spread))


def anchored(median_h, trend_support):
    return Forecast("anchored", DEGRADATION, around(median_h), trend_support=trend_support)


def answer(state, hour, forecasts, stream="hss", condition=None, calibration=None):
    opinions = state.hear(stream, hour * 3600.0, condition, forecasts, remember=True)
    return fuse(opinions, hour * 3600.0, "degrading", calibration or {})


def test_competing_exponential_risks_add_their_rates():
    life, chances = fusion.compete([life_of(stats.expon(scale=100)), life_of(stats.expon(scale=300))])
    assert life.quantile(0.5) == pytest.approx(75 * np.log(2), rel=0.01)
    assert chances == pytest.approx([0.75, 0.25], abs=0.005)


def test_pool_matches_sampling_from_the_models():
    random = np.random.default_rng(0)
    drawn = np.where(random.random(200_000) < 0.3, 50, 200) * np.exp(0.3 * random.standard_normal(200_000))
    pooled = fusion.pool([around(50), around(200)], [0.3, 0.7])
    for level in (0.05, 0.5, 0.95):
        assert pooled.quantile(level) == pytest.approx(np.quantile(drawn, level), rel=0.01)


def test_widening_multiplies_a_log_normal_spread():
    assert fusion.widen(around(100, 0.2), 2).quantile(0.95) == pytest.approx(around(100, 0.4).quantile(0.95), rel=0.01)


def test_the_chance_beyond_a_horizon_follows_the_fleet_lifetime():
    short_sighted = LifeDistribution.from_cdf([0, 100], [0, 0.2])
    (life,) = fusion.completed([short_sighted], life_of(stats.uniform(0, 1100)))
    assert life.quantile(0.1) == pytest.approx(50)
    assert life.quantile(0.6) == pytest.approx(600, rel=0.01)


@given(st.lists(st.tuples(st.floats(1e-3, 1e6), st.floats(0.01, 2), st.booleans()), min_size=1, max_size=4))
def test_any_answer_is_a_distribution_with_weights_that_sum_to_one(models):
    forecasts = [
        Forecast(
            f"model {number}", DEGRADATION if shared else f"mode {number}", around(median_h, spread), physical=True
        )
        for number, (median_h, spread, shared) in enumerate(models)
    ]
    fused, weights = answer(AnswerState(), 0, forecasts, calibration={"degrading": FusionPriors(widening=1.7)})
    assert sum(weights.values()) == pytest.approx(1)
    assert (np.diff(fused.life.hours) >= 0).all()
    assert (np.diff(fused.life.probability) >= -1e-12).all()
    assert 0 <= fused.life.probability[0] <= fused.life.probability[-1] <= 1


@pytest.mark.parametrize(
    ("model", "level", "support", "median_h"),
    [
        ("cauchy", ("configured",), 0.9, 50),
        ("cauchy", ("configured",), 0.0, 500),
        ("cauchy", ("default",), 0.9, 500),
        ("particle", ("learned", 0.3), 0.9, 500),
        ("particle", ("learned", 0.05), 0.9, 50),
        ("grey", ("configured",), 0.9, 500),
    ],
)
def test_a_trend_counts_only_if_it_is_steady_and_its_end_is_known(model, level, support, median_h):
    fused, weights = answer(AnswerState(), 0, [trend(model, 50, *level), anchored(500, support)])
    assert fused.life.quantile(0.5) == pytest.approx(median_h, rel=0.07)
    assert set(weights) == {model, "anchored"}


def test_the_chance_that_a_fault_is_harmless_follows_a_shorter_fleet_lifetime():
    mostly = LifeDistribution.from_cdf([0, 10, 1e6], [0, 0.8, 0.8])
    (life,) = fusion.completed([mostly], life_of(stats.uniform(0, 1000)))
    assert life.quantile(0.9) == pytest.approx(500, rel=0.01)


def test_the_nearer_failure_mode_dominates_and_lends_its_threshold():
    damage = Forecast("cauchy", DEGRADATION, around(100), Threshold(6.0, "configured"))
    fused, weights = answer(AnswerState(), 0, [Forecast("fatigue", "fatigue", around(1e5)), damage])
    assert (fused.mode, fused.threshold.source) == (DEGRADATION, "configured")
    assert weights["cauchy"] == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(("hour", "age_h"), [(99, 0), (10_000, 9_900)], ids=["ahead", "silent"])
def test_another_streams_forecast_stands_as_it_was_made(hour, age_h):
    state = AnswerState()
    answer(state, 100, [anchored(500, 0.0)])
    fused, _ = answer(state, hour, [Forecast("fatigue", "fatigue", around(1e5))], stream="")
    assert fused.life.quantile(0.5) == pytest.approx(500, rel=0.01)
    assert fused.details["oldest_forecast_h"] == age_h
