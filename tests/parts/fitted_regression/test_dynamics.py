"""The fitted regression runs again whatever depends on earlier errors, and nothing else."""

import numpy as np
import pytest
import scipy
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from support import streams

from mcsim.parts.dgp.arma import Arma
from mcsim.parts.dgp.error_models import ErrorModel, cosine_variances
from mcsim.parts.dgp.fitted import Numbers
from mcsim.parts.fitted_regression.process import FittedRegression

T = 150


def noise(rows=T, seed=0):
    return np.random.default_rng(seed).normal(size=(2, rows))


def filtered(shocks, *ar):
    return scipy.signal.lfilter([1], [1, *np.negative(ar)], shocks)


def process(formula=None, caution=0.5, **columns):
    y, *x = columns
    source = FittedRegression("", y, tuple(x), caution, formula=formula)
    return source.holding(Numbers.of(np.array([*columns.values()])))


def errors_in(dgp, samples):
    left, *right = dgp.terms(samples)
    return left - dgp.coefficients[0] - np.tensordot(dgp.coefficients[1:], right, 1)


@settings(max_examples=8)
@given(st.integers(1, 12), st.floats(-0.5, 0.9))
def test_a_column_that_was_lagged_by_hand_is_run_again(lag, rho):
    shocks, x = noise(T + lag)
    y = filtered(shocks, *[0] * (lag - 1), rho)
    dgp = process(y=y[lag:], x=x[lag:], old=y[:-lag])
    new, same, old = dgp.simulate(streams(8), T)
    assert dgp.dynamics.copies == {2: (0, lag)} and new[-1].std() > 0
    np.testing.assert_array_equal(old[lag:], new[:-lag])
    np.testing.assert_array_equal(old[:lag, 0], y[:lag])
    np.testing.assert_array_equal(same[:, 0], x[lag:])


@pytest.mark.parametrize(
    "formula",
    [
        "y ~ x + y[t-1:t-2] + t",
        "diff(y) ~ y[t-1] + diff(y)[t-1]",
        "log(y) ~ log(y[t-1]) + x",
        "y ~ old + t + (old * x)",
    ],
)
def test_samples_obey_the_equation_with_the_stated_coefficients(formula):
    shocks, x = noise(T + 1)
    y = 20 + filtered(shocks, 0.5)
    dgp = process(formula, y=y[1:], x=x[1:], old=y[:-1])
    errors, fit = errors_in(dgp, dgp.simulate(streams(64), T)), dgp.dynamics.errors
    weights = errors / (fit.model_at(0.5)[1] * fit.shocks[:, None])
    assert set(weights.round(3).ravel()) == {-0.618, 1.618}  # Mammen's two values


def test_persistence_is_set_at_the_end_of_its_interval_and_stops_at_one():
    y = filtered(noise()[0], 0.6)
    fit = sm.OLS(y[1:], sm.add_constant(y[:-1])).fit()
    assert process("y ~ y[t-1]", y=y).coefficients[1] == pytest.approx(
        fit.params[1] + 2 * fit.bse[1]
    )
    walk = noise()[0].cumsum()
    assert process("y ~ y[t-1:t-2]", 0.95, y=walk).coefficients[1:].sum() == pytest.approx(1)
    assert process("diff(y) ~ y[t-1]", 0.95, y=walk).coefficients[1] == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("by_hand", [False, True])
def test_a_persistent_predictor_gives_stambaughs_bias(by_hand):
    u, other = noise(401)
    x = filtered(-0.9 * u + 0.436 * other, 0.8)
    dgp = process(y=u[1:], x=x[:-1]) if by_hand else process("y ~ x[t-1]", y=u, x=x)
    y, lagged = dgp.terms(dgp.simulate(streams(4000), 401 - by_hand))
    lagged -= lagged.mean(axis=0)
    bias = np.mean((lagged * y).sum(axis=0) / (lagged**2).sum(axis=0)) - dgp.coefficients[1]
    assert bias == pytest.approx(0.9 * (1 + 3 * 0.85) / 400, rel=0.25)


def test_overlapping_returns_are_fitted_with_their_predictor():
    u, other = noise(306)
    x = filtered(-0.8 * u + 0.6 * other, 0.9)
    dynamics = process(y=np.convolve(u[1:], np.ones(6), "valid"), x=x[:300]).dynamics
    assert len(dynamics.errors.model_at(0.5)[0].overlap) == 5
    assert dynamics.predictors[1].delay == 6 and not dynamics.is_biased


def test_exogenous_regressors_trends_and_dummies_stay_as_they_are():
    dates = np.arange(T)
    u, news = noise()
    columns = {"x": filtered(news, 0.9), "trend": dates, "late": dates > 99, "q": dates % 4 == 0}
    samples = process(y=u, **columns).simulate(streams(8), T)
    np.testing.assert_array_equal(samples[1:, :, 5], [*columns.values()])


@pytest.mark.parametrize("period", [4, 12])
def test_a_season_is_found(period):
    y = Arma((*[0] * (period - 1), 0.7)).path(streams(1), 120)[:, 0]
    model, _ = process(y=y).dynamics.errors.model_at(0.5)
    assert model.season == period and model.ar[period - 1] == pytest.approx(0.7, abs=0.15)


def test_the_variances_of_cosine_transforms_are_exact():
    covariance = scipy.linalg.toeplitz(np.maximum(6 - np.arange(40), 0))
    basis = scipy.fft.dct(np.eye(40), axis=0, norm="ortho")[1:]
    found = cosine_variances([ErrorModel(overlap=(1.0,) * 5)], np.pi * np.arange(1, 40) / 40, 40)
    np.testing.assert_allclose(found[0], np.diag(basis @ covariance @ basis.T), atol=1e-4)
