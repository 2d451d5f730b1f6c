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
    # The aim is 6 % over all 34 specimens, and the median of half of them is known to about 2 points.
    assert scores.median_relative_error <= 0.08
    assert 0.85 <= scores.coverage <= 0.97
    errors = [score(*trial.cuts(model)).median_relative_error for model in ("cauchy", "grey", "similarity", "lifetime")]
    assert scores.median_relative_error <= 1.1 * min(errors)


def test_femto_bearings_always_have_an_estimate_whose_interval_holds(data):
    each_minute = (islice(datasets.femto(data, name), 0, None, 6) for name in datasets.FEMTO_BEARINGS)
    trial = Trial(list(held_out(each_minute, {"sensor": "bearing"}, folds=3)), LATE_IN_LIFE)
    scores = score(*trial.cuts("fused"))
    assert (scores.predictions, scores.without_median) == (trial.count, 0)
    assert scores.coverage >= 0.8
    # Watching the vibration must not make the answer worse than the fleet's lifetimes alone.
    by_age = score(*trial.cuts("lifetime"))
    assert scores.typical_factor <= by_age.typical_factor
    assert scores.log_crps <= by_age.log_crps
