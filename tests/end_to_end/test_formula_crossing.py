"""The statistics that take formulas, with every variance, reference, resampler and kind of data."""

import itertools
import re
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import caveats, run, streams, summary

import mcsim
from mcsim.compose.design.catalogue import parts_of
from mcsim.compose.design.design import Design
from mcsim.compose.design.scope import Resources
from mcsim.parts.resample.base import Resampler
from mcsim.parts.variances import VARIANCES
from mcsim.run.simulate import evaluate

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
# x is endogenous. z and w are valid instruments unless `leak` puts w into y's equation.
DGP = {
    "name": "equations", "shocks": list("uvzw"), "observe": "y, x, z, w", "leak": 0,
    "model": "x[t] = z[t] + w[t] + u[t] + v[t] / 2; y[t] = x[t] + leak * w[t] + u[t]",
}  # fmt: skip
IV = "y ~ x | z + w"
WALD = {
    "projection": {"formula": "y[t+2] ~ x + y[t-1]"},
    "dynamic": {"formula": "y ~ y[t-1] + z", "coefficient": "b2 / (1 - b1)"},
    "origin": {"formula": "y ~ 0 + z + w[t-1]"},
    "joint": {"formula": "y ~ y[t-1] + z[t-1:t-2]", "coefficient": "z[t-1:t-2]"},
    "restricted": {"formula": "y ~ z[t-1]", "residuals": "restricted"},
    "2sls": {"name": "iv", "formula": IV},
    "efficient": {"name": "iv", "formula": IV, "weighting": "efficient"},
    "moments": {"name": "moments", "estimate": "mean(y * y[t-1]) / mean(y^2)"},
    "response": {"name": "impulse_response", "of": "x, y", "impulse": "x", "response": "y"},
    "term": {"name": "mean", "of": "y[t-1] * z"},
}
TRUE = {"dynamic": 1, "origin": 1, "2sls": 1, "efficient": 1}  # and 0 for the others
BREAK = {"formula": "y ~ z + (t > k)", "coefficient": 2}
TESTS = {
    "J": {"name": "overidentification", "formula": IV},
    "sup": {"name": "sup", "statistic": BREAK, "over": {"k": ["T/3", "T/2", "2*T/3"]}},
    "portmanteau": {"name": "portmanteau", "of": "y ~ y[t-1]", "lags": 4},
    "cointegration": {"name": "adf", "of": "y ~ z", "trend": "zero", "lags": 1},
}
STATISTICS = WALD | TESTS
# As cheap a way as any to get a statistic of each kind.
AGAINST_TWO = {"name": "critical_value", "value": 2}


def case(statistic, method, T=60, **keys):
    is_test = statistic.get("name") in [each["name"] for each in TESTS.values()]
    config = {"dgp": DGP, "B": 19, "level": 0.1, "statistic": statistic, "methods": [method]}
    config |= ({} if is_test else {"null_value": 0}) | keys | {"grid": {"T": [T]}}
    return Design(config, 0, Resources([Path()])).rows[0].in_full().case


def outcomes(statistic, method, numbers=range(8), **keys):
    population, method = case(statistic, method, **keys)
    columns = evaluate(population, numbers, method.jobs)
    if null := method.null_draws:
        job = null.method.jobs[0]
        columns[null] = evaluate(null.population, range(null.draws), [job])[job]
    return method.conclude(columns, population.key)


def runs(statistic, method):
    """Whether it gives p-values. Otherwise it must be refused with a cause and a remedy."""
    try:
        found = outcomes(statistic, method)
    except mcsim.InputError as error:
        assert re.search(r"\w.*\. [A-Z].*\.$", str(error)), error
        return False
    assert not found.failed.any() and (abs(found.p_value - 0.5) <= 0.5).all(), method
    return True


def with_variance(name, keys):
    if name == "sup":
        return TESTS[name] | {"statistic": BREAK | keys}
    return STATISTICS[name] | keys


KERNELS = [
    {"kernel": "parzen", "M": 6}, {"kernel": "qs", "prewhiten": True}, {"kernel": "blocks", "M": 4},
    {"M": "newey_west"}, {"M": "influence"}, {"prewhiten": "bounded", "adjust": True, "M": 3},
]  # fmt: skip
EVERY_VARIANCE = [*({"variance": name} for name in VARIANCES), *KERNELS]


