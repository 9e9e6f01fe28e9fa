"""Data as people hold them get the right answer, a warning or a refusal."""

import warnings

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from support import macro_regression, run, summary

import mcsim
from mcsim import hypothesis_test as check

Y, X = macro_regression()
DAYS = pd.date_range("2000", periods=len(Y))


def test_tied_roots_give_the_binomial_p_value_in_any_unit():
    x = np.random.default_rng(0).permutation(np.r_[np.ones(26), np.zeros(14)])
    keys = {"method": "efron", "type": "basic", "B": 19999}
    (p,) = {check(unit * x, null_value=unit / 2, **keys).p_value for unit in (1, 0.1, 0.01)}
    assert p == pytest.approx(
        stats.binom.cdf(20, 40, 0.65) + stats.binom.sf(31, 40, 0.65), abs=0.005
    )


@pytest.mark.filterwarnings("ignore::mcsim.MethodWarning")
@given(
    st.integers(0, 99),
    st.sampled_from([0.1, 1 / 3, 7e-9, 1e7]),
    st.sampled_from([0, 0.7, 1000]),
    st.sampled_from(["basic", "percentile", "percentile_t"]),
    st.sampled_from(["two_sided", "equal_tailed", "left", "right"]),
)
def test_discrete_data_have_one_p_value(seed, unit, origin, kind, tail):
    x = np.r_[-1, 1, np.random.default_rng(seed).integers(-1, 2, 18)].astype(float)
    keys = {"method": "efron", "type": kind, "tail": tail, "B": 199, "M": 1}
    moved = check(unit * (x + origin), null_value=unit * origin, **keys)
    assert moved.p_value == check(x, **keys).p_value


def test_ties_at_warp_speed_do_not_depend_on_the_unit():
    def coin(rng, T):
        return rng.integers(2, size=T).astype(float)

    def rate(unit):
        statistic = {"_target_": lambda x: (unit * x).mean(axis=-1), "truth": unit / 2}
        keys = {"methods": ["efron"], "warp_speed": True, "T": 20, "replications": 300}
        return run(dgp=coin, statistic=statistic, **keys).outcomes()["p_value"]

    assert rate(1).equals(rate(0.1))


@pytest.mark.parametrize(
    "index", [DAYS, DAYS.to_period(), DAYS.strftime("%Y-%m-%d"), DAYS.date, DAYS.tz_localize("UTC")]
)
def test_newest_first_is_sorted(index):
    y = Y.cumsum().set_axis(index)
    with pytest.warns(UserWarning, match="sorted by date"):
        assert check(y[::-1], statistic="adf") == check(y.to_numpy(), statistic="adf")


def test_repeated_dates_and_gaps_are_named_but_weekends_and_months_are_not():
    with pytest.warns(UserWarning, match="1 gap, the first between 2000-01-05 and 2000-01-08"):
        check(Y.set_axis(DAYS).drop(DAYS[5:7]))
    with pytest.warns(UserWarning, match="repeated, the first 2000-01-01"):
        check(Y.set_axis(DAYS[:1].append(DAYS[:-1])))
    with warnings.catch_warnings(action="error"):
        for frequency in ("B", "ME", "QS", "YE"):
            check(Y.set_axis(pd.date_range("1800", periods=len(Y), freq=frequency)))


def test_an_exact_fit_is_refused_and_fails_in_a_study():
    for keys in ({}, {"method": "efron", "kernel": None}):
        with pytest.raises(mcsim.InputError, match="exact"):
            check(0.3 + X @ [0.1, 0.7], X, coefficient=2, null_value=0.7, **keys)
    dgp = {"name": "equations", "model": "y[t] = 0.3 + 0.7 * u[t]", "shocks": "u"}
    table = summary(dgp=dgp | {"observe": "y[t] ~ u[t]"}, null_value=0.7, T=30, replications=9)
    assert table["failures"].item() == 9


def test_columns_are_named_and_a_constant_is_the_constant():
    expected = check(Y, X, coefficient=2)
    for regressors in (X, sm.add_constant(X), sm.add_constant(X, prepend=False)):
        assert check(Y, regressors, coefficient="rate") == expected
    assert check(Y, sm.add_constant(X.to_numpy()), coefficient=2) == expected
    assert check(Y, X["rate"], coefficient="rate") == check(Y, X[["rate"]])
    with pytest.warns(UserWarning, match="counts from the constant.*labelled 0"):
        assert check(Y, X.set_axis([0, 1], axis=1), coefficient=1) == check(Y, X)


def test_missing_rows_at_the_ends_are_dropped():
    lagged = X.assign(gdp=X["gdp"].shift(2), rate=X["rate"].shift(-1))
    with pytest.warns(UserWarning, match="2 at the start and 1 at the end"):
        assert check(Y, lagged) == check(Y[2:-1], lagged[2:-1])


def test_masked_values_are_never_used():
    def censored(rng, T):
        return np.ma.masked_greater(rng.standard_normal(T), 2)

    keys = {"methods": ["estimator"], "T": 25, "replications": 100}
    results = run(dgp=censored, **keys, statistic=lambda x: x.max())
    assert 20 < results.summary["failures"].item() < 70 and results.outcomes()["estimate"].max() < 2


def test_float_grids_match_what_is_printed():
    keys = {"dgp": "ar1", "replications": 20, "exclude": [{"rho": 0.3}]}
    results = run(**keys, grid={"T": 30, "rho": np.arange(-0.3, 0.35, 0.1)})
    typed = summary(**keys, grid={"T": 30, "rho": [-0.3, -0.2, -0.1, 0, 0.1, 0.2, 0.3]})
    assert results.summary.equals(typed) and len(typed) == 6
    assert len(results.outcomes(rho=0.3 - 0.1)) == len(results.outcomes(rho=0)) == 20
    thirds = {"T": 30, "rho": np.linspace(0, 1, 4)[:3]}
    results = run(dgp="ar1", replications=20, grid=thirds, exclude={"rho": 0.333333})
    assert results.summary["rho"].tolist() == [0, 2 / 3]
    assert "0.666667" in results.table(where={"rho": 0.666667})


@pytest.mark.parametrize("plain", [np.asarray, list])
def test_an_array_is_sorted_with_the_series_beside_it(plain):
    x, noise = np.random.default_rng(0).normal(size=(2, 40))
    frame = pd.DataFrame(
        {"y": 2 * x + noise, "x": x}, pd.period_range("2000", periods=40, freq="Q")
    )
    right, back = check(frame.y, frame.x), frame[::-1]
    for y, X in ((back.y, plain(back.x)), (plain(back.y), back.x)):
        with pytest.warns(UserWarning, match="sorted by date"):
            assert check(y, X) == right


@pytest.mark.parametrize(
    "index",
    [
        pd.Index(range(1980, 2020)),
        pd.timedelta_range("1h", periods=40, freq="h"),
        pd.MultiIndex.from_product([["FR"], pd.date_range("2000", periods=40)]),
    ],
)
def test_other_indexes_of_time_are_looked_at(index):
    series = pd.Series(np.random.default_rng(0).normal(size=40), index)
    with warnings.catch_warnings(action="error"):
        check(series)
    with pytest.warns(UserWarning, match="increas"):
        check(series.sample(frac=1, random_state=0))
