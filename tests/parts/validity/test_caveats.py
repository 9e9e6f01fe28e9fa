"""An invalid method runs, and says so. A valid one says nothing."""

import re
import warnings

import numpy as np
import pytest
from scipy import signal
from support import ROOT, caveats, run

import mcsim

AR = {"name": "ar1", "rho": 0.5}
REGRESSION = {"name": "regression", "regressors": AR, "errors": AR}
SKEDASTIC = {"name": "regression", "heteroskedasticity": "het1"}
BREAK = {"name": "equations", "model": "y[t] = y[t-1] + (1 + 3 * (t < 20)) * u[t]", "shocks": "u"}
LEVEL_BREAK = BREAK | {"model": "y[t] = (1 + 3 * (t < 20)) * u[t]"}
QUICK = {"T": 100, "replications": 2, "B": 19}


def autocorrelation(x):
    x = x - x.mean(axis=-1, keepdims=True)
    return (x[..., 1:] * x[..., :-1]).sum(axis=-1) / (x * x).sum(axis=-1)


def unit_root_t(y):
    lag, step = y[:-1] - y[:-1].mean(), np.diff(y) - np.diff(y).mean()
    slope = lag @ step / (lag @ lag)
    return slope / np.sqrt(((step - slope * lag) ** 2).sum() / (len(lag) - 2) / (lag @ lag))


def naive_t(x):
    return x.mean(axis=-1), x.std(axis=-1) / np.sqrt(x.shape[-1])


def independent(rng, x):
    return x[rng.integers(len(x), size=len(x))]


def ar_path(rho, T=200, seed=0):
    return signal.lfilter([1], [1, -rho], np.random.default_rng(seed).standard_normal(T))


@pytest.mark.parametrize(
    ("dgp", "statistic", "invalid", "valid", "cause"),
    [
        ({"name": "arfima", "d": 0.2}, "local_whittle", "fwb afb hb1", "normal", "periodogram"),
        ("arfima", "local_whittle", "sieve moving_blocks", "long_memory", "estimate of memory"),
        ("random_walk", "adf", "afb", "dickey_fuller sieve wild", "periodogram"),
        (AR, "mean", "long_memory", "fixed_b efron afb kernel_blocks", "long-run variance"),
        (AR, {"kernel": "qs", "M": 20}, "edgeworth", "normal edgeworth_infeasible", "die out"),
        (AR, {"kernel": None}, "efron wild", "sieve dependent_wild", "autocorrelation"),
        (AR, "autocovariance", "efron moving_blocks", "sieve", "autocovariances"),
        ("iid", {"name": "autocovariance", "lag": 0}, "wild", "efron", "squared values"),
        (AR, {"M": 1}, "normal efron", "sieve", "M: andrews"),
        (BREAK, "adf", "dickey_fuller sieve", "wild", "change in variance"),
        (LEVEL_BREAK, "kpss", "cramer_von_mises", "dependent_wild", "change in variance"),
        ({"name": "random_walk", "steps": "garch"}, "adf", "", "dickey_fuller", ""),
        (AR, "long_run_variance", "sieve", "", "smoothed"),
        ("arfima", "mean", "normal sieve", "", "long memory"),
        (REGRESSION, {"variance": "hc1"}, "t wild", "moving_blocks", "use variance: hac"),
        (SKEDASTIC, {"variance": "classical"}, "t", "wild efron", "use variance: hc1"),
        ("regression", {"variance": "classical"}, "", "t wild efron sieve", ""),
        ("iid", {"kernel": None}, "", "efron wild subsampling", ""),
    ],
)
def test_declared_caveats(dgp, statistic, invalid, valid, cause):
    methods = f"{invalid} {valid}".split()
    found = caveats(run(dgp=dgp, statistic=statistic, methods=methods, **QUICK))
    assert set(found) == set(invalid.split())
    assert all(cause in note for note in found.values())


@pytest.mark.parametrize(
    ("dgp", "statistic", "method"),
    [
        ("random_walk", "adf", "fwb"),
        ("random_walk", "adf", "normal"),
        (AR, "mean", "tft"),
        ("arfima", "local_whittle", "kernel_blocks"),
        (AR, "autocovariance", "normal"),
        (REGRESSION, {"variance": "cosine"}, "fixed_b"),
    ],
)
def test_what_a_refusal_recommends_runs_without_a_caveat(dgp, statistic, method):
    keys = {"dgp": dgp, "statistic": statistic, **QUICK}
    with pytest.raises(mcsim.InputError) as refusal:
        run(**keys, methods=[method])
    recommended = re.search(r"Use (.*)\.$", str(refusal.value))[1].split(" or ")
    assert not caveats(run(**keys, methods=recommended))


