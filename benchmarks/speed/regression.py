"""The sparse Bayesian fit beside fastrvm, each in a process of its own so that its peak memory is known."""

import multiprocessing
import resource
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from benchmarks.speed.timing import Comparison, require

_TRAINING, _TEST = 12_000, 4_000
Problem = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]
Predictor = Callable[[np.ndarray], np.ndarray]


def _problem() -> Problem:
    """A main bearing's next change of temperature from six inputs, with test records from among the training ones."""
    from rotorwatch_stream.simulation.turbine import simulate_scada
    from rotorwatch_stream.simulation.weather import simulate_weather

    random, count = np.random.default_rng(0), _TRAINING + _TEST + 1
    scada = simulate_scada(random, simulate_weather(random, 0.0, count), np.zeros(count))
    temperature = scada["main_bearing_temp"]
    now = [scada[name][1:] for name in ("rotor_speed", "power", "ambient_temp", "nacelle_temp")]
    inputs = np.column_stack([temperature[:-1], scada["rotor_speed"][:-1], *now])
    inputs, target = (inputs - inputs.mean(axis=0)) / inputs.std(axis=0), np.diff(temperature)
    training, test = np.split(random.permutation(count - 1), [_TRAINING])
    return inputs[training], target[training], inputs[test], target[test]


def _ours(inputs: np.ndarray, target: np.ndarray) -> Predictor:
    from rotorwatch.methods.thermal.sparse_bayes import fit_rbf

    def linear(points: np.ndarray) -> np.ndarray:
        return np.column_stack([np.ones(len(points)), points])

    model = fit_rbf(linear(inputs), inputs, target, (1.0, 2.4), 256)
    return lambda points: model.predict(linear(points), points)[0]


def _fastrvm(inputs: np.ndarray, target: np.ndarray) -> Predictor:
    from fastrvm import RVR

    return RVR(fit_intercept=True).fit(inputs, target).predict


def _measure(fit: Callable[[np.ndarray, np.ndarray], Predictor], problem: Problem) -> tuple[float, float, float]:
    """CPU seconds, the whole process's peak MB, and the test RMSE."""
    inputs, target, test_inputs, test_target = problem
    fit(inputs[:200], target[:200])
    started_s = time.process_time()
    predict = fit(inputs, target)
    spent_s = time.process_time() - started_s
    error = float(np.sqrt(np.mean((predict(test_inputs) - test_target) ** 2)))
    return spent_s, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024, error


def sparse_fit() -> Comparison:
    problem = _problem()
    # From a fork server, because a process inherits the peak memory of the one that started it.
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver"), max_tasks_per_child=1) as pool:
        (ours_s, ours_mb, ours_k), (peer_s, peer_mb, peer_k) = pool.map(_measure, (_ours, _fastrvm), (problem, problem))
    require(ours_k < 1.03 * peer_k, f"the test error is {ours_k} against {peer_k}")
    agreement = f"test error {ours_k:.4f} K against {peer_k:.4f}; peak {ours_mb:,.0f} MB against {peer_mb:,.0f}"
    return Comparison(f"sparse Bayesian fit, {_TRAINING:,} by 6", "fastrvm", ours_s, peer_s, 10, agreement)
