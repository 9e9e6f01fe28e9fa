"""Models against plain loops and closed forms, and inside studies."""

import random
import tracemalloc

import numpy as np
import pytest
from models import dgp, equations, plain_loop, random_model
from support import run, streams

import mcsim
from mcsim import InputError
from mcsim.cli.main import execute
from mcsim.numerics.lanes.streams import Streams
from mcsim.parts.dgp.overflow import BrokenPaths

PREDICTIVE = {
    "name": "equations",
    "model": "x[t] = rho * x[t-1] + v[t]; y[t] = beta * x[t-1] + u[t]",
    "shocks": ["u", "v"],
    "correlation": -0.9,
    "observe": "y[t] ~ x[t-1]",
    "truth": [0, "beta"],
}


def own_streams(lanes):
    """Those from which a model draws its shocks."""
    return Streams(streams(lanes).keys())


@pytest.mark.parametrize("seed", range(150))
def test_a_random_model_equals_a_plain_loop_on_the_same_shocks(seed):
    rng = random.Random(seed)
    model, start = random_model(rng), {"x": 0.7, "v": -1.1}
    keys = {"a": 0.37, "h": rng.choice([2, 3, 7, 8]), "burn_in": rng.choice([0, 3]), "start": start}
    process = equations(model, ("u", "v"), observe="y[t] ~ x[t-2] + t + x[t] * u[t-1]", **keys)
    source = own_streams(2)
    u, v = (source.normal(12 + keys["burn_in"])[:, 1] for _ in range(2))
    plain = plain_loop(model, {"u": u, "v": v}, 12, **keys)
    x, y, u = (plain[name] for name in "xyu")
    expected = [(y[t], x[t - 2], t, x[t] * u[t - 1]) for t in range(1, 13)]
    np.testing.assert_allclose(process.simulate(streams(2), 12)[..., 1].T, expected, atol=1e-8)


def test_a_model_equals_the_built_in_process():
    model = "h[t] = 0.1 + 0.1 * u[t-1]^2 + 0.8 * h[t-1]; u[t] = sqrt(h[t]) * e[t]"
    written = equations(model, {"e": "t"}, observe="u", start={"h": 1, "u": 1}, burn_in=100)
    built_in = dgp({"name": "garch", "innovations": "t"})
    np.testing.assert_allclose(written.path(streams(9), 50), built_in.path(own_streams(9), 50))


def test_a_lane_has_the_same_bits_in_any_batch():
    model = "x[t] = exp(-x[t-1]^2) + sin(u[t]) * log(2 + t / T); y[t] = abs(x[t])^1.3 + v[t-2]"
    shocks = {"u": "garch", "v": "chi2"}
    process = equations(model, shocks, correlation=0.3, observe="x, y", burn_in=1)
    whole = process.simulate(streams(700), 300)
    for lanes in (slice(0, 1), slice(3, 20), slice(127, 130), slice(431, 700)):
        assert np.array_equal(process.simulate(streams(700)[lanes], 300), whole[..., lanes])


def test_correlated_shocks_keep_their_means_and_variances():
    matrix = [[1, -0.6, 0.2], [-0.6, 1, 0], [0.2, 0, 1]]
    shocks = {
        "u": {"name": "chi2", "df": 2, "standardize": False},
        "v": {"name": "iid", "mean": 3},
        "w": {"name": "garch", "omega": 0.9},
    }
    process = equations("y[t] = 0", shocks, correlation=matrix, observe="u, v, w")
    data = process.simulate(streams(2000), 100).reshape(3, -1)
    np.testing.assert_allclose(np.corrcoef(data), matrix, atol=0.01)
    np.testing.assert_allclose(data.mean(axis=1), [0, 3, 0], atol=0.03)
    np.testing.assert_allclose(data.std(axis=1), [2, 1, 3], rtol=0.02)


@pytest.mark.parametrize("h", [1, 2, 4])
def test_a_lag_may_be_a_parameter(h):
    model = "u[t] = theta * u[t-1] + e[t] - theta^h * e[t-h]"
    paths = equations(model, theta=0.8, burn_in="h", axes={"h": h}).path(streams(100_000), 5)
    moving_average = dgp({"name": "arma", "ma": [0.8**lag for lag in range(1, h)]})
    np.testing.assert_allclose(
        np.cov(paths)[0], moving_average.truth("autocovariances", 5), atol=0.04
    )


