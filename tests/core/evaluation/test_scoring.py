import math

import pytest

from rotorwatch.engine.publishing import Publication
from rotorwatch.evaluation.scoring import Prediction, phm2012_score, predictions, prognostic_horizon_h, score
from rotorwatch.prognosis.answer import FAILED, NO_ESTIMATE


def point(true_h, median_h):
    return Prediction(true_h, median_h, median_h, median_h)


def test_challenge_score_halves_at_5_percent_late_and_20_percent_early():
    assert phm2012_score(100, [100, 105, 110, 80, 60, math.inf]) == pytest.approx([1, 0.5, 0.25, 0.5, 0.25, 0])


def test_scores_match_a_calculation_by_hand():
    scores = score([Prediction(100, 60, 90, 120), Prediction(50, 55, 70, 95), Prediction(10, 5, 11, 15)])
    assert scores.mae_h == pytest.approx(31 / 3)
    assert scores.rmse_h == pytest.approx(math.sqrt(501 / 3))
    assert scores.hd == pytest.approx(1 - 501 / (33**2 + 13**2 + 46**2))
    assert scores.median_relative_error == pytest.approx(0.1)
    assert scores.cheng_accuracy == pytest.approx(0.8)
    assert scores.alpha_lambda == scores.coverage == pytest.approx(2 / 3)
    assert scores.interval_width_h == 40


def test_a_median_past_the_horizon_counts_as_a_miss():
    scores = score([point(10, 10), point(20, math.inf)])
    assert (scores.without_median, scores.mae_h) == (1, 0)
    assert scores.alpha_lambda == scores.coverage == scores.phm2012_score == scores.cheng_accuracy == 0.5
    assert scores.median_relative_error is None


def test_prognostic_horizon_starts_after_the_last_miss():
    assert prognostic_horizon_h([point(100, 100), point(80, 30), point(60, 75), point(10, 25)]) == 60
    assert prognostic_horizon_h([point(100, 100), point(10, 40)]) == 0


def test_having_no_estimate_is_no_prediction():
    outputs = [Publication("T01", "hss", 0.0, "").rul(*answer) for answer in (NO_ESTIMATE, FAILED)]
    assert [each[:4] for each in predictions(outputs, "fused", failure_s=7200.0)] == [(2, 0, 0, 0)]


def test_no_predictions_give_no_figures():
    assert score([]).mae_h is None
