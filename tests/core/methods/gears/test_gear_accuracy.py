import pytest

from benchmarks.accuracy.gears import KNOWN_STEEL, cracked_gear_scores, wind_bearing_scores
from rotorwatch.evaluation.scoring import Prediction, score


@pytest.mark.parametrize(
    ("now", "predicted", "percent"), [(360, 573, 56.65), (460, 621, 58.33), (360, 681, 85.37), (460, 705, 88.77)]
)
def test_equation_19_reproduces_table_2_of_the_paper(now, predicted, percent):
    left = predicted - now
    assert 100 * score([Prediction(736 - now, left, left, left)]).cheng_accuracy == pytest.approx(percent, abs=0.005)


@pytest.mark.slow
def test_the_modified_model_on_simulated_tests():
    scores = cracked_gear_scores(KNOWN_STEEL, range(24))
    for eighths, least in ((4, 0.85), (5, 0.89)):
        assert scores["modified", eighths].cheng_accuracy >= least
        assert scores["modified", eighths].cheng_accuracy > scores["plain", eighths].cheng_accuracy
        assert scores["modified", eighths].coverage >= 0.8


def test_the_plain_model_is_wide_enough_for_its_errors_on_the_real_bearing(data):
    assert wind_bearing_scores(data)["grey"].coverage >= 0.7
