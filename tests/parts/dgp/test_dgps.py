import numpy as np
import pytest
from statsmodels.tsa.arima_process import arma_acovf
from support import streams

from mcsim.parts.dgp.arma import Ar1, Arma, Iid
from mcsim.parts.dgp.garch import Garch
from mcsim.parts.dgp.innovations import ChiSquared
from mcsim.parts.dgp.regression import Regression

STATIONARY = [
    Iid(mean=2.0, innovations=ChiSquared(2, standardize=False)),
    Ar1(rho=-0.7),
    Ar1(rho=0.9, unit_variance=True, mean=1.0),
    Ar1(rho=0.5, start="zero", burn_in=40),
    Arma(ar=(0.5, -0.3, 0.2), ma=(0.4, 0.2), sigma=2.0),
    Arma(ma=(0.0, 1.0)),
    Garch(),
]


@pytest.mark.parametrize("dgp", STATIONARY, ids=str)
def test_moments_are_the_stated_ones_from_the_first_value_on(dgp):
    paths = dgp.path(streams(200_000), 6) - dgp.truth("mean")
    gamma = dgp.truth("autocovariances", 6)
    assert np.abs(paths.mean(axis=1)).max() < 0.012 * gamma[0] ** 0.5
    expected = gamma[np.abs(np.subtract.outer(range(6), range(6)))]
    np.testing.assert_allclose(paths @ paths.T / 200_000, expected, atol=0.025 * gamma[0])


def test_arma_truths_equal_statsmodels():
    dgp = Arma(ar=(0.5, -0.3), ma=(0.4, 0.2, -0.1), sigma=2.0)
    gamma = arma_acovf([1, -0.5, 0.3], [1, 0.4, 0.2, -0.1], nobs=200, sigma2=4)
    np.testing.assert_allclose(dgp.true_autocovariances(200), gamma, atol=1e-12)
    assert dgp.true_long_run_variance() == pytest.approx(2 * gamma.sum() - gamma[0])


@pytest.mark.parametrize(("start", "variances"), [("zero", [1, 1.25]), ("zero_first", [0, 1])])
def test_zero_starts(start, variances):
    paths = Ar1(rho=0.5, start=start).path(streams(100_000), 2)
    np.testing.assert_allclose(paths.var(axis=1), variances, atol=0.02)


def test_garch_follows_its_recursion():
    path, shocks = Garch(burn_in=0).path(streams(1), 30)[:, 0], streams(1).normal(30)[:, 0]
    variance = (path / shocks) ** 2
    np.testing.assert_allclose(variance[1:], 0.1 + 0.1 * path[:-1] ** 2 + 0.8 * variance[:-1])


@pytest.mark.parametrize("form", ["het1", "het2"])
def test_regression_scales_the_errors_and_adds_the_signal(form):
    errors, *x = Regression(count=4).simulate(streams(5), 20)
    y = Regression(count=4, heteroskedasticity=form, beta=(1.0, 2.0)).simulate(streams(5), 20)[0]
    scale = np.abs(x[0]) if form == "het1" else np.abs(0.5 * sum(x))
    np.testing.assert_allclose(y, 1 + 2 * x[0] + scale * errors)
