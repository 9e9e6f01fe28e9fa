from collections import namedtuple

import numpy as np
import pytest
from arch.unitroot import DFGLS
from scipy import stats
from statsmodels.stats.weightstats import ztest
from statsmodels.tsa.stattools import adfuller
from support import caveats, run, summary

import mcsim

BASE = {"dgp": "iid", "T": 30, "replications": 60}
X = np.random.default_rng(0).standard_normal(40) + 0.3


def t_test(x):
    return stats.ttest_1samp(x, 0.0, axis=-1)


def with_df(x):
    return {
        "estimate": x.mean(),
        "se": stats.sem(x),
        "df": len(x) - 1,
        "highest": x.max(),
        "why": ".",
    }


def t_interval(x, level=0.05):
    half = stats.t.isf(level / 2, len(x) - 1) * x.std(ddof=1) / np.sqrt(len(x))
    return {"lower": x.mean() - half, "upper": x.mean() + half}


def moments(x):
    return {"estimate": [x.mean(), (x**2).mean(), (x**3).mean()]}


def test_every_form_of_the_t_test_is_the_built_in_one():
    def ratio(x):
        return {"statistic": x.mean() / x.std(ddof=1) * np.sqrt(len(x)), "df": len(x) - 1}

    methods = [
        {"name": "t", "variance": "classical"},
        {"name": "scipy", "statistic": t_test},
        {"name": "df", "reference": "t", "statistic": {"_target_": with_df, "truth": 0}},
        {"name": "ratio", "reference": "t", "statistic": ratio},
        {"name": "interval", "statistic": {"_target_": t_interval, "truth": 0}},
    ]
    results = run(**BASE, methods=methods, level=0.3, n_jobs=2)
    outcomes = results.outcomes().pivot(index="replication", columns="method")
    assert (outcomes["rejected"].nunique(axis=1) == 1).all() and not caveats(results)
    for name in ("scipy", "df", "ratio"):
        np.testing.assert_allclose(outcomes["p_value"][name], outcomes["p_value"]["t"])
    np.testing.assert_allclose(outcomes["lower"]["interval"], outcomes["lower"]["t"])


def test_a_wrapper_around_scipy_has_its_size_with_no_method_named():
    (row,) = summary(dgp="iid", T=30, statistic=t_test, replications=4000).itertuples()
    assert row.method == "own" and row.estimate == pytest.approx(0.05, abs=3 * row.mcse)


def test_on_own_data():
    assert mcsim.hypothesis_test(X, statistic=t_test).p_value == pytest.approx(t_test(X).pvalue)
    found = mcsim.hypothesis_test(X, statistic=lambda y: DFGLS(y, lags=1))
    assert (found.statistic, found.p_value) == (DFGLS(X, lags=1).stat, DFGLS(X, lags=1).pvalue)
    interval = mcsim.confidence_interval(X, statistic=t_interval, confidence=0.9)
    assert (interval.lower, interval.upper) == pytest.approx(t_test(X).confidence_interval(0.9))
    second = mcsim.confidence_interval(X, statistic=moments, method="efron", component=1, B=99)
    assert second.estimate == pytest.approx((X**2).mean())
    with pytest.raises(mcsim.InputError, match="component=0 to 2"):
        mcsim.confidence_interval(X, statistic=moments, method="efron")


def test_a_function_is_told_the_null_value_and_level_or_else_the_user_is():
    def told(x, null_value):
        return stats.ttest_1samp(x, null_value)

    assert mcsim.hypothesis_test(X, statistic=told, null_value=X.mean()).p_value == pytest.approx(1)
    with pytest.warns(mcsim.MethodWarning, match="not told the null_value"):
        mcsim.hypothesis_test(X, statistic=t_test, null_value=1)
    with pytest.warns(mcsim.MethodWarning, match="not told the level"):
        mcsim.confidence_interval(X, statistic=lambda x: t_interval(x), confidence=0.8)


