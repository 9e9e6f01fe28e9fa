"""The variances without a kernel, and the t and F references."""

import numpy as np
import pytest
import scipy.stats
import statsmodels.api as sm
from support import macro_regression, streams, summary

import mcsim
from mcsim.common.part import Shape
from mcsim.compose.design.design import Design
from mcsim.compose.design.scope import Resources
from mcsim.parts.jobs import Observed
from mcsim.parts.method import Method
from mcsim.parts.references.asymptotic import Student
from mcsim.parts.statistics.mean import Mean
from mcsim.parts.statistics.regression import Ols


@pytest.mark.parametrize("variance", ["classical", "hc0", "hc1", "hc2", "hc3"])
def test_t_and_f_equal_statsmodels(variance):
    y, X = macro_regression()
    theirs = {"cov_type": "nonrobust" if variance == "classical" else variance, "use_t": True}
    fit, level = (sm.OLS(y, x).fit(**theirs) for x in (sm.add_constant(X), np.ones(len(y))))
    ours = {"method": "t", "variance": variance}
    for test, model, name in (
        (mcsim.hypothesis_test(y, X, coefficient="rate", **ours), fit, "rate"),
        (mcsim.hypothesis_test(y, X, coefficient=0, **ours), fit, "const"),
        (mcsim.hypothesis_test(y, **ours), level, "const"),
    ):
        assert (test.se, test.p_value) == pytest.approx(
            (model.bse[name], model.pvalues[name]), 1e-9
        )
    wald = fit.f_test("gdp + rate = 4, const = -9")
    joint = mcsim.hypothesis_test(y, X, R=[[0, 1, 1], [1, 0, 0]], null_value=[4, -9], **ours)
    assert (joint.statistic, joint.p_value) == pytest.approx((wald.fvalue, wald.pvalue), 1e-9)
    interval = mcsim.confidence_interval(y, X, **ours)
    assert [interval.lower, interval.upper] == pytest.approx(fit.conf_int().loc["gdp"].tolist())


@pytest.mark.parametrize("terms", [None, 3, 40])
def test_the_cosine_variance_follows_its_formula(terms):
    y, X = macro_regression()
    design, T, count = sm.add_constant(X).to_numpy(), len(y), terms or 13
    fit, bread = sm.OLS(y.to_numpy(), design).fit(), np.linalg.inv(design.T @ design)
    cosines = np.cos(np.pi * np.outer(np.arange(1, count + 1), np.arange(1, T + 1) - 0.5) / T)
    projections = np.sqrt(2 / T) * cosines @ (design * fit.resid[:, None])
    V = T * bread @ (projections.T @ projections / count) @ bread
    keys = {"method": "t", "variance": "cosine", "terms": terms}
    test = mcsim.hypothesis_test(y, X, coefficient=2, **keys)
    assert test.se == pytest.approx(np.sqrt(V[2, 2]), rel=1e-10)
    assert test.p_value == pytest.approx(2 * scipy.stats.t.sf(abs(test.statistic), count))
    F = fit.params[1:] @ np.linalg.solve(V[1:, 1:], fit.params[1:]) / 2
    expected = scipy.stats.f.sf(F * (count - 1) / count, 2, count - 1)
    assert mcsim.hypothesis_test(y, X, coefficient=[1, 2], **keys).p_value == pytest.approx(
        expected
    )


@pytest.mark.parametrize(
    ("dgp", "statistic"),
    [
        ("iid", {"variance": "classical"}),
        ("iid", {"variance": "cosine", "terms": 3}),
        ({"name": "var", "A": [[0, 0], [0, 0]]}, {"variance": "cosine", "terms": 4}),
        (
            {"name": "regression", "count": 2, "errors": "iid"},
            {"variance": "classical", "coefficient": [1, 2]},
        ),
    ],
)
def test_sizes_are_exact_under_normal_errors(dgp, statistic):
    table = summary(
        dgp=dgp, statistic=statistic, methods=["t"], grid={"T": [8]}, replications=20000
    )
    assert abs(table["estimate"].item() - 0.05) < 3.5 * table["mcse"].item()


