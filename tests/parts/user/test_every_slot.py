"""A new method is one function: a kernel, a rule, a truth, an influence or a fitted model."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import signal
from support import caveats, run, summary

import mcsim

X = signal.lfilter([1], [1, -0.5], np.random.default_rng(0).normal(size=80))


def parzen(x):
    return np.where(x <= 0.5, 1 - 6 * x**2 + 6 * x**3, 2 * np.maximum(1 - x, 0) ** 3)


def quadratic_spectral(x):
    z = 1.2 * np.pi * x
    return 3 / z**2 * (np.sin(z) / z - np.cos(z))


def bartlett(x):
    return np.maximum(1 - abs(x), 0)


def mean_with_influence(x):
    return {"estimate": x.mean(axis=-1), "influence": x - x.mean(axis=-1, keepdims=True)}


def numbers(result):
    return result.estimate, result.se, result.bandwidth or 0, result.p_value


@pytest.mark.parametrize("M", [7.5, "andrews", "newey_west"])
@pytest.mark.parametrize(
    ("name", "kernel"), [("parzen", parzen), ("qs", quadratic_spectral), ("bartlett", bartlett)]
)
def test_a_kernel_gives_the_built_in_ones_results(name, kernel, M):
    found, expected = (mcsim.hypothesis_test(X, kernel=each, M=M) for each in (kernel, name))
    assert numbers(found) == pytest.approx(numbers(expected), rel=1e-6)


@pytest.mark.parametrize(
    ("kernel", "expected"),
    [
        (lambda x: 2 * parzen(x), "Scale it to 1"),
        (lambda x: 1 - x, "does not die out"),
        (lambda x: 1 - x if x < 1 else 0, "np.where"),
        (lambda x: 1.0 * (x <= 1), "flat at zero"),
        (lambda x: 0.5, "a weight for each x"),
    ],
)
def test_a_kernel_that_is_none_is_refused(kernel, expected):
    with pytest.raises(mcsim.InputError, match=expected):
        mcsim.Study(dgp="ar1", T=40, statistic={"kernel": kernel})


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"variance": "cosine"},
        {"variance": "hc3"},
        {"kernel": "qs", "prewhiten": True, "method": "normal"},
        {"method": "moving_blocks", "block": 5, "studentize": "blocks", "centre": "expected"},
        {"method": "sieve", "M": 4, "iterate": "fast_double", "B": 99},
    ],
)
@pytest.mark.filterwarnings("ignore::mcsim.MethodWarning")
def test_an_influence_of_deviations_gives_the_results_of_mean(keys):
    found, expected = (
        mcsim.hypothesis_test(X, statistic=each, **keys) for each in (mean_with_influence, "mean")
    )
    assert numbers(found) == pytest.approx(numbers(expected))


def test_an_influence_may_have_fewer_rows_and_several_columns():
    def line(x):
        design = np.column_stack([np.ones(len(x) - 1), x[:-1]])
        weights = np.linalg.pinv(design)
        residuals = x[1:] - design @ weights @ x[1:]
        return {"estimate": weights @ x[1:], "influence": (len(design) * weights * residuals).T}

    for j in (0, 1):
        found = mcsim.hypothesis_test(X, statistic=line, component=j, M=6)
        expected = mcsim.hypothesis_test(X, statistic="autoregression", coefficient=j, M=6)
        assert numbers(found) == pytest.approx(numbers(expected))


def test_rules_get_the_scores_and_the_data():
    def from_scores(scores, share=0.1):
        assert abs(scores.mean()) < 1e-12
        return share * len(scores)

    found = mcsim.hypothesis_test(
        X + 5, M={"_target_": from_scores, "share": 0.05}, method="normal"
    )
    assert (found.bandwidth, found.se) == pytest.approx((4, mcsim.hypothesis_test(X, M=4).se))
    blocks = mcsim.hypothesis_test(
        X + 5, method="moving_blocks", block=lambda x: x.mean(), type="basic", kernel=None
    )
    assert blocks.bandwidth == np.ceil(X.mean() + 5)


def test_a_truth_takes_axes_and_parameters_by_name():
    def response(rho, h, scale=1):
        return scale * rho**h

    statistic = {"formula": "y[t+h] ~ y", "truth": {"_target_": response, "scale": 2}}
    table = summary(
        dgp={"name": "ar1", "rho": 0.8},
        statistic=statistic,
        grid={"T": 30, "h": [1, 2]},
        measures="truth",
        replications=2,
    )
    assert table["estimate"].tolist() == pytest.approx([1.6, 1.28])
    dgp = {
        "name": "equations",
        "model": "y[t] = c + e[t]",
        "shocks": "e",
        "c": 3,
        "truth": lambda c: c,
    }
    assert summary(dgp=dgp, T=30, measures="truth", replications=2)["estimate"].item() == 3


def test_a_statistic_with_rng_has_a_stream_of_its_own_in_each_sample_and_resample():
    def constant(rng, T):
        return np.arange(T) % 2

    def noise(x, rng):
        return {"statistic": rng.normal()}

    keys = {
        "dgp": constant,
        "statistic": noise,
        "T": 10,
        "methods": ["efron"],
        "B": 19,
        "level": 0.25,
    }
    outcomes = run(**keys, replications=300).outcomes()
    assert outcomes["estimate"].std() == pytest.approx(1, abs=0.15)
    assert outcomes["rejected"].mean() == pytest.approx(0.25, abs=0.08)
    again = run(**keys, replications=7, output_dir="elsewhere").outcomes()
    pd.testing.assert_frame_equal(again, outcomes[:7])


def autoregressive(x):
    rho = x[1:] @ x[:-1] / (x[:-1] @ x[:-1])
    residuals = x[1:] - rho * x[:-1]

    def draw(rng):
        return signal.lfilter(
            [1], [1, -rho], np.r_[x[0], residuals * rng.normal(size=len(residuals))]
        )

    return {"draw": draw, "centre": rho}


def test_a_fitted_model_states_its_centre_or_gets_a_caveat():
    statistic = {"formula": "y[t+1] ~ y + y[t-1]", "variance": "hc1", "truth": "rho"}
    methods = [autoregressive, {"name": "lost", "resampler": lambda x: autoregressive(x)["draw"]}]
    keys = {"T": 240, "level": 0.1, "tail": "equal_tailed", "B": 39, "replications": 300}
    results = run(
        dgp={"name": "ar1", "rho": 0.95},
        statistic=statistic,
        methods=methods,
        measures="coverage",
        **keys,
    )
    assert results.summary["estimate"].tolist() == pytest.approx([0.895, 0.6], abs=0.06)
    assert caveats(results).keys() == {"lost"} and "centre" in caveats(results)["lost"]


def test_fit_is_called_once_for_each_sample():
    def counted(x):
        with open("calls", "a") as file:
            file.write(".")
        return lambda rng: rng.choice(x, len(x))

    methods = [
        {"name": kind, "resampler": counted, "type": kind} for kind in ("basic", "percentile_t")
    ]
    calls = []
    for count in (100, 300):
        run(dgp="iid", T=20, methods=methods, B=19, replications=count, seed=count, n_jobs=1)
        calls.append(Path("calls").stat().st_size - sum(calls))
    assert calls[1] - calls[0] == 200


def clustered(rng, T):
    x, u = rng.normal(size=(2, T // 10, 1)) + rng.normal(size=(2, T // 10, 10))
    return u.ravel(), x.ravel()


def cluster_t(y, X):
    x = X[..., 0] - X[..., 0].mean(axis=-1, keepdims=True)
    slope = (x * y).sum(axis=-1) / (x * x).sum(axis=-1)
    residuals = y - y.mean(axis=-1, keepdims=True) - slope[..., None] * x
    sums = (x * residuals).reshape(*y.shape[:-1], -1, 10).sum(axis=-1)
    return slope, np.sqrt((sums**2).sum(axis=-1)) / (x * x).sum(axis=-1)


def wild_cluster(y, X, null_value):
    rest = y - null_value * X[:, 0]

    def draw(rng):
        signs = rng.choice([-1, 1], len(y) // 10).repeat(10)
        return y - (rest - rest.mean()) * (1 - signs), X

    return {"draw": draw, "centre": null_value}


def test_the_wild_cluster_bootstrap_under_the_null_has_its_size():
    def silent(y, X, null_value):
        return wild_cluster(y, X, null_value)["draw"]

    keys = {"dgp": clustered, "statistic": {"_target_": cluster_t, "truth": 0}, "T": 100, "B": 39}
    results = run(**keys, methods=[wild_cluster, silent], replications=800)
    right, wrong = results.summary["estimate"]
    assert right == pytest.approx(0.046, abs=0.02) and wrong < 0.02
    assert caveats(results).keys() == {"silent"} and "centre" in caveats(results)["silent"]
    with pytest.raises(mcsim.InputError, match="no interval"):
        mcsim.Study(**keys, methods=[wild_cluster], measures="length")


def test_a_resample_with_a_further_column_arrives_as_it_is_or_is_refused():
    def recentred(rng, x):
        return np.column_stack(
            [x[rng.integers(len(x), size=len(x))], np.full(len(x), x[:, 0].mean())]
        )

    def distance(x):
        target = x[0, 2] if x.shape[1] == 3 else 0
        return {"statistic": len(x) * (x[:, 0].mean() - target) ** 2 / x[:, 0].var()}

    keys = {"dgp": {"name": "var", "A": [[0, 0], [0, 0]]}, "T": 40, "methods": [recentred], "B": 19}
    size = summary(**keys, statistic=distance, replications=600)["estimate"].item()
    assert size == pytest.approx(0.05, abs=0.025)
    with pytest.raises(mcsim.InputError, match=r"shape \(40, 3\).*2 columns"):
        run(**keys)
    with pytest.raises(mcsim.InputError, match=r"shape \(2, 40\)"):
        run(**keys | {"methods": [lambda rng, x: x.T]})


@pytest.mark.parametrize("form", ["wide", "units_first", "cube", "pair", "dict"])
def test_data_that_only_functions_touch_may_have_any_shape(form):
    def panel(rng, T, form):
        y = rng.normal(size=(T, 50))
        forms = {
            "wide": y,
            "units_first": y.T,
            "cube": y[..., None],
            "pair": (y, y[0]),
            "dict": {"y": y, "n": 50},
        }
        return forms[form]

    def within(y):
        y = y["y"] if isinstance(y, dict) else y.T if y.shape == (50, 11) else y.reshape(11, 50)
        past = y[:-1] - y[:-1].mean(axis=0)
        return (past * y[1:]).sum() / (past * past).sum()

    statistic = {"_target_": (lambda y, first: within(y)) if form == "pair" else within, "truth": 0}
    keys = {
        "dgp": {"_target_": panel, "form": form},
        "T": 11,
        "methods": "estimator",
        "measures": "bias",
    }
    assert summary(**keys, statistic=statistic, replications=100)[
        "estimate"
    ].item() == pytest.approx(-0.1, abs=0.015)
    with pytest.raises(mcsim.InputError, match=r"too short|cannot read"):
        mcsim.Study(**keys)


def test_a_panel_of_ones_own_takes_a_resampler_of_ones_own():
    def panel(rng, T):
        return rng.normal(size=(30, T)) + rng.normal(size=(30, 1))

    def by_unit(rng, y):
        return y[rng.integers(30, size=30)]

    keys = {"statistic": {"_target_": lambda y: y.mean(), "truth": 0}, "T": 4, "B": 39}
    table = summary(dgp=panel, methods=[by_unit], measures="length", replications=60, **keys)
    assert table["estimate"].item() == pytest.approx(2 * 1.96 * (1.25 / 30) ** 0.5, rel=0.1)


def test_named_series_are_a_formulas_variables():
    def economy(rng, T, slope=2):
        x = rng.normal(size=T)
        return {"rate": x, "growth": slope * np.r_[0, x[:-1]] + 0.01 * rng.normal(size=T)}

    for dgp in (economy, lambda rng, T, slope=2: pd.DataFrame(economy(rng, T, slope))):
        study = mcsim.Study(
            dgp=dgp,
            statistic={"formula": "growth ~ rate[t-1]", "truth": "slope"},
            T=30,
            measures="rmse",
            replications=20,
        )
        assert study.run(progress=False).summary["estimate"].item() < 0.01
        assert list(study.sample())[-2:] == ["rate", "growth"]


def test_a_methods_extra_keys_reach_its_functions():
    def scaled(x, factor=1):
        return factor * x.mean()

    def shrunk(rng, x, share):
        return x.mean() + share * rng.choice(x - x.mean(), len(x))

    methods = [
        {"name": "a", "resampler": shrunk, "share": 1},
        {"name": "b", "resampler": shrunk, "share": 0.5, "factor": 6},
    ]
    table = summary(
        dgp="iid",
        statistic={"_target_": scaled, "truth": 0},
        methods=methods,
        measures="length",
        T=50,
        B=99,
        replications=20,
    )
    assert table["estimate"][1] / table["estimate"][0] == pytest.approx(3, rel=0.12)
    with pytest.raises(mcsim.InputError, match="Did you mean 'factor'"):
        mcsim.hypothesis_test(X, statistic=scaled, method="efron", factr=2)


SLOTS = """
from pathlib import Path
import numpy as np

