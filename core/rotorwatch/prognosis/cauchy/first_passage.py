"""When simulated paths first reach their thresholds."""

import numpy as np

from rotorwatch.base.numeric import AnyArray, FloatArray, kernel


@kernel
def first_passage(paths: AnyArray, times: FloatArray, thresholds: FloatArray) -> FloatArray:
    """For each row, the time at which it first reaches its threshold, linear between steps; infinite if never."""
    passages = np.full(len(paths), np.inf)
    for row in range(len(paths)):
        path, threshold = paths[row], thresholds[row]
        for step in range(len(times)):
            if path[step] >= threshold:
                back = (path[step] - threshold) / (path[step] - path[step - 1]) if step else 0.0
                passages[row] = times[step] - back * (times[step] - times[step - 1])
                break
    return passages
