import math

import numpy as np
import pytest
from scipy import integrate, stats

from rotorwatch.base.times import DAY_S
from rotorwatch.engine.alarms.book import AlarmBook, Concern
from rotorwatch.engine.publishing import Publication
from rotorwatch.evaluation.alarms import Episode, chance_of_detection, episodes_of, time_in_alarm_s
from rotorwatch.evaluation.baselines import as_long_again, like_the_others
from rotorwatch.evaluation.scoring import Prediction, judge, phm2012_score, score
from rotorwatch.models.life import LifeDistribution

LEVELS = np.linspace(0.0005, 0.9995, 2000)


def episode(raised_day, cleared_day=math.inf):
    return Episode("part", raised_day * DAY_S, "advisory", cleared_day * DAY_S)


def test_an_alarm_that_eases_is_one_episode_at_its_highest_severity():
    book, alarms = AlarmBook(), []
    for day, severity in enumerate(["advisory", "critical", "warning", "advisory", None, "advisory"]):
        publication = Publication("T", "part", day * DAY_S, "")
        if severity:
            alarms += book.report(publication, "fault", Concern(severity, "", {}))
        else:
            alarms += book.clear(publication, "fault", "recovery", "")
    assert episodes_of(alarms) == [Episode("part", 0, "critical", 4 * DAY_S, "recovery"), episode(5)]


def test_a_detection_is_an_alarm_that_was_open_two_to_sixty_days_before():
    spans = [(0, 39), (0, 41), (97, 99), (99, 120), (0, math.inf)]
    assert [episode(*span).detects(100 * DAY_S) for span in spans] == [False, True, True, False, True]


def test_shifted_alarms_detect_as_often_as_their_windows_fill_the_period():
    period = (500 * DAY_S, 0.0, 1000 * DAY_S)
    assert chance_of_detection([episode(100, 142), episode(700, 742)], *period) == pytest.approx(0.2, abs=0.01)
    assert (chance_of_detection([episode(0)], *period), chance_of_detection([], *period)) == (1, 0)


def test_overlapping_alarms_count_their_time_once():
    assert time_in_alarm_s([episode(5, 20), episode(0, 10), episode(6, 8), episode(90)], 100 * DAY_S) == 30 * DAY_S


def test_the_proper_score_and_the_best_guess_match_their_definitions():
    truth = stats.lognorm(0.7, scale=100)
    said = judge(LifeDistribution.from_cdf(truth.ppf(LEVELS), LEVELS), 60.0)
    crps = integrate.quad(lambda log: (truth.cdf(60 * np.exp(log)) - (log > 0)) ** 2, -6, 6, points=[0])[0]
    assert said.log_crps == pytest.approx(crps, rel=0.02)
    guesses = np.linspace(20, 150, 131)
    expected = phm2012_score(truth.ppf(LEVELS), guesses[:, None]).mean(axis=1)
    assert np.interp(said.best_guess_h, guesses, expected) > 0.99 * expected.max()


def test_steadiness_width_and_the_typical_factor():
    scores = score([Prediction(10, 2, median, 60) for median in (20, 30, 5, 5, math.inf)], [Prediction(10, 1, 10, 90)])
    assert (scores.jump_share, scores.interval_ratio, scores.typical_factor) == (0.5, 30, 2)


def test_the_baselines():
    assert as_long_again(7.0).quantile(0.5) == pytest.approx(7.0)
    assert like_the_others(10.0, [4.0, 12.0, 30.0, 90.0]).quantile(0.5) == pytest.approx(20.0)
    assert like_the_others(100.0, [4.0]).quantile(0.5) == pytest.approx(100.0)