def test_the_bias_of_a_predictive_slope_is_the_closed_form():
    """The slope's bias is the correlation times that of the root, −(1 + 3ρ)/T to first order."""
    process = PREDICTIVE | {"rho": 0.5, "beta": 0.2, "burn_in": 30}
    keys = {"methods": "estimator", "measures": "bias", "replications": 40_000, "n_jobs": 1}
    (row,) = run(dgp=process, T=100, **keys).summary.itertuples()
    assert row.mcse < 0.0005
    assert row.estimate == pytest.approx(0.9 * 2.5 / 100, abs=3 * row.mcse + 5 / 100**2)


BREAK = {"name": "equations", "model": "y[t] = t + 100 * (t > T / 2)"}


@pytest.mark.parametrize(
    "outer",
    [
        {"name": "ar1", "rho": 0, "burn_in": 7, "innovations": BREAK},
        {"name": "arma", "ar": [1e-30], "ma": [0, 0], "innovations": BREAK},
        {"name": "arma", "ma": [0, 0], "start": "zero", "innovations": BREAK},
        {"name": "arfima", "d": 0, "start": "zero", "innovations": BREAK},
        {"name": "regression", "errors": BREAK},
        {
            "name": "equations",
            "model": "y[t] = u[t]",
            "burn_in": 5,
            "shocks": {"u": {"name": "ar1", "rho": 0, "innovations": BREAK}},
        },
    ],
)
def test_t_and_T_are_those_of_the_sample_however_deep_a_model_stands(outer):
    found = dgp(outer).simulate(streams(1), 4)[0, :, 0]
    np.testing.assert_allclose(found, [1, 2, 103, 104])


def test_a_regression_cannot_stand_for_a_series():
    with pytest.raises(InputError, match=r"errors: .*several series"):
        dgp({"name": "regression", "errors": PREDICTIVE}, rho=0, beta=0)


def level(x):
    return x.mean()


def test_truths_serve_every_statistic_and_are_not_confused():
    model = {"name": "equations", "model": "y[t] = e[t]", "shocks": ["e"], "truth": "2 * m"}
    keys = {"T": 20, "methods": "estimator", "measures": "bias", "replications": 50, "n_jobs": 1}
    for statistic in ("mean", level):
        bias = run(dgp=model, statistic=statistic, grid={"m": [0, 1]}, **keys).summary["estimate"]
        assert bias[0] - bias[1] == pytest.approx(2)
    nested = {"name": "arma", "innovations": model | {"truth": {"long_run_variance": "m"}}}
    keys |= {"statistic": "long_run_variance", "grid": {"m": [1, 4]}}
    bias = run(dgp=nested, **keys).summary["estimate"]
    assert bias[0] - bias[1] == pytest.approx(3)

    process = equations("y[t] = a * y[t-1] + e[t]", a=0.5, truth={"ar": ["a", 0], "d": 0})
    assert process.truth("ar", 3).tolist() == [0.5, 0, 0] and process.truth("ar", 1) == [0.5]
    assert process.truth("ar", 0) is process.truth("mean") is None and process.truth("d") == 0


def test_a_stated_truth_never_changes_the_samples():
    inner = {"name": "equations", "model": "y[t] = e[t]", "shocks": ["e"]}
    one, other = (
        dgp({"name": "ar1", "innovations": inner | keys}).path(streams(2), 5)
        for keys in ({}, {"truth": {"mean": 0, "ar": [], "d": 1}})
    )
    assert np.array_equal(one, other)


def one(x):
    return 1.0


