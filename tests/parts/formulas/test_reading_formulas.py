"""A formula means the columns that one would build by hand, or is refused with its fault named."""

import contextlib
import random
import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st

import mcsim

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
T = 90
DATA = pd.DataFrame(np.random.default_rng(0).normal(size=(T, 4)), columns=list("yxzw"))
DATA["x"] += DATA.z + DATA.w
DGP = {
    "name": "equations", "model": "x[t] = z[t] + w[t] + v[t]; y[t] = x[t] + u[t]",
    "shocks": list("uvzw"), "observe": "y, x, z, w",
}  # fmt: skip
DATES = pd.Series(np.arange(1.0, T + 1))


def result(formula=None, data=DATA, **keys):
    return mcsim.hypothesis_test(formula, data=data, **{"check": False} | keys)


def by_hand(y, *columns, constant=True):
    """The first slope and its standard error."""
    X = np.column_stack([*columns, *[np.ones(len(y))] * constant])
    fit = sm.OLS(np.asarray(y), X, missing="drop").fit(cov_type="HC1")
    return pytest.approx((fit.params[0], fit.bse[0]), rel=1e-7)


def fitted(formula, data=DATA, **keys):
    found = result(formula, data, variance="hc1", **keys)
    return found.estimate, found.se


def above(series, level):
    return (series > level).astype(float).where(series.notna())


FORMS = {
    "{}": lambda a: a,
    "diff({})": lambda a: a.diff(),
    "diff(diff({}))": lambda a: a.diff().diff(),
    "log(1 + {}^2)": lambda a: np.log(1 + a**2),
    "({} > 0.2)": lambda a: above(a, 0.2),
    "(-1 < {} < 0.5)": lambda a: above(a, -1) * above(-a, -0.5),
    "max({}, 0)": lambda a: a.clip(lower=0),
    "({} * (t > T/3))": lambda a: a * (DATES > T / 3),
    "(2 - {} / 1e+2 * t)": lambda a: 2 - a / 100 * DATES,
}
TERMS = st.tuples(st.sampled_from(list(FORMS)), st.integers(-3, 3), st.integers(-2, 2))


@given(st.tuples(TERMS, TERMS, TERMS), st.booleans(), st.sets(st.integers(10, T - 10), max_size=2))
def test_a_formula_is_the_regression_on_columns_built_by_hand(terms, constant, gaps):
    data, texts, columns = DATA.copy(), [], []
    data.loc[list(gaps)] = np.nan
    for name, (form, inner, outer) in zip("yxw", terms, strict=True):
        texts.append(form.format(f"{name}[t{inner:+d}]") + f"[t{outer:+d}]")
        dated = FORMS[form](data[name].reindex(range(-9, T + 9)).shift(-inner))
        columns.append(dated.reindex(range(-9, T + 9)).shift(-outer).reindex(range(T)))
        if "t" in re.findall(r"\w+", form):  # the date moves with the term
            column = data[name].shift(-inner - outer).set_axis(range(outer, T + outer))
            dates = DATES.set_axis(range(outer, T + outer)) + outer
            by_form = column * (dates > T / 3) if ">" in form else 2 - column / 100 * dates
            columns[-1] = by_form.reset_index(drop=True)
    formula = f"{texts[0]} ~ {int(constant)} + {texts[1]} + {texts[2]}"
    assert fitted(formula, data, missing="drop") == by_hand(*columns, constant=constant)


@given(st.integers(-4, 4), st.integers(-4, 4), st.integers(0, 3))
def test_a_range_holds_both_ends_in_the_order_written(first, last, h):
    step = 1 if last >= first else -1
    columns = [DATA.x.diff().shift(-shift) for shift in range(first, last + step, step)]
    found = fitted(f"y[t+h] ~ diff(x)[t{first:+d}:t+p]", h=h, p=last)
    assert found == by_hand(DATA.y.shift(-h), *columns)


NAMES = ["yield", "lambda", "t", "pi", "π", "b1", "const", "log", "diff", "é", "国", "None", "Y"]
QUOTED = ["T", "and", "a b", "a+b", "a~b", "a|b", "a,b", "1st", "x.1", "a^2", "x[t-1]", "a#b"]


