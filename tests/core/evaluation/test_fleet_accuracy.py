"""Smaller runs of what docs/accuracy.md measures, each unit with priors learned without it."""

from itertools import islice

from benchmarks.accuracy import datasets
from benchmarks.accuracy.fleet import CRACK, LATE_IN_LIFE, MIDDLE_OF_LIFE, Trial, held_out
from rotorwatch.evaluation.scoring import score


def test_virkler_cracks_are_forecast_closely_with_intervals_that_hold(data):
    first_half = islice(held_out(datasets.virkler(data).values(), CRACK, folds=2), 17)
    trial = Trial(list(first_half), MIDDLE_OF_LIFE)
    scores = score(*trial.cuts("fused"))
    assert scores.predictions == trial.count > 400
    assert scores.median_relative_error <= 0.09
    assert 0.85 <= scores.coverage <= 0.97
    assert all(trial.error_ratio(model) <= 1.1 for model in ("cauchy", "grey", "similarity", "lifetime"))


def test_femto_bearings_always_have_an_estimate_whose_interval_holds(data):
    each_minute = (islice(datasets.femto(data, name), 0, None, 6) for name in datasets.FEMTO_BEARINGS)
    trial = Trial(list(held_out(each_minute, {"sensor": "bearing"}, folds=3)), LATE_IN_LIFE)
    scores = score(*trial.cuts("fused"))
    assert (scores.predictions, scores.without_median) == (trial.count, 0)
    assert scores.coverage >= 0.8
