"""Advice on one data set. `benchmarks/advice.py` measures how good it is over many."""

import inspect
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from support import macro_regression, streams

import mcsim
from mcsim.api.advice.doubts import doubts
from mcsim.api.advice.question import question_of
from mcsim.api.advice.rule import recommend
from mcsim.api.advice.subject import subject_of
from mcsim.api.advice.wording import rounded
from mcsim.cli.main import execute
from mcsim.parts.dgp.arma import Ar1, Iid, RandomWalk

COLUMNS = ["method", "p_value", "lower", "upper", "size", "size_low", "size_high", "power"]


def path(process, T=100, key="test"):
    return process.path(streams(1, key), T)[:, 0]


def advise(y, X=None, **keys):
    return mcsim.advise(y, X, n_jobs=1, progress=False, **keys)


def test_a_regression_from_a_file_against_statsmodels(capsys):
    y, X = macro_regression()
    frame = X.assign(Investment=y, date=pd.period_range("1959Q2", periods=len(y), freq="Q"))
    frame[::-1].to_csv("my data.csv", sep=";", decimal=",", index=False, encoding="utf-16")
    keys = ["y=investment", "x=gdp,rate", "coefficient=RATE", "null_value=-0.5", "replications=200"]
    assert execute(["advise", "my data.csv", *keys, "n_jobs=1"]) == 0
    screen = capsys.readouterr()
    lines = screen.out.partition("\nWrote")[0].splitlines()
    assert len(lines) <= 30 and max(map(len, lines)) <= 88 and screen.out.count("<- use this") == 1
    assert "warning" not in screen.err
    assert Path("figures/advice-Investment-rate.png").stat().st_size > 10_000

    table = pd.read_parquet("results/advice-Investment-rate/advice.parquet")
    assert list(table.columns) == COLUMNS and len(table) == 12 and table.notna().all(axis=None)
    peers = {
        "classical": {},
        "white": {"cov_type": "HC3", "use_t": True},
        "newey_west": {"cov_type": "HAC", "cov_kwds": {"maxlags": 4}},
    }
    for name, options in peers.items():
        test = sm.OLS(y, sm.add_constant(X)).fit(**options).t_test("rate = -0.5")
        ours = table.set_index("method").loc[name, ["p_value", "lower", "upper"]]
        np.testing.assert_allclose(ours, [test.pvalue, *test.conf_int()[0]], rtol=1e-8)
    assert (table["power"] > 0.15).all()


def test_independent_data_get_a_powerful_test_and_the_study_can_be_rerun_elsewhere():
    advice = advise(path(Iid()), methods=["white", "cosine_2"], replications=1000, name="mine")
    table = advice.table.set_index("method")
    assert (advice.recommended, advice.holds, advice.notes) == ("white", True, ())
    np.testing.assert_allclose(table["size"], 0.05, atol=0.015)
    # At 2.5 standard deviations, t tests with 99 and 2 degrees of freedom have these powers.
    np.testing.assert_allclose(table["power"], [0.697, 0.300], atol=0.06)

    first = advice.study.run(progress=False).summary
    Path("results/mine").rename("copy")
    again = mcsim.load("copy/study.yaml", output_dir="other", n_jobs=1).run(progress=False).summary
    pd.testing.assert_frame_equal(first, again)
    sizes = again.query("null_value == 0 and measure == 'rejection' and method == 'white'")
    assert sizes["estimate"].median() == table.loc["white", "size"]


def test_persistent_data_are_told_that_no_method_holds_whatever_the_null():
    y, methods = path(Ar1(0.9)), ["newey_west", "efron"]
    advice, other = (advise(y, methods=methods, null_value=null) for null in (0, 100))
    usual = advice.table.set_index("method").loc["newey_west"]
    assert usual["size_low"] < 0.41 < usual["size_high"] and usual["size"] > 0.2
    assert not advice.holds and "No test is safe" in repr(advice)
    assert advice.table["power"].min() > 0.3  # though efron's p-values often tie at their least
    changed = (advice.table != other.table).any()
    assert list(changed[changed].index) == ["p_value"] and advice.recommended == other.recommended


def test_one_sided_power_is_taken_on_the_side_of_the_alternative():
    for tail, bound in (("left", "lower"), ("right", "upper")):
        row = advise(path(Iid()), methods="white", tail=tail).table.iloc[0]
        assert row["power"] == pytest.approx(0.8, abs=0.08) and np.isinf(row[bound])


def test_a_usual_candidate_that_has_no_value_is_left_out_aloud():
    X = pd.DataFrame({"=trend": np.arange(30), "strike": np.arange(30) == 11})
    assert "white" in list(advise(path(Iid(), 30), X, replications=200).table["method"])
    advice = advise(path(Iid(), 30), X, coefficient="strike", replications=200)
    assert "white" not in list(advice.table["method"]) and "classical" in repr(advice)
    left_out = "white, wild_bootstrap"
    assert advice.notes[-1].startswith(f"Left out {left_out}: the regressors fit index 11 exactly")