@pytest.mark.parametrize("name", [*WALD, "J", "sup"])
def test_every_variance_and_rule_is_near_the_others_on_a_long_ideal_sample(name):
    """These errors are independent, so each estimates the same variance."""
    found = [
        outcomes(with_variance(name, keys), AGAINST_TWO, T=4000).statistic
        for keys in EVERY_VARIANCE
    ]
    ratios = np.median(np.array(found) / found[0], axis=1)
    assert (abs(ratios - 1) < 0.15).all(), ratios
    assert len(set(ratios)) >= len(ratios) - 3


@pytest.mark.parametrize("name", STATISTICS)
def test_each_limit_serves_the_statistics_that_have_it(name):
    limits = {"normal", "t", "fixed_b", "chi2"}
    own = {"sup": set(), "cointegration": {"dickey_fuller"}}.get(name, {"chi2"})
    offered = (*limits, "dickey_fuller", "cramer_von_mises")
    statistic = WALD[name] | {"M": 4} if name in WALD else TESTS[name]
    assert {each for each in offered if runs(statistic, each)} == (limits if name in WALD else own)


@pytest.mark.parametrize("name", ["J", "sup", "portmanteau"])
def test_stated_references_are_their_distributions(name):
    for method, law in (
        ({"name": "chi2", "df": 5}, stats.chi2(5)),
        ({"name": "scipy", "distribution": "f", "dfn": 2, "dfd": 30}, stats.f(2, 30)),
    ):
        found = outcomes(TESTS[name], method)
        assert found.p_value == pytest.approx(law.sf(found.statistic))
    found = outcomes(TESTS[name], AGAINST_TWO)
    assert (found.rejected == (found.statistic > 2)).all()


@pytest.mark.parametrize("name", [*TESTS, "projection", "moments", "response"])
def test_a_simulated_reference_has_its_level(name):
    method = {"name": "simulated", "under": {}, "draws": 4000}
    found = outcomes(STATISTICS[name], method, range(4000))
    assert found.rejected.mean() == pytest.approx(0.1, abs=0.024)  # 3.5 errors of both draws


ROWS_OF = {"response": {"resample": "pairs"}}  # whose usual scheme draws residuals
BLOCKS = {"moving_blocks", "circular_blocks", "nonoverlapping_blocks", "stationary_blocks"}
INDEPENDENT = {"efron", "wild", "parametric"}


@pytest.mark.parametrize("name", STATISTICS)
def test_each_resampler_runs_or_is_refused_with_a_reason(name):
    served = {each for each in parts_of(Resampler) if runs(STATISTICS[name], each)}
    if name == "portmanteau":
        assert served == INDEPENDENT
    else:
        assert served >= INDEPENDENT | BLOCKS | {"dependent_wild"}


REGRESSION = ("data", "pairs", "residuals", "var")
SCHEMES = {
    **dict.fromkeys(["projection", "dynamic", "joint"], (*REGRESSION, "recursive")),
    **dict.fromkeys(["origin", "restricted"], REGRESSION),
    **dict.fromkeys(["2sls", "efficient"], ("pairs", "residuals", "var")),
    **dict.fromkeys(["moments", "term"], ("data", "var")),
    "response": {"data", "pairs", "recursive", "var"},
    "J": {"pairs", "residuals"},
    "sup": {"residuals", "var"},
    "portmanteau": {"recursive", "var"},
    "cointegration": {"differences"},
}


@pytest.mark.parametrize("name", STATISTICS)
def test_each_scheme_serves_the_statistics_that_it_suits(name):
    schemes = [*REGRESSION, "recursive", "differences", "detrended"]
    served = set()
    for scheme, null in itertools.product(schemes, (False, True)):
        if runs(STATISTICS[name], {"name": "efron", "resample": scheme, "impose_null": null}):
            served.add(scheme)
    assert served == set(SCHEMES[name])


@pytest.mark.parametrize("name", WALD)
def test_blocks_can_studentise(name):
    keys = {"name": "moving_blocks", "block": 4, "studentize": "blocks", "centre": "expected"}
    keys |= ROWS_OF.get(name, {})
    found, naive = (
        outcomes(WALD[name], keys | more, null_value=TRUE.get(name, 0))
        for more in ({}, {"studentize": "naive"})
    )
    assert not found.failed.any() and (found.statistic == naive.statistic).all()
    assert (found.p_value != naive.p_value).any()


