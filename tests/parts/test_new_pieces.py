"""A new model, or a new variance, is one class. The engine and the other pieces then serve it."""

from dataclasses import dataclass

import numpy as np
import pytest
from support import summary

import mcsim
from mcsim.numerics.hac.autocovariance import variance_of
from mcsim.parts import variances
from mcsim.parts.contrasts import AllCoefficients
from mcsim.parts.fit import Fit
from mcsim.parts.models.base import Model
from mcsim.parts.statistics.regression import Ols
from mcsim.parts.statistics.wald import Wald

X = np.random.default_rng(0).normal(size=(60, 2))


class SpreadFit(Fit):
    def __init__(self, data):
        self.squares, self.rows = (data - data.mean(axis=1, keepdims=True)) ** 2, data.shape[1]
        self.coefficients = self.squares.mean(axis=1)

    def influence(self, jacobian):
        return self.squares


class Spreads(Model):
    def fit(self, data):
        return SpreadFit(data)


@dataclass(frozen=True)
class Spread(Wald):
    name, model = "spread", Spreads()

    def contrast(self, variables):
        return AllCoefficients(1)


@pytest.mark.parametrize(
    ("variance", "method"),
    [
        ({}, {"name": "fixed_b"}),
        ({"variance": "cosine"}, {"name": "t"}),
        ({"M": 3}, {"resampler": "moving_blocks", "block": 4, "studentize": "blocks"}),
    ],
)
def test_a_new_model_takes_every_variance_and_bootstrap(variance, method):
    found = mcsim.hypothesis_test(
        X[:, 0], statistic=Spread(**variance), method=method, null_value=1.2
    )
    moments = {"name": "moments", "estimate": "mean(y^2) - mean(y)^2", **variance}
    expected = mcsim.hypothesis_test(X[:, 0], statistic=moments, method=method, null_value=1.2)
    assert (found.se, found.p_value) == pytest.approx((expected.se, expected.p_value))


def test_a_new_model_is_refused_the_schemes_that_it_does_not_list():
    with pytest.raises(mcsim.InputError, match="residuals does not suit spread"):
        mcsim.hypothesis_test(X[:, 0], statistic=Spread(), method="wild", resample="residuals")


def test_a_new_variance_serves_every_model(monkeypatch):
    @dataclass(frozen=True)
    class Doubled(variances.Variance):
        name = "doubled"

        def estimate(self, linearised):
            return 2 * variance_of(linearised.influence[0]) / linearised.fit.rows

    monkeypatch.setitem(variances.VARIANCES, "doubled", Doubled)
    found = mcsim.hypothesis_test(
        X[:, 0], X[:, 1], statistic=Ols(variance="doubled"), method="wild"
    )
    white = mcsim.hypothesis_test(X[:, 0], X[:, 1], variance="hc0", method="wild")
    assert (found.se, found.p_value) == pytest.approx((white.se * 2**0.5, white.p_value))


def test_an_axis_that_the_dgp_does_not_read_is_the_tests():
    heavy = {"name": "iid", "label": "t5", "innovations": {"name": "t", "df": 5}}
    follows = {"name": "iid", "label": "t", "innovations": {"name": "t", "standardize": False}}
    table = summary(
        methods=["t"], grid={"T": 40, "dgp": [heavy, follows], "df": [3, 30]}, replications=500
    )
    rates = table.set_index(["dgp", "df"])["estimate"]
    assert rates["t5", 3] < 0.01 and min(rates["t5", 30], rates["t", 3]) > 0.02
