"""The ADF test, the sieve and the VAR, against statsmodels."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from plain import kernel_matrix
from statsmodels.datasets import macrodata, nile
from statsmodels.regression.linear_model import yule_walker
from statsmodels.tsa.ar_model import AutoReg, ar_select_order
from statsmodels.tsa.stattools import adfuller
from statsmodels.tsa.vector_ar.var_model import VARProcess
from support import resamples, streams, summary

import mcsim
from mcsim.parts.dgp.arma import Arma, RandomWalk
from mcsim.parts.dgp.var import Var
from mcsim.parts.resample.blocks import Efron
from mcsim.parts.resample.schemes import Differences
from mcsim.parts.resample.sieve import Sieve
from mcsim.parts.statistics.unit_root import Adf

MACRO = macrodata.load_pandas().data
SERIES = {
    "gdp": np.log(MACRO["realgdp"].to_numpy()),
    "inflation": MACRO["infl"].to_numpy(),
    "unemployment": MACRO["unemp"].to_numpy(),
    "nile": nile.load_pandas().data["volume"].to_numpy(),
}
TRENDS = {"zero": "n", "constant": "c", "linear": "ct"}


def adf(x, **keys):
    ratio, _, lags = Adf(**keys).evaluate(x[None, :, None])
    return ratio[0], None if lags is None else lags[0]


@pytest.mark.parametrize("name", SERIES)
@pytest.mark.parametrize("trend", TRENDS)
def test_adf_equals_adfuller_on_real_series(name, trend):
    x, regression = SERIES[name], TRENDS[trend]
    for criterion in ("aic", "bic"):
        ratio, _, lags, *_ = adfuller(x, regression=regression, autolag=criterion)
        assert adf(x, trend=trend, lags=criterion) == (pytest.approx(ratio, rel=1e-8), lags)
    ratio = adfuller(x, 3, regression, autolag=None)[0]
    assert adf(x, trend=trend, lags=3)[0] == pytest.approx(ratio, rel=1e-8)


@given(st.integers(30, 120), st.integers(0, 7))
def test_lag_searches_in_a_batch_equal_statsmodels_regressions(T, most):
    walks = RandomWalk(Arma(ma=(0.8,))).simulate(streams(9, T), T)
    common = Adf(max_lags=most, refit=False).evaluate(walks)
    stepwise = Adf(max_lags=most, stepwise=True).evaluate(walks)
    for lane, x in enumerate(walks[0].T):
        fits = list(adfuller(x, most, regresults=True)[-1].autolag_results.values())
        criteria = np.array([fit.aic for fit in fits])
        assert common.estimate[lane] == pytest.approx(fits[criteria.argmin()].tvalues[1])
        first_rise = next(iter(np.flatnonzero(np.diff(criteria) >= 0) + 1), most)
        assert stepwise.estimate[lane] == pytest.approx(adfuller(x, first_rise, autolag=None)[0])


@pytest.mark.parametrize("trend", TRENDS)
@pytest.mark.parametrize("name", SERIES)
def test_the_limiting_p_value_is_mackinnons(name, trend):
    keys = {"statistic": "adf", "trend": trend, "finite_sample": False}
    test = mcsim.hypothesis_test(SERIES[name], method="dickey_fuller", **keys)
    assert test.p_value == pytest.approx(adfuller(SERIES[name], None, TRENDS[trend])[1], abs=2e-3)


def test_the_dickey_fuller_test_and_its_bootstrap_have_their_size_on_a_random_walk():
    table = summary(
        dgp="random_walk",
        statistic={"name": "adf", "lags": 0},
        methods=["dickey_fuller", "efron"],
        grid={"T": 25, "trend": list(TRENDS), "level": [0.01, 0.05]},
        replications=20_000,
        warp_speed=True,
    )
    assert (np.abs(table["estimate"] - table["level"]) < 3.5 * table["mcse"]).all()


def test_resampled_differences_are_a_random_walk_of_the_residuals():
    x = SERIES["nile"]
    residuals = np.diff(x) - np.polyval(np.polyfit(x[:-1], np.diff(x), 1), x[:-1])
    walks = resamples(Differences(Efron()), x, 5)[0]
    np.testing.assert_allclose(np.diff(walks, axis=0), resamples(Efron(), residuals, 5)[0])
    assert not walks[0].any()


@pytest.mark.parametrize("name", ["inflation", "nile"])
def test_the_sieve_fits_what_statsmodels_fits(name):
    u = SERIES[name] - SERIES[name].mean()
    order = len(ar_select_order(u, 6, "aic", trend="n").ar_lags)
    fit = AutoReg(u, order, trend="n", hold_back=6).fit()
    coefficients, residuals = Sieve(max_order=6).whiten(u[:, None])
    np.testing.assert_allclose(coefficients[:, 0], np.pad(fit.params, (0, 6 - order)))
    np.testing.assert_allclose(residuals[:, 0], fit.resid, atol=1e-9)
    coefficients, _ = Sieve(3, estimator="yule_walker").whiten(u[:, None])
    np.testing.assert_allclose(coefficients[:, 0], yule_walker(u, 3, "mle")[0])


def test_sieve_resamples_follow_the_fitted_recursion_with_its_residuals():
    x = SERIES["nile"]
    fit = AutoReg(x - x.mean(), 2, trend="n").fit()
    u = resamples(Sieve(2), x, 50)[0] - x.mean()
    shocks = u[2:] - fit.params[0] * u[1:-1] - fit.params[1] * u[:-2]
    np.testing.assert_allclose(
        np.unique(shocks.round(5)), np.sort(fit.resid - fit.resid.mean()), atol=1e-4
    )


def test_a_var_has_statsmodels_autocovariances_from_its_first_value_on():
    A, sigma = np.array([[0.2, 0.2, -0.3, 0], [0.3, 0.1, 0.1, 0.4]]), ((1, 0.3), (0.3, 2))
    dgp = Var(tuple(map(tuple, A)), sigma, mean=(1, -1))
    gamma = VARProcess(np.array(np.hsplit(A, 2)), None, np.array(sigma)).acf(2)
    np.testing.assert_allclose(dgp.true_autocovariances(3), gamma)
    y = dgp.simulate(streams(200_000), 3) - np.array([1, -1])[:, None, None]
    for lag in range(3):
        np.testing.assert_allclose(y[:, lag] @ y[:, 0].T / 200_000, gamma[lag], atol=0.03)


def test_the_wald_test_of_means_is_the_quadratic_form():
    Y = MACRO[["infl", "realint"]].to_numpy()
    u, gap = Y - Y.mean(axis=0), Y.mean(axis=0) - [4, 1]
    wald = gap @ np.linalg.solve(u.T @ kernel_matrix("parzen", 12, 203) @ u / 203**2, gap)
    test = mcsim.hypothesis_test(Y, method="normal", kernel="parzen", M=12, null_value=[4, 1])
    assert (2 * test.statistic, test.p_value) == pytest.approx((wald, np.exp(-wald / 2)))
