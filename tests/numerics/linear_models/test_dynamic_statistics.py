"""Autoregressions, and the tests of a unit root and of stationarity."""

import warnings

import numpy as np
import pytest
import scipy.stats
from arch.unitroot import DFGLS, KPSS
from statsmodels.tsa.ar_model import AutoReg
from statsmodels.tsa.stattools import adfuller, kpss
from support import macro_regression, streams, summary

import mcsim
from mcsim.numerics.linear_models.autoregression import as_regression
from mcsim.numerics.linear_models.trends import detrended
from mcsim.parts.dgp.arma import Ar1, Arma
from mcsim.parts.references.cramer_von_mises import upper_tail
from mcsim.parts.statistics.regression import Autoregression

RATE = macro_regression()[1]["rate"].to_numpy()
TRENDS = pytest.mark.parametrize(("trend", "code"), [("constant", "c"), ("linear", "ct")])


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ({"variance": "hc0"}, {"cov_type": "HC0"}),
        ({"variance": "hc3"}, {"cov_type": "HC3"}),
        ({"M": 5}, {"cov_type": "HAC", "cov_kwds": {"maxlags": 4}}),
    ],
)
def test_an_autoregression_equals_statsmodels(ours, theirs):
    fit = AutoReg(RATE, 3).fit(**theirs)
    for j in range(4):
        keys = {"statistic": "autoregression", "order": 3, "coefficient": j, **ours}
        test = mcsim.hypothesis_test(RATE, method="t", **keys)
        assert (test.estimate, test.se) == pytest.approx((fit.params[j], fit.bse[j]), rel=1e-9)
        assert test.p_value == pytest.approx(2 * scipy.stats.t.sf(abs(test.statistic), 202 - 7))


def test_an_autoregression_takes_its_data_laid_out_too():
    statistic, series = Autoregression(order=2, coefficient=(1, 2)), streams(3).normal(40)
    laid_out = statistic.evaluate(as_regression(series, 2))
    for one, other in zip(statistic.evaluate(series[None]), laid_out, strict=True):
        np.testing.assert_array_equal(one, other)


def test_true_coefficients_are_those_of_the_best_predictor():
    everything = Autoregression(order=2, coefficient=(0, 1, 2))
    assert everything.truth(Ar1(0.6, mean=5), 50) == pytest.approx([2, 0.6, 0])
    assert Autoregression().truth(Arma(ma=(0.5,)), 50) == pytest.approx([0.5 / 1.25])


@TRENDS
def test_dfgls_equals_arch(trend, code):
    keys = {"method": "dickey_fuller", "statistic": "dfgls", "trend": trend}
    for lags in (1, 4):
        theirs = DFGLS(RATE, lags, code)
        ours = mcsim.hypothesis_test(RATE, lags=lags, finite_sample=False, **keys)
        assert ours.statistic == pytest.approx(theirs.stat, rel=1e-10)
    assert ours.p_value == pytest.approx(theirs.pvalue, rel=0.05)
    root = 1 - (7 if code == "c" else 13.5) / len(RATE)
    rest = detrended(RATE[:, None], code == "ct", root)[:, 0]
    with warnings.catch_warnings(action="ignore"):
        chosen = adfuller(rest, regression="n")
    ours = mcsim.hypothesis_test(RATE, **keys)
    assert (ours.statistic, ours.bandwidth) == pytest.approx((chosen[0], chosen[2]))


@TRENDS
def test_dfgls_has_its_size_at_levels_between_the_tabulated_ones(trend, code):
    statistic, grid = {"name": "dfgls", "lags": 0, "trend": trend}, {"level": [0.025, 0.05, 0.1]}
    keys = {"dgp": "random_walk", "T": 100, "methods": ["dickey_fuller"], "replications": 20000}
    table = summary(statistic=statistic, grid=grid, **keys)
    assert (abs(table["estimate"] - table["level"]) < 3.5 * table["mcse"]).all()


@TRENDS
def test_kpss_equals_statsmodels_and_arch(trend, code):
    keys = {"method": "cramer_von_mises", "statistic": "kpss", "trend": trend}
    with warnings.catch_warnings(action="ignore"):
        automatic, fixed = kpss(RATE, code), kpss(RATE, code, 6)
    ours = mcsim.hypothesis_test(RATE, **keys)
    assert (ours.statistic, ours.bandwidth - 1) == pytest.approx((automatic[0], automatic[2]))
    assert mcsim.hypothesis_test(RATE, M=7, **keys).statistic == pytest.approx(fixed[0])
    assert ours.p_value == pytest.approx(KPSS(RATE, trend=code).pvalue, abs=0.003)


def test_the_limit_of_kpss_is_that_of_cramer_and_von_mises():
    x = np.geomspace(0.004, 3, 40)
    expected = 1 - scipy.stats._hypotests._cdf_cvm_inf(x)
    assert upper_tail(x, linear=False) == pytest.approx(expected, rel=1e-4, abs=1e-8)


@pytest.mark.parametrize(
    ("linear", "mean", "variance"), [(False, 1 / 6, 1 / 45), (True, 1 / 15, 11 / 6300)]
)
def test_the_limits_of_kpss_have_their_moments(linear, mean, variance):
    x = (np.arange(100_000) + 0.5) / 10_000
    tail = upper_tail(x, linear)
    assert tail.sum() / 10_000 == pytest.approx(mean, rel=1e-5)
    assert 2 * (x * tail).sum() / 10_000 - mean**2 == pytest.approx(variance, rel=1e-4)
    assert (np.diff(tail) < 1e-7).all() and tail[-1] > 0


@TRENDS
def test_bootstraps_of_kpss_have_size_and_power(trend, code):
    keys = {"statistic": {"name": "kpss", "trend": trend, "M": 5}, "T": 200, "B": 99}
    keys |= {"methods": ["wild", "nb5"], "replications": 1000}
    assert summary(dgp="iid", **keys)["estimate"].between(0.025, 0.075).all()
    assert (summary(dgp="random_walk", **keys)["estimate"] > 0.8).all()
