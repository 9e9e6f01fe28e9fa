"""χ², scipy's distributions, printed critical values, and distributions that are simulated."""

from pathlib import Path

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats
from support import caveats, run, summary

import mcsim
from mcsim.run import runner

RNG = np.random.default_rng(0)
X = RNG.normal(size=(40, 3))
Y = X @ [0.3, 0.2, 0] + RNG.normal(size=40)
FIT = sm.OLS(Y, sm.add_constant(X)).fit()


def p_value(reference, **keys):
    return mcsim.hypothesis_test(Y, X, variance="classical", reference=reference, **keys).p_value


def test_named_distributions_give_the_textbook_tests():
    F, t = FIT.f_test(np.eye(4)[1:3]), FIT.tvalues[1]
    joint = {"coefficient": [1, 2]}
    assert p_value(
        {"name": "scipy", "distribution": "f", "dfn": 2, "dfd": 36}, **joint
    ) == pytest.approx(F.pvalue)
    for chi2 in ("chi2", {"name": "scipy", "distribution": "chi2", "df": 2}):
        assert p_value(chi2, **joint) == pytest.approx(stats.chi2.sf(2 * F.fvalue, 2))
    for law in ({"distribution": "t", "df": 36}, {"distribution": "f", "dfn": 1, "dfd": 36}):
        assert p_value({"name": "scipy", **law}) == pytest.approx(FIT.pvalues[1])
        found = mcsim.confidence_interval(
            Y, X, variance="classical", method={"name": "scipy", **law}
        )
        assert [found.lower, found.upper] == pytest.approx(FIT.conf_int()[1])
    skewed = {"name": "scipy", "distribution": "skewnorm", "a": 2, "loc": -0.5}
    law = stats.skewnorm(2, -0.5)
    assert p_value(skewed, tail="left") == pytest.approx(law.cdf(t))
    assert p_value(skewed) == pytest.approx(law.sf(t) + law.cdf(-t))
    assert p_value(skewed, tail="equal_tailed") == pytest.approx(2 * law.sf(t))


def test_a_function_gets_chi2_and_a_printed_value():
    def squares(x):
        return {"statistic": (x[..., :5] ** 2).sum(axis=-1)}

    methods = [
        {"name": "chi2", "df": 5},
        {"name": "critical_value", "value": stats.chi2.isf(0.05, 5)},
    ]
    results = run(dgp="iid", T=10, statistic=squares, methods=methods, replications=3000)
    first, second = results.summary["estimate"]
    assert first == second == pytest.approx(0.05, abs=0.012) and not caveats(results)
    assert results.outcomes(method="critical_value").get("p_value") is None


def test_a_critical_value_on_the_wrong_scale_has_a_caveat():
    methods = [
        {"name": f"m{value}", "reference": "critical_value", "value": value}
        for value in (3.84, 1.96)
    ]
    assert set(caveats(run(dgp="iid", T=30, methods=methods, replications=5))) == {"m3.84"}


@pytest.mark.parametrize(
    ("reference", "expected"),
    [
        ({"name": "scipy", "distribution": "poisson"}, "unknown continuous"),
        ({"name": "scipy", "distribution": "f", "dfn": 2}, "needs dfd"),
        ({"name": "scipy", "distribution": "t", "df": -1}, "range"),
        ({"name": "scipy", "distribution": "t", "dof": 3}, "Did you mean 'df'"),
        ({"name": "critical_value", "value": -2}, "tail: left"),
        ({"name": "simulated"}, "under"),
        ({"name": "simulated", "under": {"rh": 0}}, "Did you mean 'rho'"),
        ({"name": "simulated", "under": {}, "draws": 9}, "Raise draws"),
    ],
)
def test_bad_references_are_refused(reference, expected):
    with pytest.raises(mcsim.InputError, match=expected):
        mcsim.Study(dgp="ar1", T=30, methods=[reference])


EXACT = {"T": 6, "statistic": {"variance": "classical"}, "null_value": 0}


def test_a_simulated_t_is_students_and_is_computed_once(monkeypatch):
    simulated = {"name": "simulated", "under": {"mean": 0}, "draws": 40_000}
    keys = EXACT | {"dgp": "iid", "methods": ["t", simulated], "measures": ["rejection", "length"]}
    results = run(**keys, grid={"mean": [0, 1]}, replications=300)
    found = results.outcomes().pivot(index=["mean", "replication"], columns="method")
    np.testing.assert_allclose(found["p_value"]["simulated"], found["p_value"]["t"], atol=0.008)
    np.testing.assert_allclose(found["upper"]["simulated"], found["upper"]["t"], atol=0.04)
    assert (
        len([each for each in Path("results/store").iterdir() if any(each.glob("*.parquet"))]) == 3
    )

    spent, fill = [], runner.fill
    monkeypatch.setattr(runner, "fill", lambda *given: spent.append(fill(*given)) or spent[-1])
    run(**keys, grid={"mean": [2]}, replications=300, name="other")
    assert sum(map(len, spent)) == 1


def test_the_error_of_a_rate_includes_that_of_its_simulated_reference():
    simulated = {"name": "simulated", "dgp": "iid", "draws": 400}
    keys = EXACT | {"dgp": "iid", "methods": [simulated], "replications": 4000, "level": 0.1}
    table = [summary(**keys, seed=seed, name=f"s{seed}").iloc[0] for seed in range(30)]
    exact = (0.09 / 4000 + 0.09 / 400) ** 0.5
    assert np.mean([row["mcse"] for row in table]) == pytest.approx(exact, rel=0.15)
    assert np.std([row["estimate"] for row in table]) == pytest.approx(exact, rel=0.35)


def test_a_simulated_reference_serves_own_data():
    walk = RNG.normal(size=80).cumsum()
    keys = {"statistic": "adf", "lags": 0}
    found = mcsim.hypothesis_test(walk, method="simulated", dgp="random_walk", draws=20_000, **keys)
    assert found.p_value == pytest.approx(mcsim.hypothesis_test(walk, **keys).p_value, abs=0.015)
    with pytest.raises(mcsim.InputError, match="data have none"):
        mcsim.hypothesis_test(walk, method="simulated", under={"rho": 1}, **keys)


def test_a_quantile_and_its_error_are_those_of_the_normal_distribution():
    keys = {"dgp": "iid", "methods": "estimator", "replications": 20_000}
    table = summary(**keys, measures=["quantile", "median_bias"], grid={"T": 4, "p": [0.05, 0.9]})
    for row in table.itertuples():
        p = row.p if row.measure == "quantile" else 0.5
        error = (p * (1 - p) / 20_000) ** 0.5 / stats.norm.pdf(stats.norm.ppf(p)) / 2
        assert row.estimate == pytest.approx(stats.norm.ppf(p) / 2, abs=3.5 * error)
        assert row.mcse == pytest.approx(error, rel=0.12)


def test_names_that_older_studies_used_keep_their_meaning():
    def own(x):
        return stats.ttest_1samp(x, 0)

    methods = [
        {"name": name, "statistic": own} for name in ("scipy", "parametric", "simulated", "chi2")
    ]
    table = summary(
        dgp="iid",
        T=20,
        methods=[*methods, {"name": "t", "variance": "classical"}],
        replications=100,
        level=0.3,
    )
    assert table["estimate"].nunique() == 1
    on_axis = summary(
        dgp="ar1", statistic="moments", grid={"T": 20, "moments": ["mean"]}, replications=5
    )
    assert on_axis["method"].tolist() == ["normal"]
