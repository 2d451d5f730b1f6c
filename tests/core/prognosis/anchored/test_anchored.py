import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from rotorwatch.base.times import DAY_S, YEAR_H
from rotorwatch.config.farm import TurbineSettings
from rotorwatch.config.priors import ComponentPriors
from rotorwatch.models.condition import Condition, Threshold
from rotorwatch.models.context import ModelContext
from rotorwatch.prognosis.anchored.anchor import Anchor, student_log_density
from rotorwatch.prognosis.anchored.constants import ANCHOR
from rotorwatch.prognosis.anchored.model import AnchoredModel
from rotorwatch.prognosis.anchored.posterior import Level, Posterior
from simulated import messages, signals
from support import monitor, select


def forecasts(levels_k, priors=None, per_day=1):
    context = ModelContext(
        "T", "main_bearing", None, ("t",), TurbineSettings(), ComponentPriors.model_validate(priors or {})
    )
    model, said = AnchoredModel(context), []
    for step, level_k in enumerate(levels_k):
        time_s = (3 + step / per_day) * DAY_S
        model.follow(
            Condition("temperature", "degrading", "K", level_k, time_s, 3.0, Threshold(15.0, "default"), None, 0.0)
        )
        said.append(model.forecast(time_s))
    return said


def median_days(forecast):
    return (forecast.life.quantile(0.5) or np.inf) / 24


def test_students_density_is_scipys():
    values = np.linspace(-9, 9, 7)
    assert student_log_density(values, 1.7, 5.0) == pytest.approx(stats.t(5, scale=1.7).logpdf(values))


def test_the_posterior_matches_importance_sampling():
    course, posterior = ANCHOR.health_index, Posterior(0.0)
    posterior.update(40.0, Level(0.5, 2.0, 0.3), course, is_heat=False)
    life, harmless = posterior.life(Anchor(100.0, 0.9, 6.0, "default"), course)
    lengths_h = 100 * np.exp(stats.t(6, scale=0.9).rvs(400_000, random_state=0))
    log_shares = np.log(40 / (lengths_h := lengths_h[lengths_h > 40]))
    spreads = np.sqrt(0.3**2 + course.scatter**2 + (course.exponent_spread * log_shares) ** 2)
    weights = stats.t(4, course.exponent * log_shares, spreads).pdf(np.log(0.5)) * lengths_h**-ANCHOR.early_bias
    for level in (0.1, 0.5, 0.9):
        expected_h = np.quantile(lengths_h - 40, level, weights=weights, method="inverted_cdf")
        assert life.quantile(level * (1 - harmless)) == pytest.approx(expected_h, rel=0.03)


def test_a_sudden_jump_is_given_days_and_may_be_harmless():
    (first,) = forecasts([26.0])
    assert median_days(first) > 5
    assert forecasts([3.5])[0].life.quantile(0.95) is None


def test_a_higher_level_and_more_time_spent_at_it_shorten_the_life():
    low, high, hot = (forecasts([level_k] * 120) for level_k in (4.0, 8.0, 16.0))
    assert median_days(low[30]) > median_days(high[30]) > median_days(hot[30])
    assert hot[119].life.cdf(240) > hot[40].life.cdf(240)
    assert median_days(low[119]) > 60


def test_a_fault_that_heals_becomes_likelier_to_be_harmless():
    healing, lasting = (forecasts([6.0] * 10 + [level_k] * 10) for level_k in (2.0, 6.0))
    chances = [forecast.details["chance_harmless"] for forecast in (healing[-1], lasting[9], lasting[-1])]
    assert chances == sorted(chances, reverse=True)


def test_more_frequent_readings_are_no_more_evidence():
    daily, hourly = (forecasts(np.linspace(3, 9, 40 * each + 1), per_day=each)[-1] for each in (1, 24))
    assert hourly.life.quantiles() == pytest.approx(daily.life.quantiles(), rel=0.1)


def test_past_failures_move_the_anchor_the_further_the_more_there_are():
    curves = [{"hours": [0, 24 * days], "values": [0, 15]} for days in (9, 10, 11, 12)]
    priors = {"indicators": {"temperature": {"failure_threshold": 15, "threshold_log_spread": 0.2, "curves": curves}}}
    (learned,), (default,) = forecasts([6.0], priors), forecasts([6.0])
    assert (learned.details["anchor_source"], default.details["anchor_source"]) == ("learned", "default")
    assert median_days(learned) < 12 < median_days(default)
    priors["indicators"]["temperature"]["curves"] = curves[:1]
    assert median_days(learned) < median_days(forecasts([6.0], priors)[0]) < median_days(default)


def test_only_a_steady_rise_supports_a_trend():
    steady, stalled = (
        forecasts(levels)[-1].trend_support for levels in (np.linspace(3, 9, 40), [3.0] * 3 + [9.0] * 37)
    )
    assert (steady > 0.8, stalled) == (True, 0)


@given(st.lists(st.floats(-1e6, 1e6) | st.floats(0, 30), min_size=1, max_size=30), st.sampled_from([1e-4, 1, 86400]))
def test_any_indicator_gives_a_distribution(levels_k, per_day):
    life = forecasts(levels_k, per_day=per_day)[-1].life
    assert (np.diff(life.hours) > 0).all()
    assert 0 == life.probability[0] <= life.probability[-1] <= 1


@pytest.mark.parametrize(
    ("configured", "chance"), [({}, 0.014), ({"failure_rate": 0.05}, 0.05), ({"failure_rate": 0}, 0)]
)
def test_a_healthy_bearing_fails_at_the_fields_rate_however_long_its_rating_life(configured, chance):
    bearing = {"fatigue": {"load_rating_kn": 20_000, "radial_kn": 550}, **configured}
    outputs = monitor(messages(signals(2)), {"components": {"main_bearing": bearing}}).outputs
    fused = select(outputs, model="fused", component="main_bearing")[-1]
    assert fused.failure_probability["365d"] == pytest.approx(chance, abs=5e-4)
    if chance:
        assert fused.hours["p50"] < 51 * YEAR_H
        assert fused.advice == f"No fault is open. Its chance of failure within a year is {100 * chance:.1f} %."
        assert select(outputs, model="base_rate", component="main_bearing")[-1].details["assumed"] == (not configured)


def test_every_projection_starts_at_the_indicator():
    columns = signals(70)
    columns["main_bearing_temp"] += 12 * np.clip((columns["day"] - 30) / 40, 0, 1)
    outputs = select(monitor(messages(columns)).outputs, component="main_bearing")
    indicators = {report.time: report.indicator for report in select(outputs, type="health")}
    projected = [rul for rul in select(outputs, type="rul") if rul.projection]
    assert {rul.model for rul in projected} == {"particle", "grey"}
    for rul in projected:
        assert [band[0] for _, band in rul.projection][1:] == pytest.approx([indicators[rul.time]] * 3)