@pytest.mark.parametrize("name", STATISTICS)
def test_a_replication_is_the_same_in_any_batch_and_stopping_early_changes_no_decision(name):
    method = {"name": "efron", "B": 99}
    whole = outcomes(STATISTICS[name], method, range(21))
    part = outcomes(STATISTICS[name], method, range(10, 13))
    assert (part.statistic == whole.statistic[10:13]).all()
    assert (part.p_value == whole.p_value[10:13]).all()

    population, full = case(STATISTICS[name], method)
    early = replace(full, decisions_only=True)
    assert early.jobs[1].stops_early
    decided = early.conclude(evaluate(population, range(21), early.jobs), population.key)
    assert (decided.rejected == whole.rejected).all()


WARP = {"T": 200, "replications": 3000, "warp_speed": True, "level": 0.1, "n_jobs": 1}


def rates(statistic, methods, dgp=DGP, **keys):
    found = summary(dgp=dgp, statistic=statistic, methods=methods, **WARP | keys)
    return dict(zip(found["method"], found["estimate"], strict=True))


@pytest.mark.parametrize("name", [name for name in STATISTICS if name != "cointegration"])
def test_bootstraps_hold_their_size_at_warp_speed(name):
    """Warp speed has an error of 0.008 here."""
    methods = ["efron", "wild"]
    if name != "portmanteau":
        methods.append({"name": "circular_blocks", "block": 4})
    if name in WALD:
        # The sample's window is as long as a block, so that both t ratios are equally noisy.
        blocks = {"block": 4, "M": 4, "studentize": "blocks", "centre": "expected"}
        methods.append({"name": "moving_blocks", **blocks} | ROWS_OF.get(name, {}))
    statistic = WALD[name] | {"truth": TRUE.get(name, 0)} if name in WALD else TESTS[name]
    # A VAR of all the variables has its centre in closed form, which is much quicker.
    found = rates(statistic | {"of": "y, x, z, w"} if name == "response" else statistic, methods)
    assert found == pytest.approx(dict.fromkeys(found, 0.1), abs=0.03)


def test_instruments_cure_what_least_squares_cannot_and_j_finds_a_bad_one():
    methods = ["efron", "wild", {"name": "circular_blocks", "block": 4}]
    assert min(rates({"formula": "y ~ x", "truth": 1}, methods, replications=200).values()) > 0.99
    assert min(rates(TESTS["J"], methods, DGP | {"leak": 0.5}, replications=200).values()) > 0.95
    imposed = [{"name": "wild", "impose_null": True}]
    assert rates(WALD["2sls"] | {"truth": 1}, imposed)["wild"] == pytest.approx(0.1, abs=0.03)


def drawn(statistic, method, sample, count=3):
    """The scheme's resamples of one sample, and the statistic's terms."""
    dgp = DGP | {"model": DGP["model"].replace("y[t] =", "y[t] = 9 + 0 *")}
    _, built = case(statistic, method, T=sample.shape[1], dgp=dgp)
    _, scheme = built.reference.scheme(built)
    before, _ = scheme.stages(built.terms)
    data = before(sample[..., None]) if before else sample[..., None].copy()
    (prepared,) = scheme.prepare(data, before.kind if before else "vector")
    return prepared.draw(np.zeros(count, np.int64), streams(count)), scheme


SAMPLE = np.random.default_rng(1).normal(size=(4, 60)) + np.array([9, 0, 0, 0])[:, None]
# The formula, its left side and regressors at date t, and y at t from the left side's value.
RECURSIONS = [
    ("y ~ y[t-1:t-2] + x", lambda y, x, t: (y[t], y[t - 1], y[t - 2], x[t]), lambda v, past: v),
    (
        "diff(y) ~ y[t-1] + diff(y)[t-1] + t",
        lambda y, x, t: (y[t] - y[t - 1], y[t - 1], y[t - 1] - y[t - 2], t + 1),
        lambda v, past: past + v,
    ),
    (
        "log(y) ~ log(y[t-1]) + x[t-2]",
        lambda y, x, t: (np.log(y[t]), np.log(y[t - 1]), x[t - 2]),
        lambda v, past: np.exp(v),
    ),
    (
        "y ~ y[t-1] + y[t-1] * (y[t-2] > 9) + t",
        lambda y, x, t: (y[t], y[t - 1], y[t - 1] * (y[t - 2] > 9), t + 1),
        lambda v, past: v,
    ),
]


