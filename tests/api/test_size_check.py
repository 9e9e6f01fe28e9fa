"""A test on one's own data is tried on ideal data of its design, and no ordinary data mislead."""

import re
import warnings

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import signal
from support import caveats, run, summary

import mcsim
from mcsim.api import size_check

MONTHS = pd.get_dummies(np.arange(120) % 12, prefix="m", drop_first=True) * 1.0
ONE_ROW = 1.0 * (np.arange(50) == 20)


def ar1(seed, rho, *shape):
    return signal.lfilter([1], [1, -rho], np.random.default_rng(seed).normal(size=shape), axis=0)


def heard(function, *data, **keys):
    with warnings.catch_warnings(record=True, action="always") as caught:
        result = function(*data, **keys)
    return result, [str(each.message) for each in caught]


def warnings_of(*data, **keys):
    return heard(mcsim.hypothesis_test, *data, **keys)[1]


def test_the_rate_that_it_reports_is_the_true_one_and_its_remedy_works():
    (message,) = warnings_of(ar1(0, 0, 50), ONE_ROW, variance="hc1")
    errors = np.random.default_rng(1).normal(size=(50, 400))
    fits = (sm.OLS(y, sm.add_constant(ONE_ROW)).fit(cov_type="HC1", use_t=True) for y in errors.T)
    rate = np.mean([fit.pvalues[1] < 0.05 for fit in fits])
    stated, method = re.search(r'rejects (\d+)% .* method="(\w+)"', message).groups()
    assert int(stated) / 100 == pytest.approx(rate, abs=0.07)
    assert not warnings_of(ar1(0, 0, 50), ONE_ROW, variance="hc1", method=method)


@pytest.mark.parametrize(
    ("data", "keys", "said"),
    [
        ((ar1(0, 0, 120), MONTHS), {"coefficient": list(MONTHS), "M": 5}, r"rejects [12]\d%"),
        ((ar1(1, 0, 24),), {"statistic": "kpss", "M": 24}, "rejects 100%.*smaller M"),
        ((ar1(2, 1, 20),), {"statistic": "adf", "max_lags": 7}, r"rejects [12]\d%"),
        ((ar1(3, 0, 40),), {"method": "normal", "M": 40}, r"rejects 3\d%"),
        ((ar1(4, 0, 50), ONE_ROW), {"method": "wild", "variance": "hc0"}, r"rejects \d\d+%"),
    ],
)
def test_a_test_that_fails_on_ideal_data_warns_once(data, keys, said):
    (message,) = warnings_of(*data, **keys)
    assert re.search(said, message)
    assert not any("ideal" in each for each in warnings_of(*data, check=False, **keys))


def test_an_interval_hears_of_its_coverage():
    _, (message,) = heard(mcsim.confidence_interval, ar1(0, 0, 50), ONE_ROW, variance="hc1")
    assert re.search(r"95% interval covers the true value 2\d% of the time", message)


def test_weak_instruments_are_found_out():
    z, errors = ar1(0, 0, 100, 10), ar1(1, 0, 100, 2) @ [[1, 0.95], [0, 0.3]]
    data = {f"z{i}": each for i, each in enumerate(z.T)} | {"y": errors[:, 0]}
    formula = "y ~ x | " + " + ".join(f"z{i}" for i in range(10))
    for strength, count in ((0.02, 1), (3, 0)):
        data["x"] = strength * z[:, 0] + errors[:, 1]
        assert len(warnings_of(formula, data=data, variance="classical")) == count


@pytest.mark.parametrize("T", [60, 200])
@pytest.mark.parametrize(
    "keys",
    [{}, {"variance": "hc3"}, {"method": "normal"}, {"method": "wild", "variance": "hc1", "B": 99}],
)
def test_ordinary_calls_get_no_warning(T, keys):
    for seed in range(3):
        assert not warnings_of(ar1(seed, 0, T), ar1(seed + 9, 0.5, T, 2), **keys)
        assert not warnings_of(ar1(seed, 0, T), **keys)


