import numpy as np
import pytest
import statsmodels.api as sm
from scipy import signal
from support import caveats, resamples, run

import mcsim
from mcsim.parts.resample.blocks import Efron
from mcsim.parts.resample.regression_schemes import LaggedPairs, Recursive, Residuals
from mcsim.parts.resample.wild import Wild

Y = 2 + signal.lfilter([1], [1, -0.5, 0.2], np.random.default_rng(1).standard_normal(40))
LAGGED = np.array([Y[2:], Y[1:-1], Y[:-2]])
DESIGN = sm.add_constant(LAGGED[1:].T)


@pytest.mark.parametrize(
    "restriction", [(), (((0, 1, 1),), (0.9,)), (((1, 0, 0), (0, 0, 1)), (1, 0))]
)
def test_residuals_are_those_of_the_fit_and_the_recursion_uses_its_coefficients(restriction):
    model = sm.GLM(Y[2:], DESIGN)
    fit = model.fit_constrained(tuple(map(np.array, restriction))) if restriction else model.fit()
    sizes = np.abs(fit.resid_response - fit.resid_response.mean())
    fixed = resamples(Residuals(Wild(), 2, *restriction), Y, 1)[..., 0]
    np.testing.assert_allclose(np.abs(fixed[0] - DESIGN @ fit.params), sizes, atol=1e-9)
    np.testing.assert_array_equal(fixed[1:], LAGGED[1:])
    path = resamples(Recursive(Wild(), 2, *restriction), Y, 1)[0, :, 0]
    shocks = path[2:] - fit.params @ [np.ones(38), path[1:-1], path[:-2]]
    np.testing.assert_allclose(np.abs(shocks), sizes, atol=1e-9)
    np.testing.assert_allclose(path[:2], Y[:2])
    assert np.abs(path - Y).max() > 0.5


def test_pairs_keep_each_value_with_its_lags():
    rows = resamples(LaggedPairs(Efron(), 2), Y, 1)[..., 0].T
    assert len(rows) == 38 and {*map(tuple, rows)} < {*map(tuple, LAGGED.T)}


@pytest.mark.parametrize(
    ("keys", "schemes"),
    [
        ({"dgp": {"name": "regression", "count": 2, "beta": [1, 2, 3]}}, ["residuals"]),
        ({"dgp": "ar1", "statistic": "autoregression"}, ["residuals", "recursive"]),
    ],
)
@pytest.mark.parametrize("warp_speed", [False, True])
def test_imposing_the_null_keeps_size_and_power(keys, schemes, warp_speed):
    methods = [
        {"name": f"{scheme}{joint}", "resampler": "wild", "resample": scheme, "impose_null": True}
        | {"variance": "hc1", "coefficient": [0, 1] if joint else 1}
        for scheme in schemes
        for joint in (False, True)
    ]
    keys = keys | {"methods": methods, "T": 100, "B": 39, "warp_speed": warp_speed}
    results = run(**keys, replications=2000)
    np.testing.assert_allclose(results.summary["estimate"], 0.05, atol=0.022)
    assert not caveats(results)
    assert (run(**keys, replications=100, null_value=-0.2).summary["estimate"] > 0.9).all()


def test_what_impose_null_cannot_give_is_refused():
    keys = {"method": "wild", "impose_null": True}
    with pytest.raises(mcsim.InputError, match="no interval"):
        mcsim.confidence_interval(Y, statistic="autoregression", **keys)
    with pytest.raises(mcsim.InputError, match="impose_null refits a regression"):
        mcsim.hypothesis_test(Y, **keys)