def setting():
    return float(Path("setting.txt").read_text())

def kernel(x):
    return np.maximum(1 - x, 0) ** setting()

def length(x):
    return 2 * setting()

def influence(x, rng):
    return {"estimate": x.mean() + 1e-3 * rng.normal(), "influence": setting() * (x - x.mean())}

def fit(x):
    spread = setting() * x.std()
    return lambda rng: x.mean() + spread * rng.normal(size=len(x))

def truth():
    return setting() / 10
"""
USES = {
    "kernel": {"reference": "fixed_b", "kernel": {"_target_": "slots.kernel"}, "M": 6},
    "bandwidth": {"reference": "normal", "M": {"_target_": "slots.length"}},
    "block": {"resampler": "moving_blocks", "block": {"_target_": "slots.length"}},
    "influence": {"reference": "normal", "statistic": {"_target_": "slots.influence", "truth": 0}},
    "fit": {"resampler": {"_target_": "slots.fit"}, "type": "basic"},
    "truth": {"reference": "normal", "truth": {"_target_": "slots.truth"}},
}


@pytest.mark.filterwarnings("ignore:.*no longer gives the stored outcomes")
def test_each_slot_works_on_workers_and_is_never_stale(monkeypatch):
    summary(dgp="iid", grid={"T": [20, 30]}, n_jobs=2)  # so the workers start in another folder
    Path("later").mkdir()
    monkeypatch.chdir("later")
    Path("slots.py").write_text(SLOTS)
    methods = [{"name": name, **keys} for name, keys in USES.items()]
    keys = {
        "dgp": "ar1",
        "T": 40,
        "methods": methods,
        "B": 39,
        "replications": 60,
        "measures": ["length", "bias"],
    }
    Path("setting.txt").write_text("1")
    before = summary(**keys)
    Path("setting.txt").write_text("3")
    after = summary(**keys)
    pd.testing.assert_frame_equal(after, summary(**keys, output_dir="fresh", n_jobs=2))
    assert set(after["method"][after["estimate"] != before["estimate"]]) == set(USES)


def test_a_function_of_y_and_x_takes_a_formula():
    def slope(y, X):
        fit = np.polyfit(X[:, 0], y, 1, cov=True)
        return fit[0][0], fit[1][0, 0] ** 0.5

    data = dict(zip("ab", np.random.default_rng(0).normal(size=(2, 50)), strict=True))
    found = mcsim.hypothesis_test("a ~ b[t-1]", data=data, statistic=slope)
    expected = mcsim.hypothesis_test("a ~ b[t-1]", data=data, variance="classical")
    assert (found.estimate, found.se) == pytest.approx((expected.estimate, expected.se))


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"M": lambda scores: -1}, "a length must be positive"),
        ({"resampler": lambda x: lambda: x}, r"Write it as draw\(rng\)"),
        ({"resampler": lambda y, X: None}, "one matrix, with the columns a, b"),
        ({"coefficient": "b0 = b1"}, "as in b2 - b3"),
        ({"coefficient": "lag(b1)"}, r"Write a lag as x\[t-1\]"),
        ({"B": 99}, "B is a key of a bootstrap"),
        ({"method": "recursive"}, "add resample: recursive"),
    ],
)
def test_a_slip_in_a_slot_is_told_its_remedy(keys, expected):
    data = dict(zip("ab", np.random.default_rng(0).normal(size=(2, 50)), strict=True))
    with pytest.raises(mcsim.InputError, match=expected):
        mcsim.hypothesis_test("a ~ b", data=data, **keys)


def test_a_users_block_is_cut_as_a_built_in_rules_is():
    x = np.random.default_rng(0).normal(size=50)
    found = mcsim.hypothesis_test(x, method="moving_blocks", block=lambda x: len(x), M=3, B=99)
    assert found.bandwidth == 25
