"""The engine's tests and intervals against a plain bootstrap on the same resamples."""

import numpy as np
import plain
import pytest
from scipy import stats
from support import run, streams, summary

import mcsim
from mcsim.common.part import describe
from mcsim.numerics.lanes.streams import Streams
from mcsim.parts.resample.blocks import MovingBlocks
from mcsim.parts.roots import OPEN, TAILS, Counts, count_extremes
from mcsim.parts.roots import Tests as Rules

T, BLOCK, M, B, NULL = 37, 5, 6, 199, 0.1


def plain_bootstrap(sample, variant):
    """The statistic, the roots, the estimate and the scale of the last coefficient."""
    resampler = MovingBlocks(BLOCK)
    source = Streams.keyed([0, describe(resampler)], range(1)).split(range(B))
    drawn = resampler.drawer(sample[..., None], BLOCK)(np.zeros(B, np.int64), source)
    window = ("blocks", BLOCK) if "studentize" in variant else ("parzen", M)
    fits = [plain.ols_hac(drawn[..., b], *window) for b in range(B)]
    stars, errors = np.array([(beta[-1], V[-1, -1] ** 0.5) for beta, V in fits]).T
    beta, V = plain.ols_hac(sample, "parzen", M)
    centre, scale = beta[-1], V[-1, -1] ** 0.5
    if "centre" in variant:
        y, X = plain.design_of(sample)
        root = np.sqrt(np.convolve(np.ones(T - BLOCK + 1), np.ones(BLOCK)))
        centre = np.linalg.lstsq(X * root[:, None], y * root)[0][-1]
    if "standard_error" in variant or variant.get("type") == "normal":
        scale = stars.std(ddof=1)
    if variant.get("type") in ("basic", "percentile"):
        scale, errors = 1, 1 if variant["type"] == "basic" else -1
    return (beta[-1] - NULL) / scale, (stars - centre) / errors, beta[-1], scale


@pytest.mark.parametrize("variables", [1, 2])
@pytest.mark.parametrize("tail", TAILS)
@pytest.mark.parametrize(
    "variant",
    [
        {},
        {"studentize": "blocks", "centre": "expected"},
        {"studentize": "blocks", "standard_error": "bootstrap"},
        {"type": "basic"},
        {"type": "percentile"},
    ],
    ids=str,
)
def test_p_values_and_intervals(variables, tail, variant):
    sample = streams(variables).normal(T).T
    t, roots, estimate, scale = plain_bootstrap(sample, variant)
    right, left = (1 + np.sum(roots >= t)) / 200, (1 + np.sum(roots <= t)) / 200
    ordered, folded = np.sort(roots), np.sort(np.abs(roots))
    p, bounds = {
        "right": (right, (ordered[-20], -np.inf)),
        "left": (left, (np.inf, ordered[19])),
        "equal_tailed": (min(2 * min(left, right), 1), (ordered[-10], ordered[9])),
        "two_sided": ((1 + np.sum(folded >= abs(t))) / 200, (folded[-20], -folded[-20])),
    }[tail]
    keys = {
        "method": "moving_blocks",
        "block": BLOCK,
        "kernel": "parzen",
        "M": M,
        "B": B,
        "tail": tail,
    }
    test = mcsim.hypothesis_test(*sample, null_value=NULL, **keys, **variant)
    interval = mcsim.confidence_interval(*sample, confidence=0.9, **keys, **variant)
    assert (test.statistic, test.p_value) == pytest.approx((t, p), rel=1e-10)
    assert (interval.lower, interval.upper) == pytest.approx(estimate - scale * np.array(bounds))


def test_the_bootstrap_standard_error():
    sample = streams(2).normal(T).T
    t, _, _, se = plain_bootstrap(sample, {"type": "normal"})
    keys = {"method": "moving_blocks", "block": BLOCK, "B": B, "null_value": NULL, "type": "normal"}
    test = mcsim.hypothesis_test(*sample, **keys)
    assert (test.se, test.p_value) == pytest.approx((se, 2 * stats.norm.sf(abs(t))))


def test_degenerate_resamples_are_replaced_infinite_or_left_out():
    estimates = np.array([[np.nan, 0.1, -0.1, 9.0, 9.0, 0.5, 3.0]])
    variances = np.array([[[np.nan, 0.0, 0.0, -1.0, np.nan, 1.0, 1.0]]])
    # The roots are 0, +inf, −inf, none, none, 0.5 and 3.
    counts = Counts(*np.zeros((4, 4, 1), np.int64), np.zeros((4, 1)), np.full((4, 1), OPEN))
    rules = Rules(
        np.zeros(4, int),
        np.arange(4),
        np.full((4, 1), np.nan),
        np.zeros((4, 1)),
        np.full((4, 1), 2.0),
    )
    count_extremes(estimates, variances, np.arange(1), rules, counts, 0.0, 0, 0)
    p, degenerate = counts.p_value, counts.degenerate
    assert dict(zip(TAILS, p[:, 0], strict=True)) == pytest.approx(
        {"two_sided": 4 / 6, "equal_tailed": 1, "left": 4 / 6, "right": 3 / 6}
    )
    assert (degenerate == 5).all()


