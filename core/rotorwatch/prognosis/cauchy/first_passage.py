"""When simulated paths first reach their thresholds."""

import numpy as np

from rotorwatch.base.numeric import AnyArray, FloatArray, kernel


@kernel
def first_passage(paths: AnyArray, times: FloatArray, thresholds: FloatArray) -> FloatArray:
    """For each column, the time at which it first reaches its threshold, linear between steps; infinite if never."""
    passages = np.full(len(thresholds), np.inf)
    for column in range(len(thresholds)):
        path, threshold = paths[:, column], thresholds[column]
        for step in range(len(times)):
            if path[step] >= threshold:
                back = (path[step] - threshold) / (path[step] - path[step - 1]) if step else 0.0
                passages[column] = times[step] - back * (times[step] - times[step - 1])
                break
    return passages
