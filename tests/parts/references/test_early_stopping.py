"""A test that stops once it is settled decides just as the whole bootstrap does."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import run, summary

from mcsim.parts.roots import OPEN, TAILS, Counts, count_extremes
from mcsim.parts.roots import Tests as Rules


def gappy(x):
    return np.where(x[..., 0] > 0.3, np.nan, x.mean(axis=-1))


@given(st.integers(0, 10**6), st.sampled_from(range(4)), st.sampled_from([0, 0.3, 0.9]))
def test_a_settled_decision_is_that_of_all_resamples(seed, tail, missing):
    rng, B, level = np.random.default_rng(seed), 96, 0.1
    roots, values = rng.integers(-9, 10, (50, B)) / 4, rng.integers(-12, 13, (1, 50)) / 4
    roots[rng.random(roots.shape) < missing] = np.nan
    counts = Counts(*np.zeros((4, 1, 50), np.int64), np.zeros((1, 50)), np.full((1, 50), OPEN))
    rules = Rules(np.array([-1]), np.array([tail]), np.full((1, 50), level), 0 * values, values)
    for start in range(0, B, 8):
        some, rest = roots[:, start : start + 8].copy(), (np.nan, start, B - start - 8)
        count_extremes(some, np.empty((0, 0, 0)), np.arange(50), rules, counts, *rest)

    def p(extreme):
        return (1 + extreme.sum(axis=1)) / (1 + (~np.isnan(roots)).sum(axis=1))

    left, right = p(roots <= values.T), p(roots >= values.T)
    whole = {"two_sided": p(abs(roots) >= abs(values.T)), "left": left, "right": right}
    expected = whole.get(TAILS[tail], 2 * np.minimum(left, right)) <= level + 1e-12
    assert ((counts.p_value[0] <= level + 1e-12) == expected).all()


@pytest.mark.parametrize(
    "keys",
    [
        {"methods": ["nb5", "gk5", "sieve", "kbb_qs", "subsampling"], "tail": "equal_tailed"},
        {"methods": ["nb5"], "statistic": {"kernel": "truncated"}, "grid": {"M": [3, 25]}},
        {"methods": ["nb5", "gk5", "wild"], "dgp": "andrews", "measures": "coverage"},
        {"methods": ["nb5"], "dgp": "var", "grid": {"level": [0.05, 0.2]}},
        {"methods": ["nb5"], "statistic": {"_target_": gappy, "truth": 0}, "tail": "left"},
    ],
)
def test_rates_are_those_of_all_resamples(keys):
    keys = {"dgp": "ar1", "T": 40, "replications": 150, "B": 199, "level": 0.1} | keys
    keys = {key: value for key, value in keys.items() if key not in keys.get("grid", ())}
    whole = summary(**keys, early_stopping=False, output_dir="whole")
    assert summary(**keys).equals(whole) and whole["estimate"].between(0.01, 0.99).all()
    assert summary(**keys, output_dir="whole").equals(whole)


def test_a_third_of_the_calls_are_enough_and_the_rest_come_when_asked():
    calls = []

    def counted(x):
        calls.append(1)
        return float(np.sum(x))

    statistic = {"_target_": counted, "truth": 0}
    keys = {"dgp": "iid", "T": 20, "methods": "efron", "replications": 60, "n_jobs": 1}
    results = run(**keys, statistic=statistic)
    assert len(calls) < 60 * 999 / 3
    stored = pd.concat(map(pd.read_parquet, results._run.store.folder.glob("*/*.parquet")))
    assert not any(name.endswith("p_value") for name in stored)
    whole = run(**keys, statistic={"kernel": None}, early_stopping=False).outcomes()
    assert results.outcomes()["p_value"].equals(whole["p_value"])


def test_an_exception_in_a_late_resample_still_fails_its_replication():
    def fragile(x):
        if np.sum(x == x[0]) > 5:
            raise ValueError("too many copies")
        return float(np.sum(x))

    keys = {"dgp": "iid", "T": 20, "methods": "efron", "replications": 40, "B": 199}
    keys["statistic"] = {"_target_": fragile, "truth": 0}
    whole = summary(**keys, early_stopping=False, output_dir="whole")
    assert summary(**keys).equals(whole) and 3 < whole["failures"].item() < 37