def test_one_block_is_undefined_and_repeated_blocks_are_counted():
    results = run(
        dgp="ar1",
        methods=["nbM", "gkM"],
        grid={"T": 20, "M": [10, 20]},
        replications=50,
        early_stopping=False,
    )
    table = results.summary.set_index(["M", "method"])
    assert table.loc[20, "estimate"].isna().all() and table.loc[10, "estimate"].notna().all()
    # Two blocks coincide in one resample of eleven.
    count = results._summary.notes.query("kind == 'degenerate' and method == 'gkM'")["count"].item()
    assert count == pytest.approx(50 * 999 / 11, rel=0.05)
    footnotes = results.table()
    assert "single block" in footnotes and f"{count:,}" in footnotes


def test_singular_resamples_are_counted():
    keys = {"dgp": {"name": "regression", "count": 4}, "methods": ["nb1"], "grid": {"T": 7, "M": 2}}
    results = run(**keys, replications=20, early_stopping=False)
    # Under five distinct rows of seven are singular, and five are fitted exactly. Six or seven
    # have probability (S(7, 6) + 1) 7!/7⁷, where S(7, 6) = 21.
    assert results._summary.notes["count"].item() / (20 * 999) == pytest.approx(
        1 - (21 + 1) * 5040 / 7**7, abs=0.012
    )
    assert results.summary["failures"].item() == 0


def test_a_negative_variance_is_a_failure_and_never_an_acceptance():
    grid = {"T": 20, "M": 12, "kernel": "truncated"}
    results = run(dgp="iid", methods=["normal", "nb1"], grid=grid, replications=300, B=99)
    outcomes = results.outcomes(method="nb1")
    assert (results.summary["failures"] == outcomes["rejected"].isna().sum()).all()
    assert results.summary["failures"].min() > 30
    assert results.summary["estimate"][1] == pytest.approx(outcomes["rejected"].mean())
    assert results.failures["cause"].str.contains("variance").all()


@pytest.mark.parametrize("studentize", ["naive", "blocks"])
def test_the_joint_bootstrap_p_value(studentize):
    sample, resampler = streams(3).normal(T).T, MovingBlocks(BLOCK)
    source = Streams.keyed([0, describe(resampler)], range(1)).split(range(B))
    drawn = resampler.drawer(sample[..., None], BLOCK)(np.zeros(B, np.int64), source)

    def wald(data, centre, window):
        beta, V = plain.ols_hac(data, *window)
        return (beta[1:] - centre) @ np.linalg.solve(V[1:, 1:], beta[1:] - centre)

    estimate = plain.ols_hac(sample, "bartlett", M)[0][1:]
    window = ("bartlett", M) if studentize == "naive" else ("blocks", BLOCK)
    stars = np.array([wald(drawn[..., b], estimate, window) for b in range(B)])
    keys = {"block": BLOCK, "M": M, "B": B, "coefficient": [1, 2], "studentize": studentize}
    test = mcsim.hypothesis_test(sample[0], sample[1:].T, method="moving_blocks", **keys)
    assert test.p_value == pytest.approx(
        (1 + np.sum(stars >= wald(sample, 0, ("bartlett", M)))) / 200
    )


def test_coverage_is_the_share_of_stored_intervals_that_hold_the_truth():
    methods = ["fixed_b", "nb5", {"name": "efron", "type": "percentile", "tail": "equal_tailed"}]
    keys = {"dgp": {"name": "ar1", "mean": 3}, "grid": {"T": 40, "M": 5}, "B": 99}
    results = run(**keys, methods=methods, measures=["coverage", "length"], replications=400)
    table = results.summary.set_index(["method", "measure"])["estimate"]
    for method, each in results.outcomes().groupby("method"):
        holds = (each["lower"] <= 3) & (each["upper"] >= 3)
        assert table[method, "coverage"] == pytest.approx(holds.mean())
        assert table[method, "length"] == pytest.approx((each["upper"] - each["lower"]).mean())


def test_many_resamples_are_drawn_in_pieces_with_the_same_result(monkeypatch):
    keys = {"dgp": "ar1", "methods": ["nb5"], "measures": ["length"], "grid": {"T": 30, "M": 4}}
    whole = summary(**keys, replications=5, output_dir="a")
    monkeypatch.setattr("mcsim.run.engine.resample_loop._BUFFER", 3000)
    assert summary(**keys, replications=5, output_dir="b").equals(whole)


@pytest.mark.parametrize(
    "resampler",
    [
        "efron",
        {"name": "moving_blocks", "block": "andrews", "whole_blocks": True},
        {"name": "moving_blocks", "block": 20},
        {"name": "circular_blocks", "block": 7},
        {"name": "nonoverlapping_blocks", "block": 7},
    ],
    ids=str,
)
def test_the_shortcut_by_block_sums_equals_refitting_each_resample(monkeypatch, resampler):
    def outcomes(folder):
        far_out = {"name": "ar1", "mean": 100}
        results = run(
            dgp={"name": "regression", "regressors": far_out, "count": 4, "beta": [5, 1]},
            statistic={"name": "ols", "R": [[1, 2, 0, -1, 0]]},
            methods=[{"name": "gk", "resampler": resampler, "studentize": "blocks"}],
            measures=["coverage"],
            T=40,
            replications=30,
            B=203,
            early_stopping=False,
            output_dir=folder,
        )
        return results.outcomes()[["p_value", "lower", "upper"]], results._summary.notes

    by_sums, degenerate = outcomes("sums")
    monkeypatch.setattr("mcsim.run.engine.block_sums.suits", lambda *_: False)
    refitted, expected = outcomes("rows")
    np.testing.assert_allclose(by_sums, refitted, rtol=1e-5)
    assert degenerate.equals(expected)