@pytest.mark.parametrize(
    ("statistic", "method", "flagged"),
    [
        ("mean", "moving_blocks", False),
        ("mean", "long_memory", True),
        ("ols", "fwb", False),
        ("adf", "wild", False),
        ("autocovariance", "hb1", True),
        ("autoregression", "wild", False),
        ("autoregression", "fwb", True),
    ],
)
def test_part_of_the_validity_matrix(statistic, method, flagged, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    import validity

    size, has_caveat = validity.trial(method, validity.nulls(statistic)[0] | {"T": 300}, 600)
    assert has_caveat == flagged == (not 0.025 < size < 0.085)


def test_a_users_statistic_is_audited_against_its_true_spread():
    keys = {"dgp": {"name": "ar1", "rho": 0.7}, "T": 200, "replications": 300, "B": 19}
    statistic = {"_target_": autocorrelation, "truth": 0.7}
    found = caveats(run(**keys, statistic=statistic, methods=["tft", "fwb", "sieve"]))
    assert found.keys() == {"tft", "fwb"}
    assert "too far" in found["tft"] and "too little" in found["fwb"]


@pytest.mark.parametrize(("rho", "flagged"), [(0, set()), (0.7, {"normal", "independent"})])
def test_a_users_standard_error_and_resampler_are_audited(rho, flagged):
    methods = [
        {"name": "normal", "statistic": {"_target_": naive_t, "truth": 0}},
        {"resampler": independent, "type": "basic"},
    ]
    results = run(dgp={"name": "ar1", "rho": rho}, T=100, methods=methods, replications=200, B=19)
    assert set(caveats(results)) == flagged


def test_a_users_unit_root_test_needs_its_null_imposed():
    methods = ["sieve", {"name": "imposed", "resampler": "sieve", "resample": "differences"}]
    keys = {"statistic": {"_target_": unit_root_t, "rejects": "left"}, "T": 100, "B": 39}
    results = run(**keys, dgp=AR, methods=methods, replications=100)
    assert results.summary["estimate"].tolist() == [0, 1]
    assert caveats(results).keys() == {"sieve"} and "not imposed" in caveats(results)["sieve"]
    under_null = run(**keys, dgp="random_walk", methods=methods[1:], replications=600)
    assert under_null.summary["estimate"].item() == pytest.approx(0.05, abs=0.025)
    assert not caveats(under_null)


def test_a_shorter_resample_is_rescaled():
    def quarter(rng, x):
        return x[rng.integers(len(x), size=len(x) // 4)]

    methods = [{"resampler": quarter, "type": "basic"}]
    results = run(dgp="iid", methods=methods, measures="length", T=200, replications=50, B=99)
    assert results.summary["estimate"].item() == pytest.approx(2 * 1.96 / 200**0.5, rel=0.06)
    assert not caveats(results)


@pytest.mark.parametrize(
    ("rho", "keys", "cause"),
    [
        (0.7, {"statistic": "local_whittle", "method": "fwb"}, "periodogram"),
        (0.7, {"method": "efron", "type": "basic"}, "autocorrelation"),
        (0.7, {"statistic": autocorrelation, "method": "fwb"}, "too little"),
        (0.7, {"statistic": autocorrelation, "method": "tft"}, "too far"),
        (
            0.5,
            {"statistic": {"_target_": unit_root_t, "rejects": "left"}, "method": "sieve"},
            "null",
        ),
        (0, {"method": "efron", "type": "basic"}, None),
        (0.7, {"statistic": autocorrelation, "method": "sieve"}, None),
        (0.5, {"statistic": np.median, "method": "moving_blocks"}, None),
    ],
)
def test_on_own_data_a_caveat_is_a_warning(rho, keys, cause):
    with warnings.catch_warnings(record=True, action="always") as heard:
        mcsim.hypothesis_test(ar_path(rho), B=39, **keys)
    assert [(w.category, cause in str(w.message)) for w in heard] == [
        (mcsim.MethodWarning, True)
    ] * bool(cause)


def test_a_bandwidth_far_above_the_sample_size():
    trend = np.arange(120) + ar_path(0, 120)
    with pytest.warns(mcsim.MethodWarning, match="far above T"):
        assert mcsim.hypothesis_test(trend, method="normal", kernel="qs").bandwidth > 180
    dgp = {"name": "equations", "model": "y[t] = t + u[t]", "shocks": "u", "truth": 0}
    assert "far above T" in caveats(run(dgp=dgp, statistic={"kernel": "qs"}, **QUICK))["normal"]


@pytest.mark.parametrize("resampler", ["moving_blocks", "sieve", "dependent_wild"])
def test_an_imposed_null_keeps_its_power_with_dependent_resamples(resampler):
    usual = {"name": "usual", "resampler": resampler, "impose_null": True}
    methods = [usual, usual | {"name": "recursive", "resample": "recursive"}]
    keys = {"statistic": "autoregression", "T": 200, "B": 99, "replications": 300}
    results = run(dgp=AR, methods=methods, grid={"null_value": [0.5, 0]}, **keys)
    size, power = results.summary.query("method == 'usual'")["estimate"]
    assert size < 0.1 and power > 0.9
    assert set(caveats(results)) == {"recursive"}


@pytest.mark.parametrize("variance", [{"variance": "cosine"}, {"M": 20}])
def test_a_window_too_short_for_its_variance_is_flagged(variance):
    methods = ["subsampling", {"name": "basic", "use": "subsampling", "type": "basic"}]
    results = run(dgp=AR, statistic={"name": "mean", **variance}, methods=methods, **QUICK)
    assert set(caveats(results)) == {"subsampling"}


def test_only_an_imposed_unit_root_serves_an_autoregression_that_has_one():
    imposed = {"name": "imposed", "resampler": "efron", "impose_null": True}
    keys = {"statistic": "autoregression", "T": 100, "B": 99, "replications": 1000}
    dgp = {"name": "ar1", "rho": 1, "start": "zero"}
    results = run(dgp=dgp, methods=[imposed, "efron", "long_memory"], **keys)
    assert set(caveats(results)) == {"efron", "long_memory"}
    assert "use long_memory" not in caveats(results)["efron"]
    assert results.summary["estimate"][0] == pytest.approx(0.05, abs=0.025)


def named_unit_root_t(y):
    return {"statistic": unit_root_t(y)}


def test_a_unit_root_statistic_of_ones_own_needs_its_null():
    methods = ["normal", "efron", "wild", "stationary_blocks"]
    imposed = {"name": "imposed", "resampler": "efron", "resample": "differences"}
    keys = {"statistic": {"_target_": named_unit_root_t, "rejects": "left"}, "T": 100, "B": 19}
    results = run(dgp="random_walk", methods=[*methods, imposed], replications=60, **keys)
    assert set(caveats(results)) == set(methods)
    steps = {"name": "random_walk", "steps": {"name": "arma", "ma": [-0.6]}}
    assert (
        "use sieve"
        in caveats(run(dgp=steps, methods=[imposed], replications=60, **keys))["imposed"]
    )
    with pytest.warns(mcsim.MethodWarning, match="resample: differences"):
        noise = np.random.default_rng(0).normal(size=100)
        mcsim.hypothesis_test(noise, statistic=keys["statistic"], method="efron", B=19)


@pytest.mark.parametrize("mean", [0, 0.15, 0.3, 1])
@pytest.mark.parametrize("power", [1, 2])
def test_a_squared_ratio_is_not_normal(mean, power):
    def ratio(x):
        return {"statistic": (10 * x.mean() / x.std()) ** power}

    keys = {"T": 100, "replications": 200, "tail": "right", "methods": ["normal"]}
    found = caveats(run(dgp={"name": "iid", "mean": mean}, statistic=ratio, **keys))
    assert bool(found) == (power == 2)


def test_ones_own_standard_error_is_checked_on_ones_own_data():
    def naive(x):
        return x.mean(), x.std() / len(x) ** 0.5

    noise = np.random.default_rng(0).normal(size=300)
    with warnings.catch_warnings(action="error"):
        mcsim.hypothesis_test(noise, statistic=naive)
    with pytest.warns(mcsim.MethodWarning, match="much too small"):
        mcsim.hypothesis_test(signal.lfilter([1], [1, -0.9], noise), statistic=naive)


def test_the_alternative_of_a_specification_test_is_no_heteroskedasticity():
    study = mcsim.load("hidalgo_table4", replications=20)
    assert not caveats(study.run(progress=False))