def test_further_outputs_are_stored_and_measured():
    def range_of(highest, estimate, T):
        return (highest - estimate) * T

    keys = BASE | {"statistic": {"_target_": with_df, "truth": 0}, "methods": ["t"]}
    results = run(**keys, measures=[{"name": "mean", "of": "highest"}, range_of])
    found = results.outcomes()
    expected = [found["highest"].mean(), 30 * (found["highest"] - found["estimate"]).mean()]
    np.testing.assert_allclose(results.summary["estimate"], expected)
    assert (found["highest"] > 0.3).all()
    with pytest.raises(mcsim.InputError, match="Did you mean 'highest'"):
        run(**keys, measures=[{"name": "mean", "of": "higest"}])


@pytest.mark.parametrize("truth", [[0, 1, 0], "component % 2"])
def test_a_vector_estimate_adds_an_axis(truth):
    keys = BASE | {"methods": ["efron"], "measures": ["length", "bias"], "B": 19}
    table = summary(**keys, statistic={"_target_": moments, "truth": truth})
    alone = summary(**keys, statistic={"_target_": lambda x: (x**2).mean(), "truth": 1})
    assert table["component"].tolist() == [0, 0, 1, 1, 2, 2]
    np.testing.assert_allclose(table.query("component == 1")["estimate"], alone["estimate"])


def test_a_pair_with_other_names_is_still_an_estimate_and_its_standard_error():
    Pair = namedtuple("Pair", "estimate error")
    found = mcsim.hypothesis_test(X, statistic=lambda x: Pair(x.mean(), 0.5), method="normal")
    assert found.se == 0.5


@pytest.mark.parametrize(
    ("function", "expected"),
    [
        (lambda x: None, "return statement.*p_value"),
        (lambda x: adfuller(x, 1), "length 6.*p_value"),
        (lambda x: {"pval": 0.5}, "keys pval.*p_value"),
        (lambda x: "text", "type str.*p_value"),
        (lambda x: x[:3], "shape .3,.*'estimate': vector"),
        (lambda x: {"estimate": x[:3], "se": x[:2]}, "unequal"),
        (lambda x: {"statistic": x.sum()}, "no p_value"),
        (lambda x: (x.mean() - 0.4, x.mean() + 0.4), "no standard error.*'lower'"),
    ],
)
def test_what_cannot_be_understood_is_refused_with_the_forms(function, expected):
    with pytest.raises(mcsim.InputError, match=expected):
        mcsim.Study(**BASE, statistic={"_target_": function, "truth": 0})


def test_a_pair_that_holds_a_p_value_has_a_caveat():
    results = run(**BASE, statistic={"_target_": lambda x: ztest(x), "truth": 0})
    assert "behaves like a p-value" in caveats(results)["normal"]


def test_two_estimates_are_not_taken_for_a_pair():
    def line(y, X):
        return np.polyfit(X[:, 0], y, 1)[::-1]

    with pytest.raises(mcsim.InputError, match=r"is a slope.*'estimate': vector"):
        mcsim.confidence_interval(2 * X + X[::-1] ** 2, X, statistic=line, method="normal")
    moments = run(**BASE, statistic=lambda x: np.array([x.mean(), x.var()]), null_value=0, name="a")
    assert "'estimate': vector" in caveats(moments)["normal"]
    assert not caveats(
        run(**BASE, statistic=lambda x: np.array([x.mean(), stats.sem(x)]), null_value=0)
    )


def test_what_is_not_returned_is_not_made_up():
    def limits(x):
        return {"lower": x.mean() - 0.3}

    assert mcsim.confidence_interval(X, statistic=limits).estimate is None
    assert mcsim.hypothesis_test(X, statistic=lambda x: {"p_value": 0.3}).statistic is None
    with pytest.raises(mcsim.InputError, match="bias needs an estimate"):
        mcsim.Study(**BASE, statistic={"_target_": limits, "truth": 0}, measures="bias")
    with pytest.raises(mcsim.InputError, match="p-value outside 0 to 1"):
        mcsim.hypothesis_test(X, statistic=lambda x: {"p_value": 1.5})