@pytest.mark.parametrize("statistic", ["mean", "autocovariance", one])
def test_exactly_the_paths_that_overflow_are_counted_failures(statistic):
    process = {"name": "equations", "model": "y[t] = a * y[t-1]^2 + e[t]", "shocks": ["e"]}
    keys = {"methods": "estimator", "measures": "mean", "replications": 200, "n_jobs": 1}
    study = mcsim.Study(dgp=process, statistic=statistic, T=40, grid={"a": [0.3, 50]}, **keys)
    results = study.run(progress=False)
    population, exploded = study._checked.design.rows[0].case.population, []
    shocks = Streams(population.streams(range(200)).keys()).normal(40)
    for number in range(200):
        y = plain_loop("y[t] = min(0.3 * y[t-1]^2 + e[t], 1e99)", {"e": shocks[:, number]}, 40)["y"]
        exploded += [number] * (y[40] > 1e75)
    assert 20 < len(exploded) < 180
    assert results.summary["failures"].tolist() == [len(exploded), 200]
    failures = results.failures
    assert set(failures[failures["a"] == 0.3]["replication"]) <= set(exploded)
    assert failures["cause"].str.match(r"the path overflowed: y is beyond .* at t = \d+").all()
    alone = study.run(progress=False, grid={"a": 60}).summary
    assert alone["failures"].tolist() == [200]


@pytest.mark.parametrize("model", ["x[t] = log(e[t]); y[t] = 1", "y[t] = sqrt(e[t]) > 1"])
def test_an_undefined_value_cannot_hide(model):
    with pytest.raises(BrokenPaths, match="the path is undefined") as broken:
        equations(model, observe="y", burn_in=2000).path(streams(300), 3)
    assert len(broken.value.causes) > 100
    with pytest.raises(BrokenPaths) as broken:
        equations(model, observe="y").path(streams(300), 1)
    assert list(broken.value.causes) == np.flatnonzero(own_streams(300).normal(1) < 0).tolist()


def test_a_long_burn_in_does_not_fill_the_memory():
    process = equations("y[t] = e[t]", burn_in=5000)
    process.path(streams(1), 3)
    tracemalloc.start()
    process.path(streams(1000), 3)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 5_000_000  # all shocks at once would take 40 MB


def test_sample_gives_the_data_of_the_run_once_for_each_dgp(tmp_path, capsys):
    grid = {"T": [20, 30], "M": [2, 4], "c": [0, 5], "rho": "1 - c / T"}
    keys = {"dgp": PREDICTIVE | {"beta": 0}, "grid": grid, "replications": 3, "n_jobs": 1}
    study = mcsim.Study(**keys)
    assert len(study.sample()) == 2 * (20 + 30)
    frame = study.sample(3, T=30, c=5)
    assert list(frame) == ["T", "c", "replication", "t", "y", "x[t-1]"]
    slopes = [
        np.polyfit(each["x[t-1]"], each["y"], 1)[0] for _, each in frame.groupby("replication")
    ]
    outcomes = study.run(progress=False).outcomes(T=30, c=5, M=2)
    np.testing.assert_allclose(outcomes["estimate"], slopes)
    for bad in ({"c": 1}, {"cc": 0}, {"replications": 0}, {"replications": 10**7}):
        with pytest.raises(InputError):
            study.sample(**bad)

    keys["measures"] = ["rejection", "bias"]
    del keys["dgp"]["truth"]  # a draft needs none
    (tmp_path / "mine.yaml").write_text(str(keys))
    assert execute(["sample", "experiment=mine.yaml", "cell.T=20", "cell.c=5"]) == 0
    assert "T=20, c=5" in capsys.readouterr().out
    assert (tmp_path / "figures/mine_sample.png").stat().st_size > 10_000


def test_sample_leaves_a_failed_replication_empty():
    process = {"name": "equations", "model": "y[t] = log(2 + e[t])", "shocks": "e", "truth": 0}
    study = mcsim.Study(dgp=process, T=20, replications=30, n_jobs=1)
    empty = study.sample(30).groupby("replication")["y"].count() == 0
    assert 0 < empty.sum() < 30
    assert empty.tolist() == study.run(progress=False).outcomes()["estimate"].isna().tolist()


def many(rng, T, size):
    return rng.standard_normal((size, T))


@pytest.mark.parametrize(
    "process",
    [{"_target_": many}, {"name": "equations", "model": "y[t] = e[t-1]", "shocks": {"e": many}}],
)
def test_sample_follows_a_function_that_draws_many_at_once(process):
    study = mcsim.Study(dgp=process, null_value=0, T=20, replications=9, n_jobs=1)
    means = study.sample(5).groupby("replication")["y"].mean()
    np.testing.assert_allclose(means, study.run(progress=False).outcomes()["estimate"][:5])
