import warnings
from pathlib import Path

import numpy as np
import pytest
from support import command, run, summary

import mcsim

BASE = {"T": 30, "replications": 80, "B": 39}


def t_test(x):
    return x.mean(axis=-1), x.std(axis=-1) / np.sqrt(x.shape[-1])


def t_test_of_one(x):
    return x.mean(), x.std() / np.sqrt(len(x))


def t_test_of_many(x):
    return x.mean(axis=1), x.std(axis=1) / np.sqrt(x.shape[1])


def slope(y, X):
    return np.linalg.lstsq(np.column_stack([np.ones(len(y)), X]), y)[0][1]


def shuffle(rng, x):
    return rng.choice(x, len(x))


def noise(rng, T, scale=1.0):
    return scale * rng.standard_normal(T)


@pytest.mark.parametrize(
    ("function", "batched"), [(t_test, True), (t_test_of_one, False), (t_test_of_many, True)]
)
def test_a_users_statistic_equals_the_built_in_one(function, batched):
    keys = BASE | {"dgp": "ar1", "methods": ["normal", "nb5"], "measures": ["coverage", "length"]}
    results = run(**keys, statistic={"_target_": function, "truth": "mean"})
    np.testing.assert_allclose(
        results.summary["estimate"], summary(**keys, statistic={"M": 1})["estimate"], rtol=1e-6
    )
    assert results._run.study.design.rows[0].case.method.statistic.batched == batched


def test_a_users_regression_statistic_equals_ols():
    methods = [
        {"name": name, "use": "nb5", "type": "basic", "resample": name}
        for name in ("pairs", "residuals")
    ]
    keys = BASE | {"dgp": "andrews", "methods": methods, "measures": ["length"], "replications": 10}
    mine = summary(**keys, statistic={"_target_": slope, "truth": 0})
    np.testing.assert_allclose(mine["estimate"], summary(**keys)["estimate"], rtol=1e-6)


def test_all_four_kinds_together_on_two_workers():
    def spread(estimate):
        return estimate.std()

    def squared_error(estimate, truth):
        return (estimate - truth) ** 2

    keys = BASE | {
        "dgp": {"_target_": noise, "truth": 0},
        "statistic": t_test,
        "methods": [shuffle],
        "measures": [spread, "sd", squared_error, "mse", "coverage"],
        "grid": {"scale": [1, 10]},
        "replications": 300,
    }
    table = summary(**keys, n_jobs=2)
    assert table.equals(summary(**keys, n_jobs=1, output_dir="serial"))
    at = table.set_index(["scale", "measure"])[["estimate", "mcse"]].loc[10]
    np.testing.assert_allclose(at.loc["squared_error"], at.loc["mse"])
    assert at.loc["spread", "estimate"] == pytest.approx(10 / 30**0.5, rel=0.15)
    assert at.loc["spread", "mcse"] == pytest.approx(at.loc["sd", "mcse"], rel=0.3)
    assert at.loc["coverage", "estimate"] == pytest.approx(0.95, abs=0.04)


def test_a_users_series_can_be_a_regressions_errors_and_a_users_dgp_a_regression():
    def pair(rng, T):
        X = rng.standard_normal((T, 2))
        return X @ [2, 3] + 0.01 * rng.standard_normal(T), X

    keys = BASE | {"methods": ["estimator"], "measures": ["bias", "mean"]}
    errors = {"name": "regression", "beta": [0, 2], "errors": {"_target_": noise, "scale": 0.01}}
    for dgp in (errors, {"_target_": pair, "truth": {"coefficients": [0, 2, 3]}}):
        np.testing.assert_allclose(summary(**keys, dgp=dgp)["estimate"], [0, 2], atol=1e-3)


def test_editing_a_file_or_what_it_imports_makes_results_stale(tmp_path):
    folder = tmp_path / "my study"
    folder.mkdir()
    (folder / "s.yaml").write_text(
        "dgp: iid\nT: 9\nstatistic: {_target_: mine.f}\nmethods: [estimator]\n"
    )

    def estimate(shift, factor, comment=""):
        (folder / "mine.py").write_text(
            f"import tools\n{comment}\ndef f(x):\n    return tools.g() + {shift}\n"
        )
        (folder / "tools.py").write_text(f"K = {factor}\ndef g():\n    return K\n")
        results = mcsim.load(folder / "s.yaml", n_jobs=2, replications=4).run(progress=False)
        return results.summary["estimate"].item(), bool(results._run.seconds)

    found = [estimate(1, 10), estimate(2, 10), estimate(2, 20), estimate(2, 20, "# a comment")]
    assert found == [(11, True), (12, True), (22, True), (22, False)]


def test_closures_with_one_name_are_told_apart():
    def constant(value):
        return lambda x: value

    keys = BASE | {"dgp": "iid", "methods": ["estimator"]}
    assert [summary(**keys, statistic=constant(v))["estimate"].item() for v in (1.0, 2.0)] == [1, 2]


def test_meddling_with_the_input_or_the_global_generator_disturbs_nobody():
    def vandal(x):
        np.random.seed(0)
        x[...] = 0
        return np.random.rand()

    def legacy(T):
        return np.random.standard_normal(T)

    keys = BASE | {"dgp": {"_target_": legacy, "truth": 0}, "measures": ["sd"], "n_jobs": 1}
    alone = run(**keys, methods=["nb1"], output_dir="alone").outcomes()
    np.random.seed(7)
    methods = [{"name": "vandal", "use": "nb1", "statistic": vandal}, "nb1"]
    assert run(**keys, methods=methods).outcomes(method="nb1").equals(alone)
    assert alone["estimate"].nunique() == 80
    assert np.random.rand() == np.random.RandomState(7).rand()


