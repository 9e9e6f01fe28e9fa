"""NLAR and EXPAR: their paths, and the moments that quadrature gives."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import streams

from mcsim.errors import InputError
from mcsim.parts.dgp.arma import Arma
from mcsim.parts.dgp.nonlinear import Expar, Nlar


@pytest.mark.parametrize(
    ("process", "step"),
    [
        (Nlar(mean=2), lambda x, z: 0.6 * math.sin(x) + z),
        (Expar(mean=2), lambda x, z: (0.8 - 1.1 * math.exp(-50 * x * x)) * x + 0.1 * z),
    ],
)
def test_a_path_follows_the_recursion_from_zero(process, step):
    paths, x, expected = process.path(streams(37), 30), 0.0, []
    for shock in streams(37).normal(80)[:, 36]:
        expected.append(x := step(x, shock))
    np.testing.assert_allclose(paths[:, 36], np.array(expected[50:]) + 2, rtol=1e-10)
    assert np.array_equal(process.path(streams(37)[36:], 30)[:, 0], paths[:, 36])
    assert process.truth("mean") == 2


@settings(max_examples=15, deadline=None, derandomize=True)
@given(rho=st.floats(-0.95, 0.95), sigma=st.floats(0.02, 2))
def test_without_its_dip_expar_has_the_moments_of_an_ar1(rho, sigma):
    process, linear = Expar(rho=rho, sigma=sigma, dip=0, decay=1), Arma((rho,), sigma=sigma)
    assert process.true_long_run_variance() == pytest.approx(linear.true_long_run_variance(), 1e-7)
    np.testing.assert_allclose(
        process.true_autocovariances(20), linear.true_autocovariances(20), atol=1e-7 * sigma**2
    )


def test_with_small_shocks_nlar_is_an_ar1():
    assert Nlar(sigma=1e-4).true_long_run_variance() == pytest.approx((1e-4 / 0.4) ** 2, 1e-6)


@pytest.mark.parametrize(
    "process",
    [
        Nlar(),
        Nlar(rho=-2.5, sigma=0.9),
        Nlar(rho=0.95, sigma=6),
        Expar(),
        Expar(rho=0.5, dip=-1.2, decay=4, sigma=0.3),
        Expar(rho=-0.7, dip=3, sigma=1),
    ],
)
def test_quadrature_agrees_with_simulation(process):
    T, count = 400, 4000
    paths, gamma = process.path(streams(count), T), process.true_autocovariances(T)
    for lag in (0, 1, 3):
        products = (paths[lag:] * paths[: T - lag]).mean(axis=0)
        assert abs(products.mean() - gamma[lag]) < 4 * products.std() / math.sqrt(count)
    of_the_mean = 2 * (1 - np.arange(T) / T) @ gamma - gamma[0]
    assert T * paths.mean(axis=0).var() == pytest.approx(of_the_mean, rel=4 * math.sqrt(2 / count))
    assert process.true_long_run_variance() == pytest.approx(2 * gamma.sum() - gamma[0], 1e-6)


@pytest.mark.parametrize("process", [Nlar(rho=2, sigma=0.05), Expar(decay=1e12)])
def test_a_truth_that_quadrature_cannot_reach_is_unknown(process):
    assert process.truth("long_run_variance") is None
    assert process.truth("autocovariances", 3) is None


@pytest.mark.parametrize("keys", [{"rho": 1}, {"decay": 0}, {"sigma": 0}, {"burn_in": -1}])
def test_impossible_parameters_are_refused(keys):
    with pytest.raises(InputError, match=next(iter(keys))):
        Expar(**keys)
