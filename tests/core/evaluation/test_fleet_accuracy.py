"""Some of what docs/accuracy.md measures, each unit with priors learned without it."""

from itertools import islice

from benchmarks.accuracy import datasets
from benchmarks.accuracy.fleet import CRACK, LATE_IN_LIFE, MIDDLE_OF_LIFE, Trial, held_out
from benchmarks.accuracy.lives import evenly
from rotorwatch.evaluation.report import Window, after_alarm
from rotorwatch.evaluation.scoring import score


def test_virkler_cracks_are_forecast_closely_with_intervals_that_hold(data):
    trial = Trial(list(held_out(datasets.virkler(data).values(), CRACK, folds=2)), MIDDLE_OF_LIFE)
    scores = score(*trial.cuts("fused"))
    assert scores.predictions == trial.count > 800
    assert scores.median_relative_error <= 0.06  # the project's aim for these specimens
    assert 0.85 <= scores.coverage <= 0.97
    errors = [score(*trial.cuts(model)).median_relative_error for model in ("cauchy", "grey", "similarity", "lifetime")]
    assert scores.median_relative_error <= 1.1 * min(errors)


def test_femto_bearings_always_have_an_estimate_whose_interval_holds(data):
    each_minute = (islice(datasets.femto(data, name), 0, None, 6) for name in datasets.FEMTO_BEARINGS)
    trial = Trial(list(held_out(each_minute, {"sensor": "bearing"}, folds=3)), LATE_IN_LIFE)
    scores = score(*trial.cuts("fused"))
    assert (scores.predictions, scores.without_median) == (trial.count, 0)
    assert scores.coverage >= 0.8
    # Until a bearing shows damage, the answer rests on the others' lives, and can be as far off as those differ.
    lives_s = [life.end_s - life.new_s for life in trial.lives]
    assert scores.typical_factor <= max(lives_s) / min(lives_s)
    damaged = [(life, said[0].true_h) for life in trial.lives if (said := life.predictions.get("anchored"))]
    after_onset = after_alarm(damaged, Window())
    assert score(*evenly(after_onset["fused"])).log_crps < score(*evenly(after_onset["lifetime"])).log_crps
