import numpy as np
import pandas as pd
import plain
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from support import ROOT, macro_regression, resamples, streams

import mcsim
from mcsim.numerics.hac.kernels import KERNELS
from mcsim.parts.resample.blocks import MovingBlocks
from mcsim.parts.statistics.base import PLAIN
from mcsim.parts.statistics.mean import Mean
from mcsim.parts.statistics.regression import Ols

SANDWICH = pd.read_csv(ROOT / "tests/reference/sandwich.csv", comment="#")


@given(st.sampled_from([*KERNELS, "blocks"]), st.integers(12, 70), st.integers(1, 9), st.data())
def test_compiled_statistics_equal_plain_numpy_on_the_same_resamples(kernel, T, lanes, data):
    M = data.draw(st.integers(1, T // 3) if kernel == "blocks" else st.floats(0.5, T - 2))
    drawn = resamples(MovingBlocks(2), streams(3, T).normal(T).T + 5, lanes, "regression")
    means, slopes = Mean(kernel, M).evaluate(drawn[:1]), Ols(kernel, M, coefficient=(2,))
    joint = Ols(kernel, M, R=((1, 0, 0), (0, 1, -2))).evaluate(drawn)
    for lane in range(lanes):
        mean, variance = plain.ols_hac(drawn[:1, :, lane], kernel, M)
        beta, V = plain.ols_hac(drawn[..., lane], kernel, M)
        R = np.array([[1, 0, 0], [0, 1, -2]])
        ours = [*means[:2], *slopes.evaluate(drawn)[:2], *joint[:2]]
        theirs = [mean[0], variance[0, 0], beta[2], V[2, 2], R @ beta, R @ V @ R.T]
        for one, other in zip(ours, theirs, strict=True):
            np.testing.assert_allclose(one[..., lane], other, rtol=1e-10, atol=1e-11)


@pytest.mark.parametrize(("kernel", "M"), [("qs", 7.0), ("bartlett", 450.0)])
def test_the_fft_route_equals_plain_numpy(kernel, M):
    series = streams(1).normal(700)
    expected = plain.ols_hac(series.T, kernel, M)[1][0, 0]
    assert Mean(kernel, M).evaluate(series[None]).variance[0] == pytest.approx(expected, rel=1e-10)


def test_a_member_has_the_same_bits_in_any_family():
    data = streams(11).normal(600)[None]
    members = [Mean(kernel, M) for kernel in KERNELS for M in (3.0, 40.0, 500.0)] + [Mean()]
    together = members[0].evaluator(members)(data, PLAIN).variances
    for member, variance in zip(members, together, strict=True):
        np.testing.assert_array_equal(member.evaluate(data[..., 3:4].copy()).variance, variance[3])


@pytest.mark.parametrize("adjust", [False, True])
def test_t_and_f_equal_statsmodels_on_real_data(adjust):
    y, X = macro_regression()
    options = {"cov_type": "HAC", "cov_kwds": {"maxlags": 6, "use_correction": adjust}}
    fit, level = (sm.OLS(y, x).fit(**options) for x in (sm.add_constant(X), np.ones(len(y))))
    ours = {"method": "normal", "M": 7, "adjust": adjust}
    test = mcsim.hypothesis_test(y, X, coefficient="rate", **ours)
    assert test.statistic == pytest.approx(fit.tvalues["rate"], rel=1e-10)
    assert test.p_value == pytest.approx(fit.pvalues["rate"], rel=1e-10)
    assert mcsim.hypothesis_test(y, **ours).statistic == pytest.approx(level.tvalues.iloc[0], 1e-10)
    wald = fit.wald_test("gdp + rate = 4, const = -9", use_f=False, scalar=True)
    joint = mcsim.hypothesis_test(y, X, R=[[0, 1, 1], [1, 0, 0]], null_value=[4, -9], **ours)
    assert (2 * joint.statistic, joint.p_value) == pytest.approx(
        (wald.statistic, wald.pvalue), 1e-10
    )
    interval = mcsim.confidence_interval(y, X, **ours)
    assert [interval.lower, interval.upper] == pytest.approx(fit.conf_int().loc["gdp"].tolist())


@pytest.mark.parametrize(
    "row", list(SANDWICH.itertuples()), ids=lambda row: "-".join(map(str, row[1:5]))
)
def test_bandwidths_and_errors_equal_those_of_r_sandwich(row):
    y, X = macro_regression()
    keys = {"kernel": row.kernel, "M": row.rule, "prewhiten": row.prewhiten, "adjust": row.adjust}
    test = mcsim.hypothesis_test(y, X if row.statistic == "ols" else None, method="normal", **keys)
    assert (test.bandwidth or 6.5, test.se) == pytest.approx((row.bandwidth, row.se), rel=1e-10)
    if row.statistic == "ols":
        joint = mcsim.hypothesis_test(y, X, method="normal", coefficient=[1, 2], **keys)
        assert joint.statistic == pytest.approx(row.F, rel=1e-10)


@pytest.mark.parametrize("name", KERNELS)
def test_kernel_constants_follow_from_the_weights(name):
    kernel, x = KERNELS[name], (np.arange(400_000) + 0.5) / 2000
    weights = kernel.weight(x)
    assert weights.sum() / 1000 == pytest.approx(kernel.integral, rel=1e-4)
    assert (weights**2).sum() / 1000 == pytest.approx(kernel.square_integral, rel=1e-4)
    assert (1 - weights[0]) / x[0] ** kernel.order == pytest.approx(kernel.curvature, rel=1e-3)


@given(T=st.integers(3, 70), M=st.integers(2, 90), origin=st.sampled_from([0, 1e6]))
def test_moving_sums_give_the_bartlett_variance(T, M, origin):
    series = streams(9).normal(T).cumsum(axis=0)
    weights = np.maximum(1 - np.abs(np.subtract.outer(np.arange(T), np.arange(T))) / M, 0)
    centred = series - series.mean(axis=0)
    expected = np.einsum("si,st,ti->i", centred, weights, centred) / T**2
    found = Mean(M=M).evaluate(origin + series[None]).variance
    np.testing.assert_allclose(found, expected, rtol=1e-7 if origin else 1e-11)