@pytest.mark.parametrize("impose_null", [False, True])
@pytest.mark.parametrize(("formula", "row", "level"), RECURSIONS, ids=[r[0] for r in RECURSIONS])
def test_the_recursive_scheme_is_a_plain_loop(formula, row, level, impose_null):
    method = {"name": "efron", "resample": "recursive", "impose_null": impose_null}
    found, scheme = drawn({"formula": formula}, method, SAMPLE)
    rows = np.array([row(*SAMPLE[:2], t) for t in range(2, 60)])
    X = np.c_[np.ones(58), rows[:, 1:]]
    X[:, 1] *= not impose_null
    beta = np.linalg.lstsq(X, rows[:, 0])[0]
    (inner,) = scheme.inner.prepare((rows[:, 0] - X @ beta)[None, :, None].copy(), "series")
    for lane, shocks in enumerate(inner.draw(np.zeros(3, np.int64), streams(3))[0].T):
        y = SAMPLE[0].copy()
        for t, shock in enumerate(shocks, 2):
            y[t] = level(beta @ [1, *row(y, SAMPLE[1], t)[1:]] + shock, y[t - 1])
        assert found[..., lane] == pytest.approx(np.vstack([y, SAMPLE[1:]]))


@pytest.mark.parametrize("resampler", sorted(BLOCKS))
def test_blocks_keep_a_rows_leads_and_lags_together(resampler):
    dates = np.tile(np.arange(60.0), (4, 1))
    rows, _ = drawn({"formula": "y[t+3] ~ x + y[t-2]"}, {"name": resampler, "block": 5}, dates)
    lead, now, lag = rows
    assert (lead == now + 3).all() and (lag == now - 2).all()
    assert 0.6 < (np.diff(now, axis=0) == 1).mean() < 0.95


@pytest.mark.parametrize(("lag", "warns"), [(1, False), (12, True)])
def test_a_long_padded_lag_gets_a_warning(lag, warns):
    dgp = {"name": "equations", "model": "y[t] = 0.9 * y[t-1] + e[t]", "shocks": ["e"]}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        mcsim.Study(dgp=dgp | {"observe": f"y ~ y[t-{lag}]"}, T=100, null_value=0)
    assert any(f"y[t-{lag}] has no value" in str(each.message) for each in caught) == warns


@pytest.mark.parametrize("method", ["fixed_b", "wild", "moving_blocks"])
@pytest.mark.parametrize(
    ("dgp", "new", "old"),
    [
        ("ar1", {"formula": "y ~ 1"}, {"name": "mean"}),
        ("ar1", {"name": "mean", "of": "y[t]"}, {"name": "mean"}),
        (
            "ar1",
            {"formula": "y ~ y[t-1:t-2]", "coefficient": "b1 + b2"},
            {"name": "autoregression", "order": 2, "R": [[0, 1, 1]]},
        ),
        (
            {"name": "regression", "count": 2},
            {"formula": "y ~ x1 + x2", "coefficient": "x2"},
            {"name": "ols", "coefficient": 2},
        ),
    ],
)
def test_a_formula_that_means_an_old_statistic_has_its_keys(dgp, new, old, method):
    new, old = (case(each, method, dgp=dgp)[1].jobs for each in (new, old))
    assert [job.key for job in new] == [job.key for job in old]


def test_a_limit_that_fails_on_residuals_has_a_caveat():
    methods = [
        {
            "name": "kpss",
            "statistic": {"name": "kpss", "of": "y ~ z"},
            "reference": "cramer_von_mises",
        },
        {
            "name": "box",
            "statistic": {"name": "portmanteau", "of": "y ~ y[t-1] + z"},
            "reference": "chi2",
        },
        {"name": "right", "statistic": TESTS["portmanteau"], "reference": "chi2"},
    ]
    found = run(dgp=DGP, T=60, replications=8, methods=methods, n_jobs=1)
    assert set(caveats(found)) == {"kpss", "box"}


