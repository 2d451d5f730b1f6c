"""Parts of what docs/accuracy.md measures. A factor of 2 is enough to plan on, and an interval must hold 80 %."""

from benchmarks.accuracy import datasets, lives, rigs
from rotorwatch.evaluation.baselines import OTHER_FAILURES
from rotorwatch.evaluation.scoring import score


def test_the_cracked_main_bearings_last_month_is_within_a_factor_of_two(data):
    scores = score(lives.cracked_bearing(data)["fused"])
    assert scores.predictions == 30
    assert scores.typical_factor <= 2
    assert scores.coverage >= 0.8


def test_rough_faults_get_a_steady_answer_that_beats_extending_the_trend(data):
    runs = list(lives.rough_faults(data, range(0, 24, 2)))
    fused, particle = (score(*(run[model] for run in runs)) for model in ("fused", "particle"))
    assert fused.jump_share <= 0.05
    assert fused.coverage >= 0.8
    assert fused.log_crps < particle.log_crps


def test_rig_bearings_first_intervals_hold_and_priors_beat_quoting_the_others(data):
    runs = [rigs.xjtu_features(data, name) for name in rigs.XJTU_BEARINGS]
    alone, with_priors = lives.rig_backtests([[*run, datasets.failure(run[-1])] for run in runs])
    assert lives.first_intervals_that_hold(alone) >= 0.8 * len(runs)
    said = lives.rig_predictions(with_priors)
    fused, quoted = (score(*lives.evenly(said[model])) for model in ("fused", OTHER_FAILURES))
    assert fused.log_crps < quoted.log_crps
    assert fused.coverage >= 0.8
