import numpy as np
import pytest
from scipy.stats import multivariate_normal

from rotorwatch.methods.thermal.sparse_bayes import _climb, _posterior, fit_rbf, fit_sparse


def sparse_problem(seed, rows=120, columns=25):
    random = np.random.default_rng(seed)
    design = random.standard_normal((rows, columns)) + 0.5 * random.standard_normal((rows, 1))
    return design, design[:, [3, 11, 20]] @ [2.0, -1.5, 1.0] + 0.3 * random.standard_normal(rows)


@pytest.mark.parametrize("seed", range(5))
def test_the_true_columns_are_found_with_their_weights_and_the_noise(seed):
    design, target = sparse_problem(seed)
    fit = fit_sparse(design.T @ design, design.T @ target, target @ target, len(target))
    weights = dict(zip(fit.kept, fit.weights, strict=True))
    assert [weights[column] for column in (3, 11, 20)] == pytest.approx([2.0, -1.5, 1.0], abs=0.12)
    assert len(weights) <= 8
    assert fit.noise_variance == pytest.approx(0.09, rel=0.35)


@pytest.mark.parametrize("seed", range(5))
def test_rank_one_updates_end_at_a_maximum_of_the_marginal_likelihood_written_out(seed):
    design, target = sparse_problem(seed)
    gram, projection, noise = design.T @ design, design.T @ target, 0.09
    precisions = np.full(len(gram), np.inf)
    sparsity, quality = np.diag(gram) / noise, projection / noise
    _climb(gram / noise, precisions, *_posterior(gram, projection, precisions, noise), sparsity, quality, 0)

    def covariance(alphas):
        return noise * np.eye(len(target)) + design / alphas @ design.T

    inverse = np.linalg.inv(covariance(precisions))
    assert sparsity == pytest.approx(np.diag(design.T @ inverse @ design), rel=1e-5)
    assert quality == pytest.approx(design.T @ inverse @ target, rel=1e-5, abs=1e-5)
    best = multivariate_normal(cov=covariance(precisions)).logpdf(target)
    for column in range(len(gram)):
        for other in (0.1, 10.0, 1000.0, np.inf):
            changed = np.where(np.arange(len(gram)) == column, other, precisions)
            assert multivariate_normal(cov=covariance(changed)).logpdf(target) <= best + 0.5


def test_predictive_intervals_hold_on_new_data_and_widen_beyond_it():
    random = np.random.default_rng(0)
    points = random.uniform(-3, 3, (4000, 1))
    linear = np.column_stack([np.ones(4000), points])
    target = np.sinc(points[:, 0]) + 0.5 * points[:, 0] + 0.1 * random.standard_normal(4000)
    model = fit_rbf(linear[:2000], points[:2000], target[:2000], (0.4,), 40)
    mean, variance = model.predict(linear[2000:], points[2000:])
    assert np.mean(np.abs(target[2000:] - mean) < 1.645 * np.sqrt(variance)) == pytest.approx(0.9, abs=0.025)
    assert len(model.centres) < 20
    far_mean, far_variance = model.predict(np.array([[1.0, 30.0]]), np.array([[30.0]]))
    assert far_mean[0] == pytest.approx(15.0, abs=0.6)
    assert far_variance[0] > variance.max()
