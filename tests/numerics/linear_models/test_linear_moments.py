"""Moments and combinations of columns, whether those are copies or overlap in memory."""

import numpy as np
import pytest

from mcsim.numerics.linear_models.linear_moments import MomentFit, linear_combinations, moments_of
from mcsim.numerics.linear_models.vector_autoregression import with_lags
from mcsim.parts.formulas.expressions import series
from mcsim.parts.formulas.terms import Terms


@pytest.mark.parametrize("seed", range(12))
def test_overlapping_lags_give_the_bits_of_their_copies(seed):
    rng = np.random.default_rng(seed)
    K, order, T, lanes = *rng.integers(1, 4, 2), rng.integers(5, 90), rng.choice([1, 3, 8, 19])
    samples = rng.standard_normal((K, T, lanes))
    copies = np.concatenate([samples[:, order - lag : T - lag] for lag in range(order + 1)])
    np.testing.assert_array_equal(with_lags(samples, order), copies)
    for columns in (slice(None), slice(K, None), slice(None, None, -1)):
        view, copy = with_lags(samples, order)[columns], copies[columns].copy()
        (means, covariances), weights = moments_of(view), rng.standard_normal((2, len(copy), lanes))
        np.testing.assert_array_equal(covariances, moments_of(copy)[1])
        expected = np.atleast_2d(np.cov(copy[..., -1], bias=True))
        np.testing.assert_allclose(covariances[..., -1], expected, atol=1e-13)
        expected = np.einsum("ijl,jtl->itl", weights, copy - copy.mean(axis=1, keepdims=True))
        np.testing.assert_allclose(linear_combinations(weights, view, means), expected, atol=1e-12)


@pytest.mark.parametrize(
    "places", [[(0, 0), (1, 0)], [(0, 0), (1, 0), (0, 1), (1, 1)], [(0, 0), (1, 1)], [(1, 0)]]
)
def test_terms_are_the_columns_that_they_name(places):
    samples, lags = np.random.default_rng(0).standard_normal((3, 9, 2)), places[-1][1]
    terms = Terms(tuple(series(i, -lag) for i, lag in places), kind="vector")
    expected = [samples[i, lags - lag : 9 - lag] for i, lag in places]
    np.testing.assert_array_equal(terms(samples), expected)


def test_moments_are_accurate_far_from_the_origin_and_after_an_outlier():
    data = np.round(np.random.default_rng(0).standard_normal((3, 5000, 1)) * 1024) / 1024
    data[0, 0], data[2] = 1e6, 0.0
    _, covariances = moments_of(data + 2.0**30)
    np.testing.assert_allclose(covariances[..., 0], np.cov(data[..., 0], bias=True), rtol=1e-9)


@pytest.mark.parametrize("T", [10, 200, 5000])
def test_an_exact_fit_with_instruments_leaves_no_residuals(T):
    z, v = np.random.default_rng(0).standard_normal((2, T, 40))
    x = 5 + z + v / 2
    assert not MomentFit.of(np.array([1 + 0.3 * x, x, z]), 1, True).residuals().any()