def test_the_screen_and_the_figure_say_what_the_numbers_do():
    advice = advise(10_000 + path(Iid()) / 10, methods="white", replications=200)
    printed = re.search(r"\[(.*), (.*)\]", repr(advice)).groups()
    np.testing.assert_allclose(
        [*map(float, printed)],
        advice.table.loc[0, ["lower", "upper"]].astype(float),
        rtol=0,
        atol=1e-4,
    )
    for size, words in [(0, "too seldom"), (0.05, "most power"), (0.07, "within 7.5%")]:
        advice.table["size"] = size
        assert words in " ".join(repr(advice).split()) and "2.5% to 6.5%" in " ".join(
            repr(advice).split()
        )
    figure = advice.figure()
    (band,) = figure.axes[0].patches
    assert (band.get_x(), band.get_width()) == pytest.approx((0.025, 0.04))
    assert {"Recommended", "Limit: 7.5%"} < {text.get_text() for text in figure.legends[0].texts}
    assert "Change `name`" in (advice.folder / "study.yaml").read_text("utf-8")
    assert [*inspect.signature(mcsim.Advice).parameters][-1] == "folder"


@pytest.mark.parametrize(
    ("value", "decimals", "text"),
    [
        (12345678.9, -3, "12346000"),
        (-1e-5, 2, "0.00"),
        (1.23456e-12, 14, "1.23e-12"),
        (-np.inf, -2, "-inf"),
        (1.23456e15, -11, "1.2346e+15"),
    ],
)
def test_digits(value, decimals, text):
    assert rounded(value, decimals) == text


def test_doubts_are_raised_only_where_they_belong():
    def raised(y, X=None):
        return " ".join(doubts(question_of(subject_of(y, X))))

    walk, slow = path(RandomWalk(), 300), path(Ar1(0.9), 300, "x")
    assert "unit root" in raised(walk) and "spurious" in raised(walk, slow)
    assert raised(slow[1:], slow[:-1]) == ""
    assert raised(path(Ar1(0.5), 300), np.c_[slow, np.arange(300)]) == ""


@pytest.mark.parametrize(
    ("sizes", "expected"),
    [
        ([0.3, 0.06, 0.05], "b"),
        ([0.065, 0.06, 0.05], "a"),
        ([0.3, 0.07, 0.05], "c"),
        ([0.001, 0.01, 0.05], "c"),
        ([0.001, 0.01, 0.2], "b"),
        ([0.4, 0.1, 0.2], "b"),
    ],
)
def test_the_rule(sizes, expected):
    assert (
        recommend(pd.DataFrame({"size": sizes, "power": [0.7, 0.6, 0.3]}, [*"abc"]), 0.05)
        == expected
    )


@given(st.lists(st.tuples(st.floats(0, 0.2), st.floats(0, 1)), min_size=1, max_size=6))
def test_power_never_buys_a_larger_size_than_the_margin(rows):
    table = pd.DataFrame(rows, [*"abcdef"][: len(rows)], ["size", "power"])
    assert table["size"][recommend(table, 0.05)] <= max(0.0651, table["size"].min())


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"y": np.arange(15.0)}, "At least 20"),
        ({"y": np.arange(10_001.0)}, "up to 10,000 observations"),
        ({"y": np.eye(30)[:, :2]}, "y has 2 columns"),
        ({"coefficient": 1}, "needs a regression"),
        ({"X": np.arange(100), "coefficient": 2}, "does not exist"),
        ({"X": pd.DataFrame({"rate": np.arange(100)}), "coefficient": "rat"}, "mean 'rate'"),
        ({"level": 0.95}, "level = 0.95 is out of range"),
        ({"null_value": "high"}, "null_value"),
        ({"tail": "both"}, "tail"),
        ({"replications": 50}, "at least 200"),
        ({"methods": ["newey"]}, "mean 'newey_west'"),
        ({"methods": ["cosine_500"]}, "cosine_500: .*500 terms"),
        ({"methods": ["estimator"]}, "only estimates"),
        ({"methods": [np.flip]}, "cannot hold a function"),
        ({"methods": [{"name": "normal", "level": 0.1}]}, "sets level"),
        ({"methods": [{"name": "efron", "type": "normal"}]}, "warp speed"),
        ({"name": "store"}, "results/store holds"),
        ({"name": "../up"}, "cannot name a results folder"),
    ],
)
def test_bad_questions_are_refused_before_anything_is_written(keys, message):
    with pytest.raises(mcsim.InputError, match=message):
        advise(**{"y": path(Iid())} | keys)
    assert not list(Path().iterdir())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("data.csv", "one file and its columns"),
        ("data.csv y=a,b", "Put regressors in x"),
        ("data.csv y=a levle=0.1", "Did you mean 'level'"),
        ("data.csv y=c", "Choose from: a, b"),
        ("data.csv y=a null_value=2,5", "without commas, as in 2.5"),
        ("absent.csv y=a", "absent.csv: cannot be read"),
    ],
)
def test_bad_commands(arguments, message, capsys):
    Path("data.csv").write_text("a,b\n" + "".join(f"{row % 7},{row}\n" for row in range(30)))
    assert execute(["advise", *arguments.split()]) == 2 and message in capsys.readouterr().err
