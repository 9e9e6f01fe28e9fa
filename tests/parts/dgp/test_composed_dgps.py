"""Scalar DGPs as innovations, and roots of one and beyond."""

import numpy as np
import pytest
from models import dgp
from scipy.signal import lfilter
from statsmodels.tsa.arima_process import arma_acovf
from support import streams

import mcsim
from mcsim import InputError
from mcsim.compose.design.catalogue import parts_of
from mcsim.parts.dgp.base import Series
from mcsim.parts.dgp.overflow import BrokenPaths

GARCH = {"name": "garch", "omega": 0.4}  # of variance 4
MA = {"name": "arma", "ma": [0.5]}
SHIFTED = {"name": "iid", "mean": 1}


def noise(rng, T):
    return rng.standard_normal(T)


@pytest.mark.parametrize(
    "inner", [*sorted(set(parts_of(Series)) - {"equations"}), "ma1", {"_target_": noise}, noise]
)
def test_any_scalar_dgp_is_filtered_as_innovations_are(inner):
    shocks = dgp(inner).path(streams(3), 20)
    fractional = np.cumprod([1, *((k - 0.7) / k for k in range(1, 20))])
    for keys, ma, ar in [
        ({"name": "ar1", "rho": 1.1}, [1], [1, -1.1]),
        ({"name": "arma", "ar": [0.5], "ma": [0.3]}, [1, 0.3], [1, -0.5]),
        ({"name": "arfima", "d": 0.3}, fractional, [1]),
    ]:
        found = dgp({**keys, "start": "zero", "innovations": inner}).path(streams(3), 20)
        np.testing.assert_allclose(found, lfilter(ma, ar, shocks, axis=0), atol=1e-10)
    assert np.isfinite(dgp({"name": "ar1", "innovations": inner}).path(streams(3), 20)).all()


@pytest.mark.parametrize(
    ("inner", "gamma"),
    [
        (GARCH, arma_acovf([1, -0.8], [1], 200, sigma2=4)),
        (MA, arma_acovf([1, -0.8], [1, 0.5], 200)),
    ],
)
def test_the_start_is_stationary_and_the_long_run_variance_holds(inner, gamma):
    process = dgp({"name": "ar1", "rho": 0.8, "innovations": inner})
    paths = process.path(streams(50_000), 3)
    np.testing.assert_allclose(np.cov(paths)[0], gamma[:3], rtol=0.03)
    assert process.truth("long_run_variance") == pytest.approx(2 * gamma.sum() - gamma[0])
    assert process.truth("mean") == process.truth("d") == 0


@pytest.mark.parametrize("keys", [{"name": "ar1"}, {"name": "arfima", "ar": [0.3], "d": 0.2}])
def test_true_values_hold_or_are_unknown(keys):
    def truth(inner, *quantity):
        return dgp({**keys, "start": "zero", "innovations": inner}).truth(*quantity)

    usual = truth("normal", "autocovariances", 4)
    np.testing.assert_allclose(truth(GARCH, "autocovariances", 4), 4 * usual)
    assert truth(MA, "autocovariances", 4) is truth(SHIFTED, "mean") is None
    assert truth("random_walk", "d") == 1 + truth("normal", "d")
    assert truth("random_walk", "mean") is truth("arfima", "long_run_variance") is None
    assert truth({"name": "garma", "omega": 1}, "d_at", 1.0) == 0.3
    unnamed = {"_target_": noise, "truth": 0}
    assert truth(unnamed, "mean") is truth(unnamed, "long_run_variance") is None
    shifted = {**keys, "start": "zero", "innovations": SHIFTED}
    assert dgp({"name": "regression", "errors": shifted}).truth("coefficients") is None


@pytest.mark.parametrize(
    ("spec", "ar"),
    [
        ("iid", []),
        ("garch", []),
        ({"name": "ar1", "innovations": "garch"}, [0.5]),
        ({"name": "ar1", "rho": 1, "start": "zero"}, [1]),
        ({"name": "arma", "ar": [0.5, -0.2, 0]}, [0.5, -0.2]),
        ({"name": "ar1", "innovations": {"name": "ar1", "rho": 0.4}}, [0.9, -0.2]),
        ({"name": "random_walk", "steps": "ar1"}, [1.5, -0.5]),
        ({"name": "ar1", "innovations": MA}, None),
        ({"name": "ar1", "innovations": "nlar"}, None),
    ],
)
def test_true_autoregressive_coefficients(spec, ar):
    for order in range(4):
        found = dgp(spec).truth("ar", order)
        if ar is None or len(ar) > order:
            assert found is None
        else:
            np.testing.assert_allclose(found, ar + [0] * (order - len(ar)))


def test_unit_and_explosive_roots_need_a_zero_start():
    walk, explosive = (dgp({"name": "ar1", "rho": rho, "start": "zero"}) for rho in (1, 10))
    np.testing.assert_allclose(walk.path(streams(2), 9), streams(2).normal(9).cumsum(axis=0))
    assert walk.truth("d") == 1 and explosive.truth("d") is None
    assert walk.truth("mean") is walk.truth("long_run_variance") is None
    with pytest.raises(BrokenPaths, match="overflowed"):
        explosive.path(streams(2), 100)
    with pytest.raises(InputError, match="set start: zero"):
        mcsim.Study(
            dgp="ar1", statistic="adf", methods="dickey_fuller", T=50, grid={"rho": [0.9, 1]}
        )
    with pytest.raises(InputError, match="Use start: zero"):
        dgp({"name": "arfima", "innovations": MA})


def test_an_axis_goes_to_the_outer_process_and_not_to_its_innovations_too():
    axes = {"mean": 2, "rho": 0.9, "arch": 0.05}
    expected = {
        "name": "ar1",
        "mean": 2,
        "rho": 0.9,
        "innovations": {"name": "garch", "arch": 0.05},
    }
    assert dgp("ar1", innovations="garch", **axes) == dgp(expected)
    assert dgp("ar1", innovations="ar1", **axes).innovations == dgp("ar1")
    named = {"name": "ar1", "innovations": {"name": "ar1", "rho": "rho / 3"}}
    assert dgp(named, **axes).innovations.rho == 0.3