@pytest.mark.parametrize("text", [*NAMES, *(f"`{name}`" for name in QUOTED)])
def test_a_column_may_have_any_name(text):
    data = DATA[["y", "w"]].assign(**{text.strip("`"): DATA.x})
    found = fitted(f"y ~ w + {text} + {text}[t-1]", data, coefficient=text)
    assert found == by_hand(DATA.y, DATA.x, DATA.w, DATA.x.shift())
    assert result(text, data).estimate == pytest.approx(DATA.x.mean())


def test_names_that_read_alike_need_backticks():
    data = DATA.rename(columns={"x": "π", "w": "pi"})
    assert fitted("y ~ `π` + `pi`", data) == by_hand(DATA.y, DATA.x, DATA.w)
    with pytest.raises(mcsim.InputError, match="backticks"):
        result("y ~ π", data)


def test_a_column_is_found_under_a_pasted_power_and_a_misspelt_one_is_named():
    assert fitted("y ~ x²") == by_hand(DATA.y, DATA.x**2)
    with pytest.raises(mcsim.InputError, match=r"'unemp'\. Did you mean 'unempl'"):
        result("y ~ unemp", DATA.rename(columns={"x": "unempl"}))


def sup(formula="y ~ (t > k)", over=None, **keys):
    over = {"k": [30, 50]} if over is None else over
    return {"name": "sup", "statistic": {"formula": formula, **keys}, "over": over}


def test_the_parameter_of_sup_hides_a_column_of_its_name():
    found = result(statistic=sup(), data=DATA.rename(columns={"x": "k"}), B=19)
    assert found == result(statistic=sup(), B=19)


def moments(estimate):
    return {"name": "moments", "estimate": estimate}


FAULTS = [
    ({"formula": "y ~ x + nope"}, "'nope'"),
    ({"formula": "y ~ x + w | z"}, "too few instruments for x, w"),
    ({"formula": "y ~ x | z + y"}, "y is the left side"),
    ({"formula": "y ~ x | z + 2 * z"}, "2 * z is collinear"),
    ({"formula": "y ~ x + w + (x - w)"}, "x - w is collinear"),
    ({"formula": "y ~ x + x[t-1] + diff(x)"}, "diff(x) is collinear"),
    ({"formula": "y ~ (x > 0) + (x <= 0)"}, "x <= 0 is collinear"),
    ({"formula": "y ~ (t > 500)"}, "t > 500 is collinear"),
    ({"formula": "y[t+90] ~ x"}, "y[t+90] leaves 0"),
    ({"formula": "y ~ log(x)"}, "log(x) is not finite"),
    ({"formula": "y ~ (log(x) > 0)"}, "log(x) > 0 is not finite"),
    ({"formula": "y ~ (not sqrt(x))"}, "sqrt(x) is not finite"),
    ({"formula": "y ~ x - 1"}, "'x - 1' is ambiguous"),
    ({"formula": "y ~ x[t-1.5]"}, "[t - 1.5]"),
    ({"formula": "y ~ x[t-1:t-61]"}, "more than 60 terms"),
    ({"formula": "y ~ " + "x + " * 500 + "x"}, "2,000 characters"),
    ({"formula": "y ~ " + "diff(" * 5 + "x" + ")" * 5}, "diff is nested"),
    ({"formula": "y ~ " + "(0 < " * 40 + "x" + " < 1)" * 40}, "condition is too long"),
    ({"formula": "y ~ " + "x<" * 900 + "1"}, "condition is too long"),
    ({"formula": "y ~ 1", "coefficient": "b0^2"}, "constant alone"),
    ({"formula": "y ~ x", "coefficient": "w"}, "'w'"),
    ({"formula": "y ~ x", "coefficient": 9}, "9 does not exist"),
    ({"formula": "y ~ x", "coefficient": []}, "coefficient is empty"),
    ({"formula": "y ~ x", "coefficient": "b1[t-1]"}, "b1 is one number"),
    ({"formula": "y ~ x", "coefficient": "b1 > 0"}, "b1 > 0 is not smooth"),
    ({"formula": "y ~ x", "R": [[0, 1], [1]]}, "needs 2 numbers"),
    ({"formula": "y ~ 0 + x", "coefficient": "const"}, "no constant"),
    ({"name": "overidentification", "formula": "y ~ x | z"}, "nothing to test"),
    (moments("mean(y) / x"), "mean(y) / x is no function of means"),
    (moments("mean(y)[t-1]"), "mean(y) is one number"),
    (moments("mean((y - mean(y))^2)"), "inside another"),
    (moments("mean(y), mean(y)"), "mean(y) occurs twice"),
    ({"name": "impulse_response", "impulse": "y", "response": "y[t-1]"}, "'y[t-1]'"),
    ({"name": "portmanteau", "of": "y ~ y[t-1:t-10]"}, "no degree of freedom"),
    ({"name": "adf", "of": "y ~ 2 * y"}, "y is collinear"),
    (sup(over={"k": {"from": 50.2, "to": 50.8}}), "50.2 to 50.8 is empty"),
    (sup(over={"k": []}), "over: needs 1 to"),
    (sup(over={"k": [200]}), "t > k (at k = 200) is collinear"),
    (sup(over={"k": [30], "j": [1]}), "does not use j"),
    (sup("y ~ x + (t > k)"), 'coefficient: "t > k"'),
]


