"""Bootstraps that are fitted models: the VAR, its centre and its null, and parametric draws."""

import numpy as np
import pytest
from statsmodels.tsa.api import VAR
from support import caveats, resamples, run, streams, summary

import mcsim
from mcsim.numerics.linear_models import vector_autoregression as var
from mcsim.parts.dgp.var import Var
from mcsim.parts.resample.blocks import Efron
from mcsim.parts.resample.parametric import Parametric
from mcsim.parts.resample.var_scheme import VarChoice, VarScheme

A = ((0.5, 0.1, 0.0, 0.0), (0.4, 0.5, 0.3, 0.0))
SAMPLE = Var(A, ((1, 0.7), (0.7, 1)), (3, -2)).simulate(streams(1), 120)[..., 0]


def test_a_resample_is_the_fitted_var_run_on_rows_of_its_residuals():
    fit = VAR(SAMPLE.T).fit(2)
    residuals = fit.resid * (118 / 113) ** 0.5
    for path in resamples(VarScheme(Efron(), VarChoice(2)), SAMPLE, 3, "vector").T:
        np.testing.assert_array_equal(path[:2], SAMPLE.T[:2])
        shocks = path[2:] - fit.intercept - path[1:-1] @ fit.coefs[0].T - path[:-2] @ fit.coefs[1].T
        assert np.abs(shocks[:, None] - residuals).max(axis=2).min(axis=1).max() < 1e-9


@pytest.mark.parametrize("criterion", ["aic", "bic"])
def test_orders_are_chosen_as_statsmodels_chooses_them(criterion):
    samples = Var(A).simulate(streams(12), 60)
    expected = [
        np.argmin(VAR(each.T).select_order(4).ics[criterion][1:]) + 1
        for each in np.moveaxis(samples, -1, 0)
    ]
    found = VarScheme(Efron(), VarChoice(criterion, 4))._orders(samples)
    assert found.tolist() == expected and len({*expected}) > 1


def test_the_bias_correction_removes_the_bias_and_keeps_the_model_stationary():
    samples = Var(((0.8, 0.1), (0.2, 0.5))).simulate(streams(3000), 60)
    fit = var.fit_var(var.with_lags(samples, 1), 2)
    truth, corrected = np.array([[0.8, 0.1], [0.2, 0.5]]), var.bias_corrected(fit)
    assert np.abs(fit.slopes.mean(axis=2) - truth).max() > 0.05
    assert np.abs(corrected.mean(axis=2) - truth).max() < 0.012

    walks = var.fit_var(var.with_lags(streams(200).normal(50).cumsum(axis=0)[None], 1), 1)
    rho, corrected = walks.slopes[0, 0], var.bias_corrected(walks)[0, 0]
    kendall = rho + (1 + 3 * rho) / 49
    np.testing.assert_allclose(corrected[kendall < 0.999], kendall[kendall < 0.999])
    assert (corrected[rho < 1] < 1).all() and (corrected[rho > 1] == rho[rho > 1]).all()


def test_parametric_draws_are_normal_with_the_samples_moments():
    draws = resamples(Parametric(), SAMPLE, 500, "vector").reshape(2, -1)
    np.testing.assert_allclose(draws.mean(axis=1), SAMPLE.mean(axis=1), atol=0.05)
    np.testing.assert_allclose(np.cov(draws), np.cov(SAMPLE, bias=True), rtol=0.03)


def test_a_parametric_bootstrap_makes_a_pivot_exact():
    method = {"resampler": "parametric", "variance": "hc0"}
    table = summary(
        dgp="regression",
        T=8,
        methods=[method, {"name": "normal", "variance": "hc0"}],
        B=99,
        replications=3000,
    )
    assert table["estimate"][0] == pytest.approx(0.05, abs=0.012) and table["estimate"][1] > 0.15


PERSISTENT = {"name": "ar1", "rho": 0.95, "start": "zero"}
PROJECTION = {"formula": "y[t+1] ~ y + y[t-1]", "variance": "hc1", "truth": "rho"}
INTERVALS = {"T": 240, "level": 0.1, "tail": "equal_tailed", "measures": "coverage", "B": 99}


def test_a_local_projection_is_centred_on_the_models_response():
    method = {
        "resampler": "wild",
        "weights": "normal",
        "resample": {"name": "var", "order": 1, "bias_corrected": True},
    }
    methods = [method | {"name": "model"}, method | {"name": "sample", "centre": "sample"}]
    results = run(
        dgp=PERSISTENT, statistic=PROJECTION, methods=methods, replications=600, **INTERVALS
    )
    assert results.summary["estimate"].tolist() == pytest.approx([0.895, 0.58], abs=0.045)
    assert caveats(results).keys() == {"sample"} and "centre" in caveats(results)["sample"]


@pytest.mark.parametrize(
    "method",
    [
        {"resampler": "efron", "resample": {"name": "var", "order": 1}},
        {"resampler": "sieve", "order": 1, "centre": "model"},
    ],
)
def test_a_function_is_centred_by_a_long_path(method):
    def third_autocorrelation(x):
        x = x - x.mean(axis=-1, keepdims=True)
        return (x[..., 3:] * x[..., :-3]).sum(axis=-1) / (x * x).sum(axis=-1)

    statistic = {"_target_": third_autocorrelation, "truth": "rho^3"}
    results = run(dgp="ar1", statistic=statistic, methods=[method], replications=1200, **INTERVALS)
    assert results.summary["estimate"].item() == pytest.approx(0.9, abs=0.045) and not caveats(
        results
    )


GRANGER = {
    "formula": "y1 ~ y1[t-1:t-2] + y2[t-1:t-2]",
    "coefficient": "y2[t-1:t-2]",
    "variance": "classical",
}


@pytest.mark.parametrize(
    "resample", [{"name": "var", "order": 2}, {"name": "var", "order": 1}, "recursive"]
)
def test_an_imposed_null_gives_a_granger_test_its_size_and_power(resample):
    dgp = {"name": "var", "A": [[0.8, "c"], [0.3, 0.8]]}
    method = {"resampler": "efron", "resample": resample, "impose_null": True}
    keys = {"statistic": GRANGER, "null_value": 0, "B": 99, "replications": 1000}
    size, power = summary(dgp=dgp, methods=[method], grid={"T": 60, "c": [0, -0.4]}, **keys)[
        "estimate"
    ]
    assert size == pytest.approx(0.05, abs=0.022) and power > 0.9


@pytest.mark.parametrize(
    ("statistic", "keys", "expected"),
    [
        (
            {"formula": "y1[t+2] ~ y1 + y2"},
            {"resample": "var", "impose_null": True},
            "one equation of a VAR",
        ),
        (GRANGER, {"resample": {"name": "var", "order": 30}}, "too short for a VAR"),
        (GRANGER, {"resample": "var", "resampler": "sieve"}, "not vector data"),
        (GRANGER, {"resample": "pairs", "centre": "model"}, "needs a fitted model"),
        ({"formula": "y1 ~ y2"}, {"resample": "recursive"}, "does not suit ols"),
        ({"formula": "y1 ~ y1[t-1] | y2"}, {"resample": "recursive"}, "does not suit iv"),
    ],
)
def test_a_model_refuses_the_schemes_that_are_not_its_own(statistic, keys, expected):
    with pytest.raises(mcsim.InputError, match=expected):
        mcsim.Study(
            dgp="var",
            T=60,
            statistic=statistic,
            null_value=0,
            methods=[{"resampler": "efron"} | keys],
        )
