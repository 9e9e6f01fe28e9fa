import numpy as np
import pandas as pd
import pytest
from support import macro_regression

import mcsim

Y, X = macro_regression()


def test_arrays_lists_and_pandas_objects_agree():
    results = {
        repr(mcsim.hypothesis_test(y, M=9))
        for y in (Y, Y.to_numpy(), Y.tolist(), Y.to_frame(), Y.astype("Float64"))
    }
    (text,) = results
    assert "mean by fixed_b, T = 202" in text and "p_value" in text


@pytest.mark.parametrize("method", ["fixed_b", "normal", "stationary_blocks", "gk5", "afb"])
def test_the_interval_holds_the_values_that_the_test_accepts(method):
    interval = mcsim.confidence_interval(Y, method=method, confidence=0.9)
    for value, outside in (
        (interval.lower - 1e-6, True),
        (interval.lower + 1e-6, False),
        (interval.upper + 1e-6, True),
    ):
        assert (
            mcsim.hypothesis_test(Y, method=method, null_value=value, level=0.1).rejected == outside
        )


def test_the_seed_fixes_the_resamples():
    one, same, other = (
        mcsim.confidence_interval(Y, method="kbb_qs", seed=seed) for seed in (1, 1, 2)
    )
    assert one == same != other and one.lower < Y.mean() < one.upper


@pytest.mark.parametrize(
    ("y", "regressors", "keys", "expected"),
    [
        (Y.mask(Y.index == 7), None, {}, r"y \(column realinv\) has 1 NaN.*first at 7"),
        (Y, X.assign(rate=np.inf), {}, r"X \(column rate\) has 202 NaN"),
        (np.ma.masked_greater(Y.to_numpy(), 20), None, {}, "NaN"),
        (Y[:4], None, {}, "too short"),
        (np.ones(20), None, {}, "constant"),
        (Y, X.assign(const=2), {}, "constant is always included"),
        (Y, X.assign(twice=2 * X["gdp"]), {}, "singular"),
        (Y, X[1:], {}, "Align"),
        (Y, X.reset_index(drop=True), {}, "different indexes"),
        (pd.Series(list("abcdefghijk")), None, {}, "not real numbers"),
        (Y, None, {"method": "fixedb"}, "Did you mean 'fixed_b'"),
        (Y, None, {"kernal": "qs"}, "Did you mean 'kernel'"),
        (Y, None, {"block": 5}, "unknown key 'block'"),
        (Y, None, {"method": "fwb"}, "Use fixed_b or sieve"),
        (Y, None, {"method": "moving_blocks", "block": 202}, "undefined"),
    ],
)
def test_bad_data_are_refused_by_name(y, regressors, keys, expected):
    with pytest.raises(mcsim.InputError, match=expected):
        mcsim.hypothesis_test(y, regressors, **keys)


@pytest.mark.parametrize("variance", ["hc1", "cosine"])
def test_a_variance_with_no_kernel_gets_the_t_test(variance):
    noise = np.random.default_rng(0).normal(size=len(Y))
    usual = mcsim.hypothesis_test(noise, X, variance=variance)
    assert usual == mcsim.hypothesis_test(noise, X, variance=variance, method="t")


def test_a_leverage_of_one_is_named():
    with pytest.raises(mcsim.InputError, match="leverage of 1"):
        mcsim.hypothesis_test(Y, np.arange(len(Y)) == 7, variance="hc3")
