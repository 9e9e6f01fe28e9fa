import numpy as np
import pytest
import statsmodels.api as sm
from support import READY, macro_regression, resamples, streams, summary

import mcsim
from mcsim.parts.jobs import Resampled
from mcsim.parts.resample.regression_schemes import Residuals
from mcsim.parts.resample.subsampling import Subsampling
from mcsim.parts.resample.wild import DependentWild, Wild
from mcsim.parts.statistics.autocovariance import Autocovariance
from mcsim.parts.statistics.base import PLAIN
from mcsim.parts.statistics.mean import Mean
from mcsim.parts.statistics.regression import Ols
from mcsim.parts.statistics.unit_root import Adf
from mcsim.run.engine import signed_sums
from mcsim.run.engine.job_results import compute

SERIES = streams(1).normal(70)[:, 0] + 3


def weights_of(resampler, count):
    return (resamples(resampler, SERIES, count)[0] - SERIES.mean()) / (SERIES - SERIES.mean())[
        :, None
    ]


@pytest.mark.parametrize(
    ("weights", "moments"),
    [("rademacher", [0, 1, 0, 1]), ("mammen", [0, 1, 1, 2]), ("normal", [0, 1, 0, 3])],
)
def test_wild_weights_are_independent_and_have_their_moments(weights, moments):
    w = weights_of(Wild(weights), 4000)
    for power, expected in enumerate(moments, start=1):
        error = (w**power).std() / np.sqrt(w.size)
        assert abs((w**power).mean() - expected) <= 4 * error + 1e-9
    assert np.abs(np.corrcoef(w) - np.eye(70)).max() < 5 / np.sqrt(4000)


def test_dependent_weights_have_the_bartlett_correlations():
    gaps = np.abs(np.subtract.outer(np.arange(70), np.arange(70)))
    covariance = np.cov(weights_of(DependentWild(5), 20000))
    assert np.abs(covariance - np.maximum(1 - gaps / 5, 0)).max() < 0.045


@pytest.mark.parametrize(
    ("method", "keys"),
    [({"name": "wild"}, {"variance": "hc0"}), ({"name": "dependent_wild", "block": 6}, {"M": 6})],
)
@pytest.mark.parametrize("regression", [False, True])
def test_the_bootstrap_variance_is_the_sandwich(method, keys, regression):
    data = macro_regression()[: 1 + regression]
    bootstrap = mcsim.hypothesis_test(*data, method=method, type="normal", B=20000)
    assert bootstrap.se == pytest.approx(mcsim.hypothesis_test(*data, **keys, method="t").se, 0.02)


@pytest.mark.parametrize("resampler", [Wild(), Wild("mammen"), DependentWild(3)])
def test_the_series_of_a_vector_share_their_weights(resampler):
    drawn = resamples(resampler, np.array([SERIES, 1 - 2 * SERIES]), 5, "vector")
    np.testing.assert_allclose(drawn[1], 1 - 2 * drawn[0], atol=1e-12)


@pytest.mark.parametrize(("k", "T"), [(2, 13), (5, 131)])
def test_tabulated_sums_equal_refits_of_the_same_resamples(k, T):
    samples, scheme, B = streams(3).normal(k * T).reshape(k, T, 3) + 2, Residuals(Wild()), 39
    kinds = ["classical", "hc0", "hc1", "hc2", "hc3"]
    R = (tuple(range(1, k + 1)),)
    statistics = [Ols(R=R, variance=kind, variance_factor=1.5) for kind in kinds]
    jobs = [
        Resampled(each, scheme, B, "p_value", "studentized", null=(0.0,), levels=(0.1,))
        for each in statistics
    ]
    assert all(signed_sums.suits(job, k, T) for job in jobs)
    results = compute(samples, "regression", jobs, lambda _: streams(3, "signs"))
    (fitted,) = scheme.prepare(samples, "regression")
    drawn = fitted.draw(np.arange(3).repeat(B), streams(3, "signs").split(range(B)))
    for job in jobs:
        estimates, variances, _ = job.statistic.evaluate(drawn)
        roots = (estimates - job.statistic.evaluate(samples).estimate.repeat(B)) / np.sqrt(
            variances
        )
        expected = np.sort(np.abs(roots).reshape(3, B))[:, -4]
        np.testing.assert_allclose(results[job]["upper_0.1"], expected, rtol=1e-9)


def test_subsamples_are_uniform_windows_of_whole_rows():
    rows = np.array([np.arange(12.0), -np.arange(12.0)])
    drawn = resamples(Subsampling(5), rows, 4000, "regression")
    assert drawn.shape == (2, 5, 4000) and (drawn[1] == -drawn[0]).all()
    assert (np.diff(drawn[0], axis=0) == 1).all()
    assert np.bincount(drawn[0, 0].astype(int)) == pytest.approx(np.full(8, 500), abs=85)


def test_subsampling_rescales_its_roots():
    means = np.convolve(SERIES, np.full(9, 1 / 9), "valid")
    test = mcsim.hypothesis_test(SERIES, method="subsampling", type="normal", B=40000)
    assert test.se == pytest.approx(means.std() * np.sqrt(9 / 70), rel=0.02)


def test_a_window_that_is_fitted_exactly_is_refused():
    with pytest.raises(mcsim.InputError, match="block > 3"):
        mcsim.hypothesis_test(*macro_regression(), method="subsampling", block=3)
    with pytest.raises(mcsim.InputError, match="too short for an autoregression"):
        keys = {"statistic": "autoregression", "order": 3, "block": 7}
        mcsim.hypothesis_test(SERIES, method="subsampling", **keys)


def test_a_bandwidth_may_exceed_the_window():
    window = SERIES[:6]
    expected = sm.OLS(window, np.ones(6)).fit(cov_type="HAC", cov_kwds={"maxlags": 19}).bse[0] ** 2
    assert Mean(M=20).evaluate(window[None, :, None]).variance[0] == pytest.approx(expected)


@pytest.mark.parametrize("statistic", [Adf(lags=8), Autocovariance(lag=7)])
def test_a_window_that_is_too_short_gives_no_value(statistic):
    assert np.isnan(statistic.evaluator([statistic])(SERIES[None, :5, None], PLAIN).estimate).all()


@pytest.mark.parametrize("part", READY.values(), ids=READY)
def test_every_statistic_takes_the_shortest_windows(part):
    evaluate = part().evaluator([part()])
    for T in range(2, 7):
        data = streams(9).normal(2 * T).reshape(2, T, 9)[: 1 + ("regression" in part.kinds)]
        with np.errstate(all="ignore"):
            assert evaluate(data, PLAIN).estimate.shape == (9,)


def test_the_wild_bootstrap_has_its_size_under_heteroskedasticity():
    dgp, statistic = {"name": "regression", "heteroskedasticity": "het1"}, {"variance": "hc1"}
    keys = {"T": 200, "B": 199, "replications": 4000}
    table = summary(dgp=dgp, statistic=statistic, methods=["wild"], **keys)
    assert table["estimate"].item() == pytest.approx(0.05, abs=0.012)
