"""Notes on outliers, leverage and skewness: heard where they belong, and seldom elsewhere."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from mcsim.api.advice.extremes import extremes
from mcsim.api.advice.question import question_of
from mcsim.api.advice.subject import subject_of
from mcsim.compose.datasets.columns import read_columns

T = 100


def notes(y, X=None, coefficient=None):
    return " ".join(extremes(question_of(subject_of(y, X), coefficient)))


def share(words, draw):
    rng = np.random.default_rng(0)
    return np.mean([words in notes(*draw(rng)) for _ in range(100)])


@pytest.mark.parametrize("codes", [[-999, -998], [9999], [999], [-888], [999] * 6])
def test_codes_are_named_by_their_row(codes):
    frame = pd.DataFrame(np.random.default_rng(0).normal(50, 10, (T, 2)), columns=["a", "b"])
    frame.loc[10 : 9 + len(codes), "a"] = codes
    frame.to_csv("data.csv", index=False)
    for y, x in [("a", []), ("a", ["b"]), ("b", ["a"])]:
        assert f"in a comes from {codes[0]} at row 12" in notes(
            *read_columns(Path("data.csv"), y, x)
        )
    dated = frame["a"].set_axis(pd.period_range("2000Q1", periods=T, freq="Q")).shift()
    with pytest.warns(UserWarning, match="dropped"):
        assert "at 2002Q4" in notes(dated)
    assert "at position 10" in notes(frame["a"].to_numpy())


def test_a_rare_dummy_is_noted_only_where_it_is_tested():
    noise, x = np.random.default_rng(0).normal(size=(2, T))
    X = np.c_[np.arange(T) % 40 == 5, x]
    y = noise + 50 * X[:, 0]
    assert "rests mostly on 3 observations" in notes(y, X) and notes(y, X, 2) == ""


def test_skewness_and_heavy_tails_are_noted():
    assert share("skewed", lambda rng: [rng.lognormal(0, 1, T)]) > 0.7
    assert share("skewed", lambda rng: [-rng.lognormal(0, 2, T)]) > 0.9
    assert share("well above", lambda rng: [rng.standard_cauchy(T)]) > 0.75


@pytest.mark.parametrize(
    "draw",
    [
        lambda rng: [rng.normal(size=25)],
        lambda rng: [rng.standard_t(5, T)],
        lambda rng: [rng.random(T) < 0.4],
        lambda rng: [rng.normal(size=T), rng.standard_t(5, (T, 2))],
        lambda rng: [rng.normal(size=T), np.c_[np.arange(T) % 4 == 0, np.arange(T)]],
    ],
)
def test_ordinary_data_get_no_note(draw):
    assert share(".", draw) <= 0.02
