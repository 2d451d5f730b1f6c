import numpy as np
import pytest
from scipy import stats

from fleet_support import SETTINGS, crack, event, healthy, snapshots
from rotorwatch.config.farm import FarmSettings
from rotorwatch.config.priors import Priors
from rotorwatch.engine.intake import observe
from rotorwatch.evaluation.backtest import Moment, backtest
from rotorwatch.evaluation.calibration import calibrate, cross_validate
from rotorwatch.evaluation.history import History
from rotorwatch.evaluation.report import Window, evaluate
from rotorwatch.evaluation.stacking import fit_fusion
from rotorwatch.models.life import LifeDistribution
from support import at, monitor, select

FARM = FarmSettings.model_validate(SETTINGS)


def backtests(messages, priors=None, farm=FARM):
    history = History(observe(message, farm) for message in messages)
    return history, [backtest(history, name, farm, priors or Priors()) for name in history.turbines]


def learned(messages, farm=FARM):
    return calibrate(*backtests(messages, farm=farm), farm)


def test_one_failure_teaches_a_threshold_a_curve_and_a_lifetime():
    gear = learned(crack("A", 30)).priors.components["gear"]
    indicator = gear.indicators["vibration"]
    assert indicator.failure_threshold == pytest.approx(20)
    assert indicator.threshold_log_spread > 0.1
    assert (indicator.curves[0].hours[-1], indicator.curves[0].values[-1]) == (30 * 24, 20)
    assert (gear.lifetime.failures, gear.lifetime.scale_h, gear.fusion) == (1, pytest.approx(30 * 24), {})


def test_past_curves_are_scaled_to_a_slower_crack():
    priors = learned([*crack("A", 20), *crack("B", 25), *crack("C", 30)]).priors
    outputs = monitor(crack("D", 36)[:25], SETTINGS, priors).outputs
    assert select(outputs, model="similarity")[-1].hours["p50"] == pytest.approx(12 * 24, rel=0.1)
    fused = select(outputs, model="fused")
    assert len(fused) == 25
    assert all(rul.hours["p50"] for rul in fused)
    assert fused[-1].hours["p05"] < 12 * 24 < fused[-1].hours["p95"]
    assert (fused[-1].threshold, fused[-1].threshold_source) == (pytest.approx(20), "learned")


def test_a_failure_that_left_no_trace_teaches_a_lifetime_but_no_threshold():
    calibration = learned([*healthy("A", 60), event("A", 60)])
    assert calibration.priors.components["gear"].lifetime.failures == 1
    assert not calibration.priors.components["gear"].indicators
    assert "did not show" in calibration.notes[-1]


def test_a_failure_long_after_the_last_reading_teaches_no_threshold():
    assert not learned([*crack("A", 30)[:20], event("A", 30)]).priors.components["gear"].indicators


def test_survivors_and_the_commissioning_date_lengthen_the_lifetime():
    def scale_days(messages, farm=FARM):
        return learned(messages, farm).priors.components["gear"].lifetime.scale_h / 24

    assert scale_days([*crack("A", 20), *healthy("B", 60)]) > 40
    older = FarmSettings.model_validate(SETTINGS | {"commissioned": at(days=-400)})
    assert scale_days(crack("A", 20), older) == pytest.approx(420)
    assert not learned(crack("A", 20), older).notes
    assert "first record" in learned(crack("A", 20)).notes[0]


def test_a_turbine_can_fail_twice_and_events_can_stand_anywhere():
    messages = [*crack("A", 20), *crack("A", 30, first_day=21)]
    events_last = sorted(messages, key=lambda message: "event" in message)
    priors = learned(events_last).priors
    assert priors == learned(messages).priors
    assert [curve.hours[-1] / 24 for curve in priors.components["gear"].indicators["vibration"].curves] == [20, 30]


def test_failures_that_repeat_one_or_have_no_records_are_left_out():
    messages = [*crack("A", 20), *snapshots("A", [20], 20.1), event("A", 20.2), event("A", 5, component="hub")]
    _, (run,) = backtests(messages)
    assert len(run.failures) == 1
    assert ["repeat" in run.notes[0], "no record" in run.notes[1]] == [True, True]


def test_cross_validation_scores_no_turbine_with_its_own_failure():
    failed, survivor = cross_validate(*backtests([*healthy("A", 10), *crack("B", 20)]), FARM, folds=5)
    assert (failed.turbine, survivor.turbine) == ("B", "A")
    assert not {"lifetime", "similarity"} & set(failed.failures[0].predictions)


def test_stacking_finds_the_good_model_and_the_widening_that_it_lacks():
    random, levels = np.random.default_rng(0), np.linspace(0.001, 0.999, 99)

    def said(error):
        return LifeDistribution.from_cdf(100 * np.exp(error + 0.1 * stats.norm.ppf(levels)), levels)

    def moment():
        lives = {"good": said(random.normal(0, 0.2)), "late": said(random.normal(1.5, 0.2))}
        return Moment(100, "degrading", lives, {"good": 0.5, "late": 0.5})

    fit = fit_fusion([[moment() for _ in range(20)] for _ in range(40)])
    assert fit.weights["good"] > 20 * fit.weights["late"]
    assert fit.widening == pytest.approx(2, rel=0.25)


def test_alarms_are_judged_by_what_followed_them():
    messages = [
        *crack("caught", 30),
        *healthy("missed", 30),
        event("missed", 30),
        *crack("open", 30)[:-1],
        *crack("replaced", 30)[:-1],
        event("replaced", 31, "replacement"),
    ]
    runs = backtests(messages)[1]
    evaluation = evaluate(runs, Window())
    outcomes = {alarm.turbine: alarm.outcome for alarm in evaluation.alarms}
    assert outcomes == {"caught": "failure", "open": "open", "replaced": "replacement"}
    raised_day = runs[0].alarms[0].time.day - 1
    assert [failure.lead_time_h for failure in evaluation.failures] == [24 * (30 - raised_day), None]
    assert (evaluation.missed_failures, evaluation.false_alarms) == (1, 1)
    assert evaluation.false_alarms_per_turbine_year == pytest.approx(365.25 / 120)


def test_a_window_picks_the_forecasts_to_score():
    runs = backtests(crack("B", 20), learned(crack("A", 20)).priors)[1]
    windows = (Window(), Window(0.5, 0.9), Window(last_h=72))
    assert [evaluate(runs, window).models["fused"].predictions for window in windows] == [20, 9, 3]