def test_it_is_seeded_and_remembered_for_a_design(monkeypatch):
    X, calls = ar1(5, 0, 50, 1) * (np.arange(50) < 3)[:, None], []
    first = warnings_of(ar1(0, 0, 50), X, variance="hc0")
    verdict = size_check._verdict
    monkeypatch.setattr(size_check, "_verdict", lambda *given: calls.append(1) or verdict(*given))
    assert warnings_of(9 + ar1(1, 0, 50), X, variance="hc0", null_value=2) == first != []
    assert not calls
    size_check._remembered.clear()
    assert warnings_of(ar1(2, 0, 50), X, variance="hc0") == first and calls


@pytest.mark.parametrize("row", [0, 11, 29])
@pytest.mark.parametrize("variance", ["hc2", "hc3"])
def test_a_dummied_row_drops_out_of_the_other_coefficients(row, variance):
    x, kept = ar1(2, 0, 30), np.arange(30) != row
    y, X = 0.5 * x + ar1(3, 0, 30), np.column_stack([x, ~kept])
    right = sm.OLS(y[kept], sm.add_constant(x[kept])).fit(cov_type=variance.upper()).bse[1]
    for method in ("t", "wild", "efron"):
        found = mcsim.hypothesis_test(y, X, variance=variance, method=method, check=False)
        assert found.se == pytest.approx(right)
    with pytest.raises(mcsim.InputError, match="leverage of 1"):
        mcsim.hypothesis_test(y, X, variance=variance, coefficient=2)


@pytest.mark.parametrize("unit", [1, 1e-9, 1e9])
@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"M": "newey_west"},
        {"prewhiten": True},
        {"prewhiten": "bounded", "kernel": "qs"},
        {"method": "moving_blocks", "B": 39},
    ],
)
def test_a_score_of_zero_has_no_say_in_a_rule(keys, unit):
    x, dummy = ar1(500, 0.5, 80), unit * (np.arange(80) == 40)
    for seed in range(5):
        y = x + ar1(seed, 0.4, 80)
        found = mcsim.hypothesis_test(y, np.column_stack([x, dummy]), check=False, **keys)
        # The same scores come from a sample whose row 40 lies on the line that the others fit.
        y[40] = np.polyval(np.polyfit(np.delete(x, 40), np.delete(y, 40), 1), x[40])
        alike = mcsim.hypothesis_test(y, x, check=False, **keys)
        assert found.bandwidth == pytest.approx(alike.bandwidth, rel=0.05)
        assert found.se == pytest.approx(alike.se, rel=0.08)


def test_the_constant_beside_only_a_dummy_has_the_bandwidth_of_its_own_score():
    y = ar1(0, 0.6, 50)
    found = mcsim.hypothesis_test(y, ONE_ROW, coefficient=0, check=False)
    y[20] = np.delete(y, 20).mean()
    assert found.bandwidth == pytest.approx(mcsim.hypothesis_test(y).bandwidth)


def test_the_rule_influence_is_free_of_units_and_the_default_says_when_it_is_not():
    y, x = ar1(0, 0.7, 120), ar1(1, 0.7, 120)
    results = {}
    for unit in (1, 0.01):
        X = np.column_stack([unit * x, MONTHS])
        results[unit], said = heard(mcsim.hypothesis_test, y, X, M="influence", check=False)
        assert not said
        assert ["M: influence" in each for each in warnings_of(y, X, check=False)] == [True] * (
            unit < 1
        )
    assert results[1].p_value == pytest.approx(results[0.01].p_value)

    design = sm.add_constant(np.column_stack([x, MONTHS]))
    influence = np.linalg.pinv(design)[1] * sm.OLS(y, design).fit().resid
    rho = np.polyfit(influence[:-1], influence[1:], 1)[0]
    alpha = 4 * rho**2 / (1 - rho**2) ** 2
    assert results[1].bandwidth == pytest.approx(1.1447 * (alpha * 120) ** (1 / 3))


