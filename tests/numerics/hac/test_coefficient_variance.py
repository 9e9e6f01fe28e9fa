import numpy as np
import pytest
import statsmodels.api as sm
from support import macro_regression, streams

from mcsim.numerics.hac.prewhitening import prewhiten
from mcsim.parts.dgp.arma import Ar1
from mcsim.parts.dgp.innovations import StudentT
from mcsim.parts.dgp.regression import Regression
from mcsim.parts.statistics.coefficient_variance import CoefficientVariance
from mcsim.parts.statistics.mean import Mean
from mcsim.parts.statistics.regression import Ols

UNIT = Ar1(0.5, unit_variance=True)


def test_the_estimate_is_t_times_the_sandwich():
    y, X = macro_regression()
    fit = sm.OLS(y, sm.add_constant(X)).fit(cov_type="HAC", cov_kwds={"maxlags": 4})
    found = CoefficientVariance(M=5, coefficient=2).evaluate(np.array([y, *X.T.values])[..., None])
    assert found.estimate[0] == pytest.approx(len(y) * fit.bse["rate"] ** 2)


def test_true_values_in_closed_form():
    assert CoefficientVariance().truth(Regression((UNIT,), 4, UNIT), 9) == pytest.approx(
        1.25 / 0.75
    )
    assert CoefficientVariance().truth(Regression(heteroskedasticity="het1"), 9) == pytest.approx(3)
    heavy = Regression((Ar1(innovations=StudentT()),), heteroskedasticity="het1")
    assert CoefficientVariance().truth(heavy, 9) is None


@pytest.mark.parametrize(
    "dgp",
    [
        Regression((Ar1(0.7, mean=2), Ar1(-0.3)), 1, UNIT),
        Regression((Ar1(0.7), Ar1(0.3)), 1, UNIT, "het1"),
        Regression((Ar1(0.6),), 2, UNIT, "het2"),
    ],
    ids=["homo", "het1", "het2"],
)
def test_true_values_equal_the_variance_over_long_samples(dgp):
    T, statistic = 1000, Ols(None, coefficient=(0, 1, 2))
    estimates = statistic.evaluate(dgp.simulate(streams(4000), T)).estimate
    truth = [CoefficientVariance(coefficient=j).truth(dgp, T) for j in range(3)]
    assert T * estimates.var(axis=1) == pytest.approx(truth, rel=0.08)


def test_the_bound_holds_a_prewhitening_filter_at_097():
    x = np.arange(80.0) ** 2 / 500 + 0.05 * streams(1).normal(80)[:, 0]
    deviations = x - x.mean()
    residuals = deviations[1:] - 0.97 * deviations[:-1]
    found = Mean(M=1, prewhiten="bounded").evaluate(x[None, :, None]).variance
    assert found[0] == pytest.approx(residuals @ residuals / 0.03**2 / 80**2)


def test_the_bound_cuts_only_the_singular_values_above_it():
    noise = streams(1).normal(600).reshape(2, 300, 1)
    for one, other in zip(prewhiten(noise, True), prewhiten(noise), strict=True):
        np.testing.assert_allclose(one, other, atol=1e-12)
    scores = np.array([noise[0].cumsum(axis=0).cumsum(axis=0), noise[1]])
    past, present = scores[:, :-1, 0], scores[:, 1:, 0]
    root = np.linalg.cholesky(past @ past.T)
    free = np.linalg.lstsq(past.T, present.T)[0].T
    left, values, right = np.linalg.svd(np.linalg.solve(root, free @ root))
    assert values[0] > 0.97 > values[1]
    A = root @ (left * np.minimum(values, 0.97)) @ right @ np.linalg.inv(root)
    residuals, recolouring = prewhiten(scores, True)
    np.testing.assert_allclose(residuals[..., 0], present - A @ past, atol=1e-8)
    np.testing.assert_allclose(recolouring[..., 0], np.linalg.inv(np.eye(2) - A), rtol=1e-8)
