import numpy as np
import pytest

from rotorwatch.base.times import DAY_S, YEAR_H
from rotorwatch.methods.thermal.constants import CORRECTION
from rotorwatch.methods.thermal.correction import Correction
from rotorwatch.methods.thermal.windows import COLUMNS, DRIVERS, HOURS, RESIDUAL, TIME_S, prior_deviations


@pytest.mark.parametrize("seed", range(3))
def test_the_filter_equals_gaussian_process_regression(seed):
    random, deviations = np.random.default_rng(seed), prior_deviations(1.0, knows_weather=False)
    windows = random.normal(0, 0.3, (61, COLUMNS))
    windows[:, TIME_S], windows[:, HOURS], windows[:, DRIVERS] = np.cumsum(random.uniform(0.2, 3, 61)) * DAY_S, 6.0, 1.0
    correction = Correction.from_prior(deviations, 1.5, 4.0, 0.0)
    for window in windows[:-1]:
        correction.noise_variance = 4.0
        correction.learn(window)

    days, drivers = windows[:, TIME_S] / DAY_S, windows[:, DRIVERS:]
    lasting = (
        drivers * deviations**2 @ drivers.T
        + CORRECTION.drift_k_per_root_year**2 * np.minimum.outer(days, days) * 24 / YEAR_H
    )
    passing = 1.5**2 * np.exp(-np.abs(days - days[:, None]) / 4.0) + 4.0 * np.eye(61)
    gains = np.linalg.solve((lasting + passing)[:-1, :-1], lasting[:-1, -1])
    expected = gains @ windows[:-1, RESIDUAL], lasting[-1, -1] - gains @ lasting[:-1, -1]
    assert correction.predict(windows[-1]) == pytest.approx(expected, rel=1e-6)
