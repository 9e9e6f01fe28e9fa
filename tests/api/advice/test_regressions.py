"""Advice on formulas, fitted models, joint tests and all coefficients."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy
import statsmodels.api as sm
import statsmodels.formula.api as smf

import mcsim
from mcsim.api.advice.doubts import bias_notes, doubts, season_notes
from mcsim.api.advice.question import question_of
from mcsim.api.advice.subject import subject_of
from mcsim.api.candidates import candidates
from mcsim.cli.main import execute
from mcsim.compose.config.groups import searching

QUICK = {"methods": "white", "replications": 200, "n_jobs": 1}
FORMULA = "y ~ x + y[t-1:t-2]"


def filtered(shocks, *ar):
    return scipy.signal.lfilter([1], [1, *np.negative(ar)], shocks)


def frame(T=120):
    x, u = np.random.default_rng(0).normal(size=(2, T))
    data = pd.DataFrame({"x": x, "y": filtered(1 + 0.5 * x + u, 0.4)})
    return data.assign(y1=data["y"].shift(1), y2=data["y"].shift(2))


def peer(formula="y ~ x + y1 + y2"):
    return smf.ols(formula, frame()).fit(cov_type="HC3", use_t=True)


def advise(*arguments, **keys):
    return mcsim.advise(*arguments, progress=False, **QUICK | keys)


def test_each_coefficient_of_a_fitted_model_has_a_row():
    fit = peer("y ~ y1")
    advice = advise(fit, coefficient="all")
    found = advice.coefficients
    assert list(found) == ["term", "estimate", "method", "p_value", "lower", "upper", "holds"]
    assert list(found["term"]) == ["const", "y1"] and advice.coefficient == "y1"
    expected = np.c_[fit.params, fit.pvalues, fit.conf_int()]
    np.testing.assert_allclose(found[["estimate", "p_value", "lower", "upper"]], expected, 1e-6)
    assert advice.holds == found["holds"].all()
    assert (advice.folder / "coefficients.tex").read_text("utf-8") == advice.to_latex()


def test_a_joint_test_from_the_command_line(capsys):
    frame().rename(columns={"x": "oil price"}).to_csv("data.csv", index=False)
    keys = ["formula=y ~ `oil price` + y[t-1:t-2]", "coefficient=y[t-1:t-2]", "null_value=0.4,0"]
    keys += [f"{key}={value}" for key, value in QUICK.items()]
    assert execute(["advise", "data.csv", *keys, "name=joint"]) == 0
    assert "coefficients of y[t-1], y[t-2]" in capsys.readouterr().out
    (row,) = pd.read_parquet("results/joint/advice.parquet").itertuples()
    assert row.p_value == pytest.approx(peer().f_test("y1 = 0.4, y2 = 0").pvalue)
    assert 0.02 < row.size < 0.09 and row.power == pytest.approx(0.7, abs=0.12)


def test_a_function_of_coefficients_and_the_method_elsewhere():
    asked = {"data": frame(), "coefficient": "b1 / (1 - b2 - b3)", "null_value": 1}
    advice, fit = advise(FORMULA, **asked), peer()
    gap = 1 - fit.params["y1"] - fit.params["y2"]
    effect = fit.params["x"] / gap
    gradient = np.array([0, 1, effect, effect]) / gap
    ratio = (effect - 1) / np.sqrt(gradient @ fit.cov_params() @ gradient)
    (row,) = advice.coefficients.itertuples()
    assert (row.term, row.estimate) == ("b1 / (1 - b2 - b3)", pytest.approx(effect))
    assert row.p_value == pytest.approx(2 * scipy.stats.t.sf(abs(ratio), fit.df_resid))
    for method in (advice.method, advice.recommended):
        test = mcsim.hypothesis_test(FORMULA, method=method, check=False, **asked)
        assert test.p_value == pytest.approx(row.p_value)
    study = mcsim.Study(dgp="iid", T=50, methods=[advice.method], replications=400, n_jobs=1)
    (size,) = study.run(progress=False).summary.itertuples()
    assert size.method == "white" and size.estimate == pytest.approx(0.05, abs=0.035)


@pytest.mark.filterwarnings("ignore::mcsim.MethodWarning")
def test_a_candidates_name_is_tuned_to_the_rows_and_yields_to_a_preset():
    # 101 periods leave 99 rows, for which Newey and West take three lags, and not four.
    def p_value(method):
        return mcsim.hypothesis_test(FORMULA, data=frame(101), method=method, check=False).p_value

    fit = smf.ols("y ~ x + y1 + y2", frame(101)).fit(cov_type="HAC", cov_kwds={"maxlags": 3})
    assert p_value("newey_west") == pytest.approx(fit.pvalues["x"], rel=1e-6)
    for name in ("prewhitened", "cosine_8", "wild_bootstrap"):
        assert p_value(name) == p_value(candidates(99, True)[name].keys)
    Path("configs/method").mkdir(parents=True)
    Path("configs/method/white.yaml").write_text("{reference: normal, variance: hc0}\n")
    with searching():
        assert p_value("white") == p_value({"reference": "normal", "variance": "hc0"})


@pytest.mark.filterwarnings("ignore::mcsim.MethodWarning")
def test_the_units_of_another_regressor_do_not_choose_the_bandwidth():
    data = frame().assign(slow=np.sin(np.arange(120) / 9))
    one, other = (
        mcsim.hypothesis_test("y ~ x + slow", data=each, method="prewhitened", check=False)
        for each in (data, data.assign(slow=1000 * data["slow"]))
    )
    assert one.se == pytest.approx(other.se)


def test_a_likely_spurious_regression_comes_first_and_overrides_the_table():
    noise, steps = np.random.default_rng(0).normal(size=(2, 200))
    X = pd.DataFrame({"[50%] of $a_b$": noise})
    advice = advise(steps.cumsum(), X)
    assert advice.table["size"][0] < 0.075 and not advice.holds and "spurious" in advice.notes[0]
    assert repr(advice).startswith("Warning: The residuals look like a unit root")
    assert "use this" not in repr(advice) and not advice.coefficients["holds"][0]
    latex = advice.to_latex()
    assert r"{[}50\%{]} of \$a\_b\$" in latex and "dagger" in latex and "too narrow" in latex
    if shutil.which("pdflatex"):
        Path("paper.tex").write_text(
            rf"\documentclass{{article}}\usepackage{{booktabs}}\begin{{document}}{latex}\end{{document}}"
        )
        subprocess.run(["pdflatex", "-halt-on-error", "paper.tex"], check=True, capture_output=True)


def test_dependence_that_no_fit_explains_is_a_doubt():
    shocks = np.random.default_rng(0).normal(size=(20, 300))
    found = doubts(question_of(subject_of(shocks[0, 33:] + shocks[0, :-33])))
    assert "left at lag 33" in found[0]
    omitted = {"y": filtered(shocks[0], 0.2, 0.1, 0.5)}
    assert "biased" in doubts(question_of(subject_of("y ~ y[t-1]", data=omitted)))[-1]
    assert not doubts(question_of(subject_of("y ~ y[t-1:t-3]", data=omitted)))
    # About one data set in 150 raises a false alarm.
    assert sum(bool(doubts(question_of(subject_of(filtered(each, 0.5))))) for each in shocks) <= 1


@pytest.mark.parametrize(
    "formula",
    [
        "y ~ 0 + x + y[t-1]",
        "diff(y) ~ y[t-1] + t",
        "y[t+3] ~ x + y",
        "(y - x)^2 ~ x[t-1]",
        "diff(y)",
    ],
)
def test_any_formula_has_the_estimate_of_hypothesis_test(formula):
    test = mcsim.hypothesis_test(formula, data=frame(), method="cosine_8", check=False)
    assert question_of(subject_of(formula, data=frame())).estimates == pytest.approx(test.estimate)


def test_a_lag_does_not_reach_across_a_missing_row():
    data = frame()[["y", "x"]]
    data.loc[50, "y"] = np.nan
    with pytest.warns(UserWarning, match="left out"):
        subject = subject_of("y ~ y[t-1]", data=data, missing="drop")
    fit = smf.ols("y ~ lag", data.assign(lag=data["y"].shift())).fit()
    np.testing.assert_allclose(subject.dynamics.equation.estimates, fit.params)
    assert subject.rows == 117 and subject.dynamics.equation.terms.lagged_responses


@pytest.mark.parametrize(
    ("arguments", "keys", "message"),
    [
        (["y ~ x"], {}, "Add data="),
        (["y ~ x | y[t-1]"], {"data": frame()}, "no instruments"),
        (["y ~ log(x)"], {"data": frame()}, r"log\(x\) is not finite"),
        (["y ~ x + (2 * x)"], {"data": frame()}, "combination of the others"),
        (["y ~ x[t-500]"], {"data": frame()}, "leave no row"),
        (["y ~ 0 + x"], {"data": frame(), "coefficient": "const"}, "no constant"),
        ([FORMULA], {"data": frame(), "coefficient": [1, 2], "tail": "left"}, "no direction"),
        ([FORMULA], {"data": frame(), "coefficient": [1, 1]}, "repeat one another"),
        ([FORMULA], {"data": frame(), "coefficient": [1, 2], "null_value": [1, 2, 3]}, "each of"),
        ([sm.WLS(frame()["y"], frame()["x"]).fit()], {}, "not WLS"),
    ],
)
def test_bad_regressions_are_refused_before_anything_is_written(arguments, keys, message):
    with pytest.raises(mcsim.InputError, match=message):
        advise(*arguments, **keys)
    assert not list(Path().iterdir())


def test_a_dummy_for_one_episode_gets_no_block_bootstrap():
    data = frame().assign(late=np.arange(120) >= 108)
    offered = [
        "block_bootstrap" in question_of(subject_of("y ~ x + late", data=data), each).candidates()
        for each in ("x", "late")
    ]
    assert offered == [True, False]


def test_the_bias_of_a_lag_is_measured_and_noted():
    y = filtered(np.random.default_rng(0).normal(size=61), 0.5)
    by_hand = question_of(subject_of(y[1:], np.c_[y[:-1], np.arange(60)]))
    rho = by_hand.subject.process(0.5).coefficients[1]
    assert by_hand.biases[0] == pytest.approx(-(2 + 4 * rho) / 60, rel=0.35)
    assert "x1 is biased" in bias_notes(by_hand)[0]
    in_formula = question_of(subject_of("y ~ y[t-1] + t", data={"y": y}))
    assert "y[t-1] is biased" in bias_notes(in_formula)[0]
    assert not bias_notes(question_of(subject_of(FORMULA, data=frame())))


def test_a_strong_season_is_noted_only_with_few_cycles():
    y = filtered(np.random.default_rng(0).normal(size=480), *[0] * 11, 0.7)
    assert "12 periods, and the data hold only 10 cycles" in season_notes(subject_of(y[-120:]))[0]
    assert not season_notes(subject_of(y))


@pytest.mark.parametrize(
    ("formula", "null_value", "is_unit_root"),
    [
        ("y ~ y[t-1]", 1, True),
        ("y ~ y[t-1] + t", 1, True),
        ("diff(y) ~ y[t-1] + diff(y)[t-1]", 0, True),
        ("y ~ y[t-1]", 0.5, False),
        ("y ~ x + y[t-1]", 0, False),
    ],
)
def test_a_null_hypothesis_of_a_unit_root_overrides_the_table(formula, null_value, is_unit_root):
    steps, x = np.random.default_rng(2).normal(size=(2, 100))
    subject = subject_of(formula, None, {"y": steps.cumsum(), "x": x})
    said = " ".join(doubts(question_of(subject, null_value=null_value)))
    assert ("The null hypothesis is a unit root" in said) == is_unit_root
