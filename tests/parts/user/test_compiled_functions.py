import numba
import numpy as np
import pytest
from support import run, summary

import mcsim
from mcsim.parts.user.generator_states import generator_states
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