@pytest.mark.parametrize("h", [1, 4])
def test_the_harvey_leybourne_newbold_test_can_be_written_with_keys(h):
    d, T = streams(1).normal(40)[:, 0] + 0.2, 40
    gamma = sm.tsa.acovf(d, nlag=h)[:h]
    correction = np.sqrt((T + 1 - 2 * h + h * (h - 1) / T) / T)
    expected = correction * d.mean() / np.sqrt((2 * gamma.sum() - gamma[0]) / T)
    factor = f"T / (T + 1 - 2 * {h} + {h} * ({h} - 1) / T)"
    test = mcsim.hypothesis_test(d, method="t", kernel="truncated", M=h - 1, variance_factor=factor)
    assert test.statistic == pytest.approx(expected)
    assert test.p_value == pytest.approx(2 * scipy.stats.t.sf(abs(expected), T - 1))
    assert 0 < mcsim.hypothesis_test(d, method="fixed_b", kernel="truncated", M=h - 1).p_value < 1


def test_stored_degrees_of_freedom_serve_each_replication():
    method = Method(Mean(), Student(), Shape("series", 1, 50), null_value=(0.0,))
    df = np.array([2.0, 30.0, np.inf, np.nan, 0.0])
    columns = {"estimate": np.full(5, 2.5), "se": np.ones(5), "df": df}
    outcomes = method.conclude({Observed(Mean()): columns})
    assert outcomes.p_value[:3] == pytest.approx(2 * scipy.stats.t.sf(2.5, df[:3]))
    assert outcomes.rejected[:3].tolist() == [0, 1, 1]
    assert outcomes.failed.tolist() == [False] * 3 + [True] * 2


def methods_of(grid, **keys):
    design = Design({"dgp": "regression", "grid": {"T": [50], **grid}, **keys}, 0, Resources([]))
    return [row.case[1] for row in design.rows]


@pytest.mark.parametrize("name", ["ols", "intercept"])
def test_the_keys_of_one_variance_leave_the_others_alone(name):
    methods = ["t", *({"name": v, "use": "t", "variance": v} for v in ("hc1", "cosine"))]
    common = {"name": name, "kernel": "qs", "terms": 6}
    found = {
        each.statistic for each in methods_of({"M": [3, 9]}, statistic=common, methods=methods)
    }
    own = {"coefficient": (0 if name == "intercept" else 1,)}
    hac = {Ols("qs", M, **own) for M in (3, 9)}
    assert found == {*hac, Ols(variance="hc1", **own), Ols(variance="cosine", terms=6, **own)}


def test_the_variance_can_be_an_axis():
    found = methods_of({"variance": ["hac", "hc3"]}, methods=[{"name": "t", "M": 4}])
    assert [each.statistic for each in found] == [Ols(M=4), Ols(variance="hc3")]


def test_an_axis_of_the_dgp_does_not_set_its_namesake():
    dgp = {"name": "iid", "innovations": "t", "mean": "variance"}
    found = methods_of({"df": [5], "variance": [2]}, dgp=dgp, methods=["t"])
    assert (found[0].statistic, found[0].reference) == (Mean(), Student())
    assert methods_of({"df": [5]}, methods=["t"])[0].reference == Student(5)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"methods": [{"name": "t", "variance": "hc1", "M": 4}]}, "M has no effect"),
        ({"methods": [{"name": "t", "terms": 4}]}, "terms has no effect"),
        ({"statistic": {"variance": "hc0", "adjust": True}}, "adjust has no effect"),
        ({"statistic": {"variance": "cosine", "terms": 50}}, "terms from 1 to 49"),
        ({"statistic": {"variance": "hc4"}}, "hc4"),
        ({"statistic": {"variance": "hc1"}, "methods": ["fixed_b"]}, "needs a kernel"),
        ({"dgp": "ar1", "statistic": {"variance": "cosine"}, "methods": ["edgeworth"]}, "a kernel"),
        ({"statistic": "fourier_ols"}, "Set df"),
    ],
)
def test_keys_without_effect_are_refused(keys, message):
    with pytest.raises(mcsim.InputError, match=message):
        methods_of({}, **{"methods": ["t"]} | keys)
