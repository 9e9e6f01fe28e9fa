"""Functions that call mcsim or cannot be pickled, and subclasses of parts."""

import functools
import importlib
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
from support import run, summary

import mcsim
from mcsim.run import dispatch

KEYS = {"T": 30, "replications": 12, "n_jobs": 1}


def borrowed(x):
    result = mcsim.hypothesis_test(x, M=4)
    return result.estimate, result.se


def test_a_statistic_that_calls_mcsim_gives_the_built_in_outcomes():
    keys = KEYS | {"dgp": "ar1", "methods": "normal"}
    own = run(statistic={"_target_": borrowed, "truth": 0}, **keys).outcomes()
    built_in = run(statistic={"name": "mean", "M": 4}, **keys).outcomes()
    columns = ["estimate", "se", "p_value"]
    np.testing.assert_allclose(own[columns], built_in[columns], rtol=1e-12)


def test_a_refusal_by_mcsim_fails_one_replication_and_a_caveat_none():
    def fussy(x):
        return mcsim.hypothesis_test(
            x[:5] if x[0] > 0 else x.cumsum(), method="efron", B=19
        ).estimate

    with pytest.warns(mcsim.MethodWarning):
        fussy(-np.ones(30) - np.sin(np.arange(30)))
    keys = KEYS | {"dgp": "iid", "methods": "estimator"}
    first = mcsim.Study(**keys).sample(12).query("t == 1").iloc[:, -1]
    failures = run(statistic=fussy, **keys).failures
    assert sorted(failures["replication"]) == np.flatnonzero(first > 0).tolist() != []
    assert failures.astype(str).sum(axis=1).str.contains("too short").all()


def test_an_inner_call_leaves_the_global_generators_to_the_function():
    def drawing(x, inner):
        first = np.random.rand()
        if inner:
            mcsim.hypothesis_test(np.arange(20.0) % 3, statistic=lambda y: (y.mean(), 1.0))
        return first + np.random.rand()

    table = summary(
        dgp="iid", statistic=drawing, methods="estimator", grid={"inner": [0, 1]}, **KEYS
    )
    assert table["estimate"].nunique() == 1 and not table["failures"].any()


PARTS = """
from dataclasses import dataclass
from pathlib import Path
from mcsim.parts.dgp.base import Series

def helper():
    return HELPER

@dataclass(frozen=True)
class Shifted(Series):
    name = "shifted"
    _constant = CONSTANT

    @property
    def shift(self):
        return PROPERTY + helper() + self._constant + float(Path(FILE).read_text())

    def path(self, streams, T):
        return 1e-9 * streams.normal(T) + self.shift + METHOD
"""
PLACES = ["HELPER", "CONSTANT", "PROPERTY", "METHOD"]


@pytest.fixture
def shifted(monkeypatch, tmp_path):
    """Makes the part anew from its file, with the given places set to 1."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    Path("k").write_text("0")

    def made(*ones):
        text = PARTS.replace("FILE", repr(str(tmp_path / "k")))
        for place in PLACES:
            text = text.replace(place, str(int(place in ones)))
        Path("own_parts.py").write_text(text)
        sys.modules.pop("own_parts", None)
        importlib.invalidate_caches()
        return importlib.import_module("own_parts").Shifted()

    yield made
    sys.modules.pop("own_parts", None)


def mean_of(dgp, **keys):
    results = run(dgp=dgp, methods="estimator", measures="mean", **KEYS | keys)
    return round(results.summary["estimate"].item()), bool(results._run.seconds)


def test_a_subclass_is_reused_until_it_is_edited(shifted):
    assert [mean_of(shifted()) for _ in range(2)] == [(0, True), (0, False)]
    for place in PLACES:
        assert mean_of(shifted(place)) == (1, True)
    assert mean_of(shifted()) == (0, False)
    Path("k").write_text("5")
    with pytest.warns(UserWarning, match="Shifted no longer gives"):
        assert mean_of(shifted()) == (5, True)


def test_a_subclass_inside_a_built_in_part_is_fingerprinted(shifted):
    from mcsim.parts.dgp.equations import Equations

    for ones in ([], ["METHOD"]):
        dgp = Equations("y[t] = e[t]", (("e", shifted(*ones)),))
        assert mean_of(dgp) == (len(ones), True)


def test_workers_get_what_they_cannot_import(shifted):
    """One pool serves all: a subclass, functools' caches, and calls to mcsim in every role."""

    class Weights:
        @functools.cached_property
        def half(self):
            return 0.5

    @functools.cache
    def factorial(n):
        return n * factorial(n - 1) if n else 1

    def simulated(rng, T):
        inner = mcsim.Study(dgp="ar1", T=T, seed=int(rng.integers(1000)))
        return inner.sample().iloc[:, -1].to_numpy() * weights.half * factorial(2)

    def recentred(rng, x):
        return mcsim.confidence_interval(x).estimate + rng.standard_normal(len(x))

    weights, part = Weights(), shifted("METHOD")
    Path("own_parts.py").unlink()
    keys = KEYS | {"replications": 4, "B": 19, "null_value": 0, "early_stopping": False}
    keys |= {"grid": {"dgp": [part, simulated]}, "statistic": borrowed, "methods": [recentred]}
    here = run(**keys).outcomes()
    assert here["p_value"].notna().all()
    assert run(**keys | {"n_jobs": 2}, output_dir="pool").outcomes().equals(here)


def test_one_worker_needs_no_pickle(monkeypatch):
    lock = threading.Lock()

    def guarded(x):
        with lock:
            return x.mean(), 1.0

    keys = KEYS | {"dgp": "iid", "statistic": {"_target_": guarded, "truth": 0}}
    results = run(**keys)
    expected = run(**keys | {"statistic": "mean"}).outcomes()["estimate"]
    np.testing.assert_allclose(results.at_level(0.1).outcomes()["estimate"], expected)
    assert mcsim.hypothesis_test(np.arange(11.0), statistic=guarded).estimate == 5
    with pytest.raises(mcsim.InputError, match=r"guarded cannot be sent to workers.*n_jobs=1"):
        mcsim.Study(**keys | {"n_jobs": 2})
    monkeypatch.setattr(dispatch, "_WORTH_A_POOL", 0)
    monkeypatch.setattr(dispatch.workers, "worker_count", lambda n_jobs: 2)
    with pytest.warns(UserWarning, match="runs in one process"):
        assert summary(**keys | {"n_jobs": -1}, output_dir="all").equals(results.summary)