def test_failures_are_recorded_with_their_replication_and_cause():
    def fragile(x):
        if x[0] > 1:
            raise ValueError("too large")
        if x[0] < -1:
            warnings.warn("too small", stacklevel=1)
        return np.nan if abs(x[0]) < 0.1 else x[0]

    methods = [
        {"name": "fragile", "statistic": fragile},
        {"name": "first", "statistic": lambda x: x[0]},
    ]
    results = run(**BASE, dgp="iid", methods=methods)
    first = results.outcomes(method="first")["estimate"]
    causes = results.failures.set_index("replication")["cause"]
    for word, failing in (
        ("too large", first > 1),
        ("too small", first < -1),
        ("NaN", first.abs() < 0.1),
    ):
        assert list(causes.index[causes.str.contains(word)]) == list(first.index[failing]) != []
    assert results.summary["failures"].tolist() == [len(causes), 0]
    assert results.summary["estimate"][0] == pytest.approx(first.drop(causes.index).mean())


def test_a_method_that_always_fails_stops_the_run_with_its_traceback():
    def broken(x):
        return x.no_such_thing()

    with pytest.raises(mcsim.RunError, match=r"(?s)broken failed.*Traceback.*x\.no_such_thing"):
        run(**BASE | {"replications": 10**6}, dgp="iid", statistic=broken, null_value=0)
    assert not Path("results").exists()


def test_the_printed_replay_command_raises_the_failure_in_process():
    Path("mine.py").write_text("def f(x):\n    assert x[0] < 1.5, 'outlier'\n    return x[0]\n")
    Path("s.yaml").write_text(
        "dgp: ar1\ngrid: {T: 9, rho: [0, 0.5]}\nstatistic: {_target_: mine.f}\nmethods: "
        "[estimator]\ntable: {}\n"
    )
    done = command("experiment=s.yaml", "replications=50")
    assert done.returncode == 0 and "Failed replications are left out" in done.stdout
    arguments = done.stdout.partition("To debug it: python -m mcsim ")[2].splitlines()[0].split()
    replayed = command(*arguments)
    assert (
        'mine.py", line 2, in f' in replayed.stderr and "AssertionError: outlier" in replayed.stderr
    )


def test_replay_gives_the_stored_outcome(capsys):
    from mcsim.cli.main import execute

    stored = mcsim.load("gv2010_fig2", replications=9, grid={"M": 4, "rho": 0.5}).run(
        progress=False
    )
    execute(
        [
            "replay",
            "experiment=gv2010_fig2",
            "replication=7",
            "method=gk5",
            "cell.M=4",
            "cell.rho=0.5",
        ]
    )
    expected = stored.outcomes(method="gk5").loc[7]
    assert (
        f"statistic={expected.statistic:.10g}, p_value={expected.p_value:.10g}"
        in capsys.readouterr().out
    )


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"dgp": {"_target_": "absent.f"}}, "absent.py beside the study"),
        ({"dgp": {"_target_": noise, "scal": 2}}, "Did you mean 'scale'"),
        ({"dgp": lambda rng, T: np.zeros(3)}, "returned 3 rows"),
        ({"dgp": noise}, "Set null_value"),
        ({"dgp": "iid", "statistic": slope}, "argument X of slope has no value"),
        ({"dgp": "andrews", "statistic": t_test}, r"f\(y, X\)"),
        ({"dgp": "iid", "statistic": np.median, "null_value": 0}, "no standard error"),
    ],
)
def test_mistakes_are_named(keys, expected):
    with pytest.raises(mcsim.InputError, match=expected):
        mcsim.Study(**BASE, **keys)


def test_a_users_measure_at_warp_speed_counts_the_noise_of_the_pool():
    def width(lower, upper):
        return upper - lower

    keys = {"dgp": "ar1", "T": 50, "methods": ["nb5"], "replications": 4000, "warp_speed": True}
    built_in, own = summary(**keys, measures=["length", width]).itertuples()
    assert own.estimate == pytest.approx(built_in.estimate)
    assert own.mcse == pytest.approx(built_in.mcse, rel=0.35)


def test_what_only_running_a_function_reveals_is_refused_before_the_run():
    def regression(rng, T):
        return rng.standard_normal(T), rng.standard_normal(T)

    def rows(rng, x):
        return x[rng.integers(len(x), size=len(x))]

    for keys, expected in (
        ({"dgp": {"_target_": regression, "truth": 1}}, "list its 2 coefficients"),
        ({"dgp": "regression", "methods": [rows]}, "Set resample: pairs"),
        ({"dgp": "ar1", "statistic": np.median, "methods": ["fwb"], "null_value": 0}, "of a mean"),
    ):
        with pytest.raises(mcsim.InputError, match=expected):
            mcsim.Study(T=30, **keys)


def test_a_file_that_a_function_leaves_open_is_flushed_at_exit():
    Path("mine.py").write_text(
        "def logged(rng, T):\n"
        "    if not hasattr(logged, 'log'):\n"
        "        logged.log = open('log.txt', 'wb')\n"
        "    logged.log.write(b'x')\n"
        "    return rng.standard_normal(T)\n"
    )
    Path("study.yaml").write_text("{dgp: {_target_: mine.logged, truth: 0}, T: 20}")
    assert command("experiment=study.yaml", "replications=50", "n_jobs=1").returncode == 0
    assert len(Path("log.txt").read_bytes()) >= 50
