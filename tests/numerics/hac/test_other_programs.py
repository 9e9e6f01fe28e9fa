"""The table of other programs' standard errors in docs/methods.md, row by row."""

import re

import numpy as np
import pandas as pd
import pytest
import scipy.stats
import statsmodels.api as sm
import yaml
from support import ROOT, macro_regression

import mcsim

IN_R = pd.read_csv(ROOT / "tests/reference/sandwich_defaults.csv", comment="#", index_col="call")
PAGE = (ROOT / "docs/methods.md").read_text(encoding="utf-8")
KEYS = dict(re.findall(r"^\| (?:R|Stata|statsmodels) \| `(.+?)` \| `(.+?)` \|", PAGE, re.MULTILINE))
Y, X = macro_regression()


def ours(call, method):
    keys = yaml.safe_load("{" + KEYS[call] + "}")
    tests = [mcsim.hypothesis_test(Y, X, method=method, coefficient=j, **keys) for j in range(3)]
    return np.array([(test.se, test.p_value) for test in tests]).T


@pytest.mark.parametrize("call", IN_R.index)
def test_r_sandwich(call):
    # kernHAC drops the weights below 10⁻⁷.
    assert ours(call, "t")[0] == pytest.approx(IN_R.loc[call].to_numpy(), rel=1e-7)


def test_statsmodels():
    fit = sm.OLS(Y, sm.add_constant(X)).fit(cov_type="HAC", cov_kwds={"maxlags": 4})
    found = ours('fit(cov_type="HAC", cov_kwds={"maxlags": 4})', "normal")
    np.testing.assert_allclose(found, [fit.bse, fit.pvalues], rtol=1e-9)


def test_the_formula_of_statas_newey():
    design, (n, k), lags = sm.add_constant(X).to_numpy(), (len(Y), 3), 4
    bread = np.linalg.inv(design.T @ design)
    beta = bread @ design.T @ Y.to_numpy()
    scores = design * (Y.to_numpy() - design @ beta)[:, None]
    meat = scores.T @ scores
    for lag in range(1, lags + 1):
        cross = scores[lag:].T @ scores[:-lag]
        meat += (1 - lag / (lags + 1)) * (cross + cross.T)
    se = np.sqrt(np.diag(bread @ meat @ bread) * n / (n - k))
    expected = [se, 2 * scipy.stats.t.sf(np.abs(beta / se), n - k)]
    np.testing.assert_allclose(ours("newey y x, lag(4)", "t"), expected, rtol=1e-9)


def test_no_row_goes_untested():
    assert len(KEYS) == len(IN_R) + 2
