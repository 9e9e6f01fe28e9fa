import numba
import numpy as np
import pytest
from support import run, summary

import mcsim
from mcsim.parts.user.compilation import generator_states
from mcsim.run import dispatch


def shrunk(value, slope):
    return slope * value * (abs(value) > 1)


def threshold(rng, T, slope=0.5):
    x = rng.standard_normal(T)
    for t in range(1, T):
        x[t] += shrunk(x[t - 1], slope)
    return x, x[::-1].copy() + rng.standard_normal(T)


def slope(y, X):
    cross = squares = 0.0
    for t in range(len(y)):
        cross, squares = cross + y[t] * X[t, 0], squares + X[t, 0] * X[t, 0]
    return cross / squares, 1 / np.sqrt(squares)


def signs(rng, x):
    for t in range(len(x)):
        x[t] *= 1 if rng.random() < 0.5 else -1
    return x


def test_generator_states_are_numpys():
    keys = np.array([0, 1, 2**32, 2**64 - 1, 0x1234_5678_9ABC_DEF0], np.uint64)
    expected = [np.random.SFC64(key).state["state"]["state"] for key in keys.tolist()]
    np.testing.assert_array_equal(generator_states(keys)[:, :4], expected)


def test_compiling_changes_no_number():
    def outcomes(output_dir, statistic, **keys):
        return run(
            dgp={"_target_": threshold, "slope": 0.7, **keys},
            statistic={"_target_": statistic, "truth": 0},
            methods=[{"resampler": {"_target_": signs, **keys}, "resample": "residuals"}],
            T=20,
            replications=20,
            B=19,
            output_dir=output_dir,
        ).outcomes()[["estimate", "se", "p_value"]]

    assert outcomes("a", numba.njit(slope), compile=True).equals(outcomes("b", slope))


def test_what_numba_cannot_compile_gets_its_line():
    def chooses(rng, T):
        x = np.zeros(T)
        return rng.choice(x, T)

    line = chooses.__code__.co_firstlineno + 2
    with pytest.raises(mcsim.InputError, match=f"compile chooses at line {line} .*choice") as error:
        mcsim.Study(dgp={"_target_": chooses, "compile": True}, T=9)
    assert len(str(error.value)) < 500


def test_a_size_argument_draws_many_at_a_time_whatever_the_chunks(monkeypatch):
    sizes = []

    def noise(rng, T, size):
        sizes.append(size)
        return rng.standard_normal((size, T))

    def rows(rng, x, size=None):
        sizes.append(size)
        return x[rng.integers(len(x), size=(size, len(x)))]

    keys = {
        "dgp": {"_target_": noise, "truth": 0},
        "methods": [rows],
        "T": 50,
        "B": 99,
        "n_jobs": 1,
    }
    results = run(**keys, replications=300)
    assert len(sizes) < 300 * 5 and max(sizes) > 100
    assert results.summary["estimate"].item() == pytest.approx(0.05, abs=0.035)
    monkeypatch.setattr("mcsim.run.simulate._BATCH", 400)
    monkeypatch.setattr("mcsim.run.engine.resample_loop._BUFFER", 1200)
    found = run(**keys, replications=70, output_dir="cut").outcomes()
    assert found.equals(results.outcomes()[:70]) and found["estimate"].is_unique


def test_a_size_that_is_a_length_stays_one():
    def some(rng, x, size=None):
        return rng.choice(x, size or len(x))

    study = mcsim.Study(dgp="iid", T=20, methods=[some])
    assert not study._checked.design.rows[0].case.method.reference.resampler.many


def test_a_function_that_dominates_a_long_run_gets_one_hint(monkeypatch, capsys):
    def slow(x):
        return sum(float(each) for each in x for _ in range(200))

    monkeypatch.setattr(dispatch, "_LONG", 0.01)
    keys = {"dgp": "iid", "T": 50, "methods": "estimator", "replications": 300, "n_jobs": 1}
    mcsim.Study(**keys, statistic=slow).run()
    assert capsys.readouterr().err.count("Hint: slow takes") == 1
    assert summary(**keys)["replications"].item() == 300 and not capsys.readouterr().err


def estimates(compile, role="dgp", **part):
    keys = {"dgp": "iid", "T": 9, "replications": 50, "methods": "estimator", "n_jobs": 1}
    return run(**keys | {role: part | {"compile": compile}}).outcomes()["estimate"]


def decaying(rng, T, power=-2):
    x = np.empty(T)
    for t in range(T):
        x[t] = (t + 1) ** power * rng.standard_normal()
    return x


def test_a_function_that_numba_reads_otherwise_is_refused_in_any_cell(monkeypatch):
    keys = {"dgp": {"_target_": decaying, "compile": True}, "methods": "estimator", "T": 9}
    keys |= {"grid": {"power": [1, 2, -2, 3, 4, 5]}, "replications": 5, "n_jobs": 1}
    with monkeypatch.context() as as_in_earlier_releases:
        as_in_earlier_releases.setattr("mcsim.run.runner.check_compiled", lambda needs: None)
        run(**keys)
    with pytest.raises(mcsim.InputError, match=r"results of decaying: .* has -?0 in its sample"):
        run(**keys)


def test_it_is_refused_on_own_data_too():
    def weighted(x):
        return x[0] + len(x) ** -1, 1.0

    with pytest.raises(
        mcsim.InputError, match=r"has 0 in its estimate, where uncompiled it has 0.1"
    ):
        mcsim.hypothesis_test(np.arange(10.0), statistic={"_target_": weighted, "compile": True})


def test_a_warning_that_numba_hides_is_refused():
    def clipped(x):
        return max(0.0, np.log(x[0] + 1.0))

    assert estimates(False, "statistic", _target_=clipped).isna().any()
    with pytest.raises(mcsim.InputError, match=r"results of clipped.*invalid value"):
        estimates(True, "statistic", _target_=clipped)


def test_a_function_that_draws_globally_runs_uncompiled():
    def noise(rng, T):
        return np.arange(T) * np.random.rand()

    with pytest.warns(UserWarning, match="noise draws from a global generator"):
        assert estimates(True, _target_=noise).equals(estimates(False, _target_=noise))


SCALES = [2, 0.5]


def with_lists(rng, T, phi, rows, ragged, none, default=[1, 0.5]):  # noqa: B006
    x = np.empty(T)
    for t in range(T):
        i = t % 2
        x[t] = rng.random() * phi[i] + rows[i][i] + ragged[i][i] + default[i] * SCALES[i]
        for each in none:
            x[t] += each
    return x


def with_a_lag(rng, T, pair):
    x = np.full(T, rng.random())
    x[pair[1]] = pair[0]
    return x


@pytest.mark.parametrize(
    "part",
    [
        {"_target_": with_lists, "phi": [0.5, 0], "rows": [[1, 0], [0.5, 2]], "none": []}
        | {"ragged": [[1], [0.5, 3]]},
        {"_target_": with_a_lag, "pair": [0.5, 2]},
    ],
)
def test_lists_compile(part):
    assert estimates(True, **part).equals(estimates(False, **part))