def test_short_windows_have_a_caveat_for_an_impulse_response():
    keys = {"T": 200, "replications": 8, "null_value": 0, "n_jobs": 1}
    found = run(dgp=DGP, statistic=WALD["response"] | {"M": 1}, methods="subsampling", **keys)
    assert "windows of under" in caveats(found)["subsampling"]


FRAME = pd.DataFrame(
    case(WALD["term"], "t", T=80)[0].dgp.simulate(streams(1), 80)[..., 0].T, columns=list("yxzw")
)


def own(name, data=FRAME, **keys):
    keys = {"statistic": STATISTICS[name], "method": AGAINST_TWO, "check": False} | keys
    return mcsim.hypothesis_test(data=data, **keys)


@pytest.mark.parametrize("name", STATISTICS)
def test_own_data_give_the_studys_numbers_in_any_form(name):
    _, method = case(STATISTICS[name], AGAINST_TWO, T=80)
    estimate = method.tested.evaluate(method.terms(FRAME.to_numpy().T[..., None].copy())).estimate
    usual = own(name)
    if name != "joint":
        assert (usual.estimate or usual.statistic) == pytest.approx(estimate.item())
    FRAME.to_csv("data.csv", index=False)
    dated = FRAME.assign(note="text").set_axis(pd.date_range("2000", periods=80))
    forms = [
        FRAME.to_dict("list"),
        FRAME.to_records(index=False),
        "data.csv",
        dated.iloc[::-1, ::-1],
    ]
    for data in forms:
        assert own(name, data).statistic == pytest.approx(usual.statistic)
    assert 0 < own(name, method="wild", B=19, check=True).p_value <= 1


def test_a_formula_reads_arrays_too():
    found = mcsim.hypothesis_test(
        FRAME.y.to_numpy(),
        FRAME[["x", "z", "w"]].to_numpy(),
        formula="y ~ x1 | x2 + x3",
        check=False,
    )
    assert found.se == own("2sls").se


@pytest.mark.parametrize("name", STATISTICS)
def test_a_test_ignores_units_and_origins(name):
    changed = FRAME * [1e-7, 1e6, 1e5, 1e-4]
    if name not in ("origin", "moments", "term"):
        changed += [1e-3, -1e10, 1e9, 1]
    # The textbook rules for a bandwidth depend on the regressors' units.
    keys = {"statistic": with_variance(name, {"M": 4})} if name in (*WALD, "sup") else {}
    usual, found = (own(name, data, method="efron", B=99, **keys) for data in (FRAME, changed))
    assert (found.statistic, found.p_value) == pytest.approx((usual.statistic, usual.p_value))


GAPPED = FRAME.copy()
GAPPED.loc[[30, 55], "y"] = np.nan


@pytest.mark.parametrize("name", [*WALD, "J", "cointegration"])
def test_rows_that_reach_a_gap_are_dropped(name):
    terms = case(STATISTICS[name], AGAINST_TWO)[1].terms
    shifts = {leaf[2] for leaf in terms.leaves}
    bootstraps = [{"name": each} | ROWS_OF.get(name, {}) for each in ("efron", "moving_blocks")]
    for method in (AGAINST_TWO, *bootstraps):
        found = own(name, GAPPED, missing="drop", method=method, check=method is AGAINST_TWO)
        assert 80 - terms.lags - terms.leads - 2 * len(shifts) == found.T and np.isfinite(
            found.statistic
        )


@pytest.mark.parametrize(
    ("statistic", "cause"),
    [
        (TESTS["sup"], "moves the later dates"),
        (TESTS["portmanteau"], "lags or trend"),
        (TESTS["cointegration"] | {"of": "y ~ z + t"}, "lags or trend"),
        ({"formula": "y ~ x[t-1:t-28]"}, "rows have all of"),
    ],
)
def test_what_gaps_would_distort_is_refused(statistic, cause):
    with pytest.raises(mcsim.InputError, match=cause):
        mcsim.hypothesis_test(data=GAPPED, statistic=statistic, missing="drop")


@pytest.mark.parametrize(("name", "keys"), [("response", {}), ("projection", {"resample": "var"})])
def test_no_model_is_run_across_a_gap(name, keys):
    with pytest.raises(mcsim.InputError, match="whole sample"):
        own(name, GAPPED, missing="drop", method="efron", **keys)
