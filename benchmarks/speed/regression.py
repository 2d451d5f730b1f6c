"""The sparse Bayesian fit beside fastrvm's, on the same candidates."""

import numpy as np
from scipy.spatial.distance import cdist

from benchmarks.speed.timing import Comparison, best_times, require
from rotorwatch.methods.thermal.sparse_bayes import fit_sparse
from rotorwatch_stream.simulation.turbine import simulate_scada
from rotorwatch_stream.simulation.weather import simulate_weather

_TRAINING, _TEST, _CENTRES, _WIDTHS = 12_000, 4_000, 128, (1.0, 2.4)


def _problem() -> tuple[np.ndarray, np.ndarray]:
    """A main bearing's next change of temperature, and linear and radial terms in six inputs, in a random order."""
    random, count = np.random.default_rng(0), _TRAINING + _TEST + 1
    scada = simulate_scada(random, simulate_weather(random, 0.0, count), np.zeros(count))
    temperature, order = scada["main_bearing_temp"], random.permutation(count - 1)
    now = [scada[name][1:] for name in ("rotor_speed", "power", "ambient_temp", "nacelle_temp")]
    inputs = np.column_stack([temperature[:-1], scada["rotor_speed"][:-1], *now])[order]
    inputs = (inputs - inputs.mean(axis=0)) / inputs.std(axis=0)
    squared = cdist(inputs, inputs[:_CENTRES], "sqeuclidean")
    radial = [np.exp(-squared / (2 * width**2)) for width in _WIDTHS]
    return np.column_stack([np.ones(len(inputs)), inputs, *radial]), np.diff(temperature)[order]


def sparse_fit() -> Comparison:
    # Its public class puts a candidate on every record. Its solver takes any design.
    from fastrvm._sparsebayes_bindings import Likelihood, SparseBayes

    (design, test_design), (target, test_target) = (np.split(each, [_TRAINING]) for each in _problem())

    def ours() -> np.ndarray:
        fit = fit_sparse(design.T @ design, design.T @ target, float(target @ target), _TRAINING)
        return test_design[:, fit.kept] @ fit.weights

    def peer() -> np.ndarray:
        fit = SparseBayes(Likelihood.Gaussian, 10_000, False, False, False, True, False, None).inference(design, target)
        return test_design[:, fit["relevant_idx"].ravel()] @ fit["mean"].ravel()

    ours_k, peer_k = (float(np.sqrt(np.mean((fit() - test_target) ** 2))) for fit in (ours, peer))
    require(ours_k < 1.03 * peer_k, f"the test error is {ours_k} against {peer_k}")
    work = f"sparse Bayesian fit, {_TRAINING:,} records and the same {design.shape[1]} candidates"
    return Comparison(
        work, "fastrvm", *best_times(ours, peer, rounds=3), 10, f"test error {ours_k:.4f} K against {peer_k:.4f}"
    )