@pytest.mark.parametrize("T", [15, 20, 30])
def test_lag_searches_and_bandwidths_suit_a_short_series(T):
    kpss = {"name": "kpss", "trend": "linear"}
    for dgp, statistic in (("random_walk", "adf"), ("random_walk", "dfgls"), ("iid", kpss)):
        size = summary(dgp=dgp, statistic=statistic, T=T, replications=3000)["estimate"].item()
        assert 0.02 < size < 0.11, statistic


def test_dfgls_has_its_power_back_and_keeps_the_old_way():
    table = summary(dgp="iid", statistic="dfgls", grid={"T": 100, "lags_from": ["ols", "gls"]})
    new, old = table["estimate"]
    assert new > 0.92 and old == pytest.approx(0.62, abs=0.05)


def test_a_measure_uses_every_replication_that_has_what_it_needs():
    def events(rng, T):
        return 1.0 * (rng.random(T) < 0.1)

    def share(x):
        return x.mean(), np.sqrt(x.mean() * (1 - x.mean()) / len(x))

    def largest(estimate):
        return estimate

    keys = {"dgp": events, "statistic": {"_target_": share, "truth": 0.1}, "T": 10}
    measures = ["bias", "mean", largest, "rmse", "rejection"]
    table = summary(**keys, methods="normal", measures=measures).set_index("measure")
    assert abs(table["estimate"]["bias"]) < 3 * table["mcse"]["bias"]
    assert table["estimate"]["mean"] == pytest.approx(table["estimate"]["largest"])
    assert table["estimate"]["rmse"] == pytest.approx(0.009**0.5, rel=0.08)
    assert table["failures"].tolist()[:4] == [0] * 4
    assert table["failures"]["rejection"] == pytest.approx(1000 * 0.9**10, abs=50)


@pytest.mark.parametrize("beta", [0, 0.3, 0.8])
def test_a_correct_clark_west_test_has_no_caveat(beta):
    def clark_west(y, X):
        x, half = X[:, 0], len(y) // 2
        forecast = (np.cumsum(x * y) / np.cumsum(x * x))[half - 1 : -1] * x[half:]
        gains = 2 * y[half:] * forecast
        return gains.mean(), gains.std() / len(gains) ** 0.5

    dgp = {"name": "regression", "beta": [0, beta]}
    keys = {"T": 200, "null_value": 0, "tail": "right", "replications": 400}
    assert not caveats(run(dgp=dgp, statistic=clark_west, methods="normal", **keys))


def test_no_test_of_a_spurious_regression_passes_or_is_recommended():
    model = "y[t] = a * y[t-1] + u[t]; x[t] = a * x[t-1] + v[t]"
    dgp = {"name": "equations", "model": model, "shocks": "u, v", "observe": "y ~ x"}
    methods = [{"name": "t", "variance": "classical"}, "normal", "long_memory", "moving_blocks"]
    keys = {"methods": methods, "null_value": 0, "replications": 20, "B": 19}
    found = caveats(run(dgp=dgp, grid={"T": 100, "a": 1}, **keys))
    assert len(found) == 4 and all("unit root" in note for note in found.values())
    assert not any("; use " in note for note in found.values())
    assert set(caveats(run(dgp=dgp, grid={"T": 100, "a": 0.9}, name="b", **keys))) == {"t"}


def test_a_caveat_has_the_methods_label_and_the_fields_words():
    method = {"name": "m", "label": "AFB", "resampler": {"name": "pretest", "then": "afb"}}
    results = run(dgp="random_walk", statistic="adf", methods=[method], T=50, replications=2, B=19)
    note = caveats(results)["m"]
    assert note.startswith("AFB ") and "the ADF test" in note and "pretest" not in note


@pytest.mark.parametrize("statistic", ["iv", "overidentification"])
def test_weak_instruments_are_named_with_their_first_stage_f(statistic):
    frame = pd.DataFrame(ar1(4, 0, 200, 5), columns=["w", "z1", "z2", "v", "e"])
    keys = {"statistic": statistic, "variance": "classical", "check": False}
    for strength, is_weak in ((0.1, True), (0.6, False)):
        frame["x"] = strength * frame.z1 + 5 * frame.w + frame.v
        frame["y"] = frame.x + frame.v + frame.e
        said = warnings_of("y ~ x + w | z1 + z2 + w", data=frame, **keys)
        first = sm.OLS(frame.x, sm.add_constant(frame[["z1", "z2", "w"]])).fit()
        F = first.f_test("z1 = 0, z2 = 0").fvalue
        assert [f"first-stage F of {F:.1f}," in each for each in said] == [True] * is_weak


