"""Statistics with formulas, against other programs, finite differences and closed forms."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from arch.unitroot import ADF, DFGLS
from scipy import stats
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.tsa.stattools import coint
from support import ROOT, macro_series, summary

import mcsim

pytestmark = pytest.mark.filterwarnings("ignore::mcsim.errors.MethodWarning")
DATA = macro_series()
R, LINEARMODELS = (
    pd.read_csv(ROOT / f"tests/reference/{name}.csv", comment="#", index_col="name")["value"]
    for name in ("formulas", "linearmodels")
)
VARIANCES = {
    **{name: {"variance": name} for name in ("classical", "hc0", "hc1", "hc2", "hc3")},
    "bartlett": {"M": 5},
    "andrews": {"kernel": "qs"},
    "prewhitened": {"kernel": "qs", "prewhiten": True, "adjust": True},
}
IV = {"constant": "y ~ x + w | z + q + w", "origin": "y ~ 0 + x + w | 0 + z + q + w"}


def result(formula=None, **keys):
    return mcsim.hypothesis_test(formula, **{"data": DATA, "check": False} | keys)


def close(expected, rel=1e-9):
    return pytest.approx(expected, rel=rel)


def bartlett(scores, M):
    """The variance of the sum of the rows."""
    lags = np.abs(np.subtract.outer(*[np.arange(len(scores))] * 2))
    return scores.T @ np.clip(1 - lags / M, 0, None) @ scores


@pytest.mark.parametrize("variance", VARIANCES)
@pytest.mark.parametrize(
    ("name", "formula"), [("projection", "y[t+3] ~ w + x + y[t-1]"), ("origin", "y ~ 0 + w + x")]
)
def test_least_squares_is_that_of_sandwich(name, formula, variance):
    found = result(formula, coefficient="x", method="normal", **VARIANCES[variance])
    assert (found.estimate, found.se) == close((R[f"{name} estimate"], R[f"{name} {variance}"]))


def test_the_constant_alone_is_a_mean():
    theirs = sm.OLS(DATA.y, np.ones(len(DATA))).fit(cov_type="HC3")
    found = result("y ~ 1", variance="hc3")
    assert (found.estimate, found.se) == close((theirs.params.item(), theirs.bse.item()))


@pytest.mark.parametrize("variance", ["classical", "hc0", "hc1", "bartlett"])
@pytest.mark.parametrize("model", IV)
def test_two_stage_least_squares_is_that_of_linearmodels(model, variance):
    keys, name = {"method": "chi2", **VARIANCES[variance]}, f"{model} 2sls {variance}"
    found, joint = result(IV[model], **keys), result(IV[model], coefficient=["x", "w"], **keys)
    expected = LINEARMODELS[[f"{name} {each}" for each in ("estimate", "se", "wald")]]
    assert [found.estimate, found.se, joint.statistic] == close(list(expected))
    assert joint.p_value == close(stats.chi2.sf(expected.iloc[2], 2), 1e-6)


@pytest.mark.parametrize(("variance", "power"), [("hc2", 1), ("hc3", 2)])
def test_leverages_of_two_stages_are_those_of_the_projected_regressors(variance, power):
    X, Z = (sm.add_constant(DATA[list(names)]).to_numpy() for names in ("xw", "zqw"))
    projected = Z @ np.linalg.lstsq(Z, X)[0]
    weights = np.linalg.pinv(projected)
    errors, room = DATA.y - X @ weights @ DATA.y, 1 - np.diag(projected @ weights)
    expected = np.sqrt(sum(weights[1] ** 2 * errors**2 / room**power))
    assert result(IV["constant"], variance=variance).se == close(expected)


@pytest.mark.parametrize("model", IV)
def test_without_spare_instruments_efficient_weights_change_no_leverage(model):
    formula, data = IV[model].replace(" + q", ""), DATA.assign(y=DATA.y / 100)
    found, usual = (
        result(formula, data=data, variance="hc3", weighting=each) for each in ("efficient", "2sls")
    )
    assert found.se == close(usual.se)


@pytest.mark.parametrize("variance", ["hc0", "bartlett"])
@pytest.mark.parametrize("model", IV)
def test_efficient_gmm_and_hansens_test_are_those_of_linearmodels(model, variance):
    found = result(IV[model], weighting="efficient", **VARIANCES[variance])
    J = result(IV[model], statistic="overidentification", **VARIANCES[variance])
    names = [f"{model} efficient {variance} {each}" for each in ("estimate", "se", "J", "p")]
    assert [found.estimate, found.se, J.statistic, J.p_value] == close(list(LINEARMODELS[names]))


def test_instruments_give_the_numbers_of_gmm():
    found = result(IV["constant"], variance="classical")
    assert (found.estimate, found.se) == close((R["2sls estimate"], R["2sls classical"]))
    for name, keys in (("MDS", {"variance": "hc0"}), ("HAC", {"M": 5})):
        estimate = result(IV["constant"], weighting="efficient", **keys).estimate
        J = result(IV["constant"], statistic="overidentification", **keys).statistic
        assert (estimate, J) == close((R[f"{name} estimate"], R[f"{name} J"]))


@pytest.mark.parametrize(("model", "k"), [("constant", 3), ("origin", 2)])
def test_sargans_test_is_that_of_linearmodels_but_for_its_divisor(model, k):
    found = result(IV[model], statistic="overidentification", variance="classical")
    assert found.statistic == close(LINEARMODELS[f"{model} sargan"] * (1 - k / len(DATA)))


def test_the_cosine_variance_is_a_mean_square_of_transforms():
    X, T = DATA[["x", "w"]].to_numpy(), len(DATA)
    errors = np.linalg.pinv(X)[0] * sm.OLS(DATA.y, X).fit().resid.to_numpy()
    waves = np.sqrt(2) * np.cos(np.pi * np.outer(np.arange(1, 9), np.arange(T) + 0.5) / T)
    found = result("y ~ 0 + x + w", variance="cosine", terms=8)
    assert found.se == close(np.sqrt(np.mean((waves @ errors) ** 2)))
    assert found.p_value == close(2 * stats.t.sf(abs(found.statistic), 8), 1e-6)


def gradient(function, point):
    steps = 1e-6 * np.eye(len(point))
    return np.array([function(point + step) - function(point - step) for step in steps]) / 2e-6


@pytest.mark.parametrize(
    ("text", "function"),
    [
        ("b2 / (1 - b1)", lambda b: b[2] / (1 - b[1])),
        ("b0 + 2 * b1 - b2 / 3", lambda b: b[0] + 2 * b[1] - b[2] / 3),
        ("log(b0) * sqrt(b2) - exp(-b1)", lambda b: np.log(b[0]) * b[2] ** 0.5 - np.exp(-b[1])),
        ("(-b1)^2 + b0^b2 + log10(b0)", lambda b: b[1] ** 2 + b[0] ** b[2] + np.log10(b[0])),
        ("abs(-b1) * sin(b0) / cos(b2)", lambda b: abs(b[1]) * np.sin(b[0]) / np.cos(b[2])),
        ("max(b1, b2) - 2 * min(b0, b1)", lambda b: max(b[1], b[2]) - 2 * min(b[0], b[1])),
    ],
)
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_function_of_coefficients_has_the_delta_methods_error(text, function):
    X = sm.add_constant(np.c_[DATA.y.shift(), DATA.x])
    fit = sm.OLS(DATA.y.to_numpy(), X, missing="drop").fit(cov_type="HAC", cov_kwds={"maxlags": 4})
    slopes, found = gradient(function, fit.params), result("y ~ y[t-1] + x", coefficient=text, M=5)
    expected = function(fit.params), np.sqrt(slopes @ fit.cov_params() @ slopes)
    assert (found.estimate, found.se) == close(expected, 1e-7)


def test_restricted_residuals_are_those_of_the_regression_under_the_null():
    X = sm.add_constant(DATA[["x", "w"]]).to_numpy()
    errors = sm.OLS(DATA.y - 0.3 * DATA.x, X[:, [0, 2]]).fit().resid.to_numpy()
    weights, keys = np.linalg.pinv(X)[1], {"residuals": "restricted", "null_value": 0.3}
    scores = weights * errors - np.mean(weights * errors)
    assert result("y ~ x + w", M=5, **keys).se == close(np.sqrt(bartlett(scores, 5)))
    classical = np.sqrt(errors @ errors / (len(X) - 3) * (weights @ weights))
    assert result("y ~ x + w", variance="classical", **keys).se == close(classical)


def test_andersons_and_rubins_test_is_an_f_test():
    theirs = sm.OLS(DATA.y - 0.5 * DATA.x, sm.add_constant(DATA[["z", "q"]])).fit()
    found = result("y - 0.5 * x ~ z + q", coefficient="z, q", variance="classical")
    assert (found.statistic, found.p_value) == close((theirs.fvalue, theirs.f_pvalue), 1e-7)


def test_a_difference_of_sharpe_ratios_has_the_delta_methods_error():
    def difference(m):
        return m[0] / np.sqrt(m[1] - m[0] ** 2) - m[2] / np.sqrt(m[3] - m[2] ** 2)

    rows = np.c_[DATA.y, DATA.y**2, DATA.x, DATA.x**2]
    ratios = [f"mean({v}) / sqrt(mean({v}^2) - mean({v})^2)" for v in "yx"]
    found = result(statistic={"name": "moments", "estimate": " - ".join(ratios)}, M=5)
    scores = (rows - rows.mean(axis=0)) @ gradient(difference, rows.mean(axis=0)) / len(rows)
    expected = difference(rows.mean(axis=0)), np.sqrt(bartlett(scores, 5))
    assert (found.estimate, found.se) == close(expected, 1e-7)


def test_of_gives_a_statistic_a_term():
    losses = ((DATA.y - DATA.z) ** 2 - (DATA.y - DATA.x.shift()) ** 2).dropna()
    theirs = sm.OLS(losses, np.ones(len(losses))).fit(cov_type="HAC", cov_kwds={"maxlags": 4})
    found = result("(y - z)^2 - (y - x[t-1])^2", M=5)
    assert (found.estimate, found.se) == close((theirs.params.item(), theirs.bse.item()))


def response(impulse, to, horizon, orthogonal, **keys):
    statistic = {"name": "impulse_response", "of": "y, x, w", "order": 2, "horizon": horizon}
    statistic |= {"impulse": "yxw"[impulse], "response": "yxw"[to], "orthogonal": orthogonal}
    return result(statistic=statistic, **keys)


RESPONSES = [(0, 0, 0, True), (1, 2, 0, True), (2, 0, 1, True), (1, 1, 5, True), (0, 2, 3, False)]


@pytest.mark.parametrize(("impulse", "to", "horizon", "orthogonal"), RESPONSES)
def test_impulse_responses_are_those_of_statsmodels(impulse, to, horizon, orthogonal):
    theirs = sm.tsa.VAR(DATA[list("yxw")].to_numpy()).fit(2).irf(5)
    values = theirs.orth_irfs if orthogonal else theirs.irfs
    expected = values[horizon, to, impulse], theirs.stderr(orthogonal)[horizon, to, impulse]
    found = response(impulse, to, horizon, orthogonal, variance="classical")
    assert (found.estimate, found.se) == close(expected)


@pytest.mark.parametrize(("impulse", "to", "horizon", "orthogonal"), RESPONSES)
def test_robust_errors_of_responses_come_from_each_rows_influence(impulse, to, horizon, orthogonal):
    series = DATA[list("yxw")].to_numpy()
    Y, X = series[2:], sm.add_constant(np.c_[series[1:-1], series[:-2]])

    def weighted(weights):
        slopes = np.linalg.solve(X.T * weights @ X, X.T * weights @ Y)
        errors = Y - X @ slopes
        sigma = errors.T * weights @ errors / weights.mean() / (len(Y) - 7)
        companion = np.vstack([slopes[1:].T, np.eye(3, 6)])
        shocks = np.linalg.cholesky(sigma) if orthogonal else np.eye(3)
        return (np.linalg.matrix_power(companion, horizon)[:3, :3] @ shocks)[to, impulse]

    influence = gradient(weighted, np.ones(len(Y)))
    for keys, M in (({"variance": "hc0"}, 1), ({"M": 5}, 5)):
        found = response(impulse, to, horizon, orthogonal, **keys)
        assert found.se == close(np.sqrt(bartlett(influence, M)), 1e-5)


@pytest.mark.parametrize("lags", [0, 2])
@pytest.mark.parametrize(
    ("right", "trend"), [("income", "c"), ("income + t", "ct"), ("income + w", "c")]
)
def test_engle_and_grangers_test_is_that_of_statsmodels(right, trend, lags):
    found = result(f"consumption ~ {right}", statistic="adf", trend="zero", lags=lags)
    others = DATA[[name for name in right.split(" + ") if name != "t"]]
    statistic, p_value, _ = coint(DATA.consumption, others, trend, maxlag=lags, autolag=None)
    # Its p-value is the limit's. Ours allows for T, as its critical values do.
    assert found.statistic == close(statistic, 1e-7) and 0 < found.p_value - p_value < 0.02


@pytest.mark.parametrize("right", ["x", "x + t", "x + w"])
def test_engle_and_grangers_p_values_are_uniform_in_a_short_sample(right):
    model = "; ".join(f"{name}[t] = {name}[t-1] + e{name}[t]" for name in "yxw")
    dgp = {"name": "equations", "model": model, "shocks": ["ey", "ex", "ew"], "observe": "y, x, w"}
    statistic = {"name": "adf", "of": f"y ~ {right}", "trend": "zero", "lags": 0}
    keys = {"T": 50, "replications": 20_000, "grid": {"level": [0.01, 0.05, 0.1]}, "n_jobs": 1}
    found = summary(dgp=dgp, statistic=statistic, methods="dickey_fuller", **keys)
    assert (abs(found["estimate"] - found["level"]) < 3.5 * found["mcse"]).all()


def test_unit_root_tests_are_those_of_urca():
    found = result("consumption ~ income", statistic="adf", trend="zero", lags=2)
    assert found.statistic == close(R["engle_granger"])
    assert result("income", statistic="dfgls", trend="linear", lags=2).statistic == close(
        R["dfgls"]
    )


@pytest.mark.parametrize("criterion", ["aic", "bic", "maic"])
@pytest.mark.parametrize(("trend", "code"), [("constant", "c"), ("linear", "ct")])
@pytest.mark.parametrize(("name", "peer"), [("adf", ADF), ("dfgls", DFGLS)])
def test_lags_are_chosen_as_in_arch(name, peer, trend, code, criterion):
    for column in ("income", "consumption", "w", "y", "q"):
        theirs = peer(DATA[column], trend=code, max_lags=10, method=criterion)
        if (name, criterion) == ("adf", "maic"):
            # Ng and Perron choose on the detrended series. arch's ADF fits the trend anew.
            detrended = sm.tsa.detrend(DATA[column], len(code) - 1)
            lags = ADF(detrended, trend="n", max_lags=10, method="maic").lags
            theirs = ADF(DATA[column], lags, trend=code)
        found = result(column, statistic=name, trend=trend, lags=criterion, max_lags=10)
        assert (found.statistic, found.bandwidth) == close((theirs.stat, theirs.lags), 1e-7), column


def test_ljung_and_box_are_as_in_statsmodels_and_r():
    found, theirs = result("x", statistic="portmanteau"), acorr_ljungbox(DATA.x, [10])
    assert [found.statistic, found.p_value] == close(list(theirs.iloc[0]))
    found = result("y ~ y[t-1:t-2]", statistic="portmanteau", lags=8)
    assert (found.statistic, found.p_value) == close((R["ljung_box"], R["ljung_box p"]))


def test_the_robust_portmanteau_is_a_sum_of_squared_t_ratios():
    x = (DATA.x - DATA.x.mean()).to_numpy()
    products = [x[lag:] * x[:-lag] for lag in range(1, 5)]
    expected = sum(each.sum() ** 2 / (each @ each) for each in products)
    assert result("x", statistic="portmanteau", lags=4, robust=True).statistic == close(expected)


@pytest.mark.parametrize("variance", ["classical", "hc0"])
def test_the_largest_f_is_that_of_strucchange(variance):
    inner = {"formula": "y ~ x + (t > k) + x * (t > k)", "coefficient": [2, 3]}
    statistic = {
        "statistic": inner | {"variance": variance},
        "over": {"k": {"from": 30, "to": 170}},
    }
    found = result(statistic={"name": "sup", **statistic}, B=19)
    assert found.statistic == close(R[f"sup {variance}"])
    assert found.bandwidth == R[f"sup {variance} date"]


def test_a_threshold_is_the_best_of_separate_regressions_and_passes_over_singular_ones():
    lag, levels = DATA.y.shift(), [-99, 1, 2, 3, 4, 5, 99]
    fits = (
        sm.OLS(DATA.y, sm.add_constant(np.c_[lag, lag * (lag > k)]), missing="drop").fit()
        for k in levels[1:-1]
    )
    squares = [fit.tvalues.iloc[2] ** 2 for fit in fits]
    inner = {"formula": "y ~ y[t-1] + y[t-1] * (y[t-1] > k)", "coefficient": 2}
    statistic = {"statistic": inner | {"variance": "classical"}, "over": {"k": levels}}
    found = result(statistic={"name": "sup", **statistic}, B=19)
    assert (found.statistic, found.bandwidth) == close((max(squares), 1 + np.argmax(squares)))


def truth(dgp, **statistic):
    keys = {"T": 40, "replications": 8, "methods": "estimator", "measures": "truth", "n_jobs": 1}
    return summary(dgp=dgp, statistic=statistic, **keys)["estimate"].item()


def equations(model, observe="y", **keys):
    return {"name": "equations", "model": model, "shocks": ["e", "v"], "observe": observe, **keys}


AR = {"name": "ar1", "rho": 0.6, "mean": 2}
VAR = {"name": "var", "A": [[0.5, 0], [0.3, 0.4]], "covariance": [[4, 1], [1, 1]]}


@pytest.mark.parametrize(
    ("dgp", "statistic", "expected"),
    [
        (AR, {"formula": "y[t+3] ~ y"}, 0.6**3),
        (AR, {"formula": "y[t+3] ~ y", "coefficient": 0}, 2 * (1 - 0.6**3)),
        (AR, {"formula": "diff(y) ~ y[t-1]"}, -0.4),
        (AR, {"formula": "y ~ 0 + y[t-1]"}, (0.6 / 0.64 + 4) / (1 / 0.64 + 4)),
        ({"name": "arma", "ma": [0.5]}, {"formula": "y ~ y[t-1]"}, 0.4),
        (VAR, {"formula": "y2 ~ y1[t-1] + y2[t-1]", "coefficient": "b1 / (1 - b2)"}, 0.5),
        (VAR, {"name": "impulse_response", "impulse": "y1", "response": "y2"}, 0.8),
    ],
)
def test_a_limit_from_the_autocovariances_is_exact(dgp, statistic, expected):
    assert truth(dgp, **statistic, truth="limit") == close(expected)


def test_a_limit_from_long_paths_is_within_its_error():
    # Each has a variance of about 1/T, so 2²⁴ rows leave an error of 0.00025.
    sharpe = {"name": "moments", "estimate": "mean(y) / sqrt(mean(y^2) - mean(y)^2)"}
    found = truth({"name": "iid", "mean": 0.5}, **sharpe, truth="limit")
    assert found == pytest.approx(0.5, abs=0.001)
    found = truth(
        {"name": "arma", "ar": [0.8], "ma": [0.3]}, formula="y ~ y[t-1] | y[t-2]", truth="limit"
    )
    assert found == pytest.approx(0.8, abs=0.001)


def test_a_truth_can_use_a_parameter_that_is_no_axis():
    assert truth(AR, formula="y[t+h] ~ y", h=2, truth="rho^h") == close(0.36)
    assert truth(AR, formula="y[t+1] ~ y", truth="rho") == 0.6


@pytest.mark.parametrize(
    ("dgp", "statistic", "cause"),
    [
        ("random_walk", {"formula": "y[t+2] ~ y"}, "not stationary"),
        ("random_walk", {"formula": "y ~ y[t-1]"}, "not stationary"),
        (equations("y[t] = 0.1 * t + e[t] + v[t]"), {"of": "y^2"}, "not stationary"),
        ({"name": "ar1", "rho": "1 - 5/T"}, {"formula": "y[t+2] ~ y"}, "depends on T"),
        (equations("y[t] = (t > T/2) + e[t] + v[t]"), {"of": "y^2"}, "depends on T"),
        (equations("y[t] = e[t] / v[t]"), {"name": "mean"}, "does not settle"),
        (equations("y[t] = e[t] + v[t]", "y, v"), {"formula": "y ~ v | v[t-1]"}, "does not settle"),
        (AR, {"formula": "y ~ t"}, "uses t"),
        (AR, {"name": "portmanteau"}, "estimates nothing"),
    ],
)
def test_a_limit_that_has_no_meaning_is_refused(dgp, statistic, cause):
    with pytest.raises(mcsim.InputError, match=cause):
        truth(dgp, **statistic, truth="limit")