def study(statistic):
    return mcsim.Study(dgp=DGP, T=T, statistic=statistic, null_value=None, measures="mean")


@pytest.mark.parametrize(("statistic", "named"), FAULTS, ids=[named for _, named in FAULTS])
def test_bad_input_is_refused_before_any_work(statistic, named):
    for call in (study, lambda statistic: result(statistic=statistic)):
        with pytest.raises(mcsim.InputError, match=re.escape(named)):
            call(statistic)
    assert not any(Path().iterdir())


PIECES = [
    *"yxzwtTk~|+-*/^()[]:,<>=.`'\"{}\\#;@!% \n\0", "0", "1", "2", "1e999", "1e-320", "9" * 30, "1j",
    "[t-1]", "[t+2]", "[t-1:t-3]", "diff(", "log(", "mean(", "min(", "b1", "b2", " and ", " not ",
    " if ", "lambda", "None", "True", "²", "ₜ₋₁", "_{t-1}", "√", "π", "∼", "_column_9_", "\ud800",
    "open('made', 'w')", "__import__('os').mkdir('made')", ".__class__", ":=", "f'{x}'", "...",
]  # fmt: skip
PLACES = {
    "formula": ("y[t+1] ~ x + diff(w)[t-1:t-2]", lambda text: {"formula": text}),
    "instruments": ("y ~ x + w | z + w + z^2", lambda text: {"name": "iv", "formula": text}),
    "coefficient": ("b2 / (1 - b1)", lambda text: {"formula": "y ~ x + w", "coefficient": text}),
    "estimate": ("mean(y) / sqrt(mean(x^2))", moments),
    "of": ("(y - x[t-1])^2", lambda text: {"name": "mean", "of": text}),
    "residuals": ("y ~ x + y[t-1]", lambda text: {"name": "portmanteau", "of": text}),
    "over": ("0.15*T", lambda text: sup(over={"k": {"from": text, "to": 20, "by": 3}})),
    "sup": ("y ~ x * (w > k / 50)", sup),
}


def mutated(text, rng):
    for _ in range(rng.choice([1, 1, 2, 4])):
        place = rng.randrange(len(text) + 1)
        text = text[:place] + rng.choice(["", *PIECES]) + text[place + rng.choice([0, 0, 1, 3]) :]
    return text


@pytest.mark.parametrize("place", PLACES)
def test_any_text_gives_a_number_or_a_refusal_and_is_never_executed(place, count=60):
    (usual, statistic_of), rng, answers = PLACES[place], random.Random(place), []
    for text in [usual, *PIECES[-6:], *(mutated(usual, rng) for _ in range(count))]:
        keys = {"method": {"name": "critical_value", "value": 2}, "statistic": statistic_of(text)}
        with contextlib.suppress(mcsim.InputError), warnings.catch_warnings():
            warnings.simplefilter("error", RuntimeWarning)
            answers.append(result(**keys).statistic)
    assert 1 < len(answers) < count and np.isfinite(answers).all()
    assert not any(Path().iterdir())