@pytest.mark.parametrize(("season", "formula"), [(4, "y ~ (t % 4 == 0)"), (12, "y")])
def test_a_season_that_the_rule_cannot_see_is_named(season, formula):
    noise = np.random.default_rng(0).normal(size=600)
    data = {"y": signal.lfilter([1], [1, *[0] * (season - 1), -0.7], noise)}
    (said,) = warnings_of(formula, data=data)
    assert f"autocorrelation at lag {season}" in said
    assert not warnings_of(formula, data=data, M=4 * season)
    assert not warnings_of(formula, data={"y": ar1(0, 0.7, 600)})


def test_a_dummy_for_every_other_row_does_not_hide_the_autocorrelation():
    statistic = {"formula": "y ~ (t % 2 == 0)", "truth": 0}
    methods = ["fixed_b", {"name": "own_rule", "use": "fixed_b", "M": "influence"}]
    dgp = {"name": "ar1", "rho": -0.7}
    results = run(dgp=dgp, T=200, statistic=statistic, methods=methods, replications=400)
    misled, right = results.summary["estimate"]
    assert misled > 0.3 and right < 0.12
    assert list(caveats(results)) == ["fixed_b"]


def test_a_bootstrap_that_may_not_impose_the_null_of_a_sup_test_is_audited():
    inner = {"name": "moments", "estimate": "mean(y * (t > k))", "variance": "hc1"}
    sup = {"name": "sup", "statistic": inner, "over": {"k": [20, 30]}}
    methods = [{"name": "efron", "resample": {"name": "var", "order": 1}}]
    dgp = {"name": "iid", "mean": 0.5}
    results = run(dgp=dgp, T=60, statistic=sup, methods=methods, B=19, replications=200)
    assert "null hypothesis is not imposed" in caveats(results)["efron"]


@pytest.mark.parametrize(("resample", "is_valid"), [(None, True), ("var", False)])
def test_wild_signs_serve_squares_only_if_those_are_what_is_resampled(resample, is_valid):
    said = warnings_of("y^2", data={"y": ar1(0, 0, 80)}, method="wild", resample=resample, B=99)
    assert ["squared values" in each for each in said] == [True] * (not is_valid)


@pytest.mark.parametrize(
    ("formula", "null_value", "rho", "share"),
    [
        ("y ~ y[t-1]", 1, 1, 1),
        ("diff(y) ~ y[t-1] + diff(y)[t-1] + t", 0, 1, 1),
        ("y ~ y[t-1]", 0.5, 0.5, 0),
        ("y ~ y[t-1:t-2]", 1, 1, 0),  # with a further lag, its t ratio is normal
        ("x ~ y[t-1]", 0, 1, 0),
        ("x ~ t", 0, 1, 0),
    ],
)
def test_a_dickey_fuller_regression_is_not_given_normal_critical_values(
    formula, null_value, rho, share
):
    keys = {"null_value": null_value, "variance": "classical", "check": False}
    tables = [{"y": ar1(seed, rho, 100), "x": ar1(seed + 99, 0, 100)} for seed in range(20)]
    said = [" ".join(warnings_of(formula, data=each, **keys)) for each in tables]
    warned = np.mean(["near a unit root and moves" in each for each in said])
    assert warned == pytest.approx(share, abs=0.11)


def test_the_order_of_a_frames_columns_changes_no_resample():
    frame = pd.DataFrame(ar1(0, 0.5, 60, 2), columns=["x", "y"])
    keys = {"method": "wild", "B": 99, "check": False}
    first, second = (
        mcsim.hypothesis_test("y ~ x + y[t-1]", data=each, **keys)
        for each in (frame, frame[["y", "x"]])
    )
    assert first == second
