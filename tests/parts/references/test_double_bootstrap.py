"""The double and the fast double bootstrap, against plain loops over the same resamples."""

import numpy as np
import pytest
from support import run, streams, summary

import mcsim
from mcsim.parts.jobs import Resampled
from mcsim.parts.resample.blocks import MovingBlocks
from mcsim.parts.statistics.mean import Mean
from mcsim.run.engine.job_results import compute

BLOCKS, B = MovingBlocks(block=3), 39


def t_ratios(x, centre):
    return (x.mean(axis=0) - centre) / x.std(axis=0, ddof=1) * len(x) ** 0.5


def resampled(x, own, count):
    (group,) = BLOCKS.prepare(x[None, :, None].copy(), "series")
    return group.draw(np.zeros(count, np.int64), own.split(range(count)))[0]


def p_value(value, roots, tail):
    above, below = np.sum(roots >= value), np.sum(roots <= value)
    count = {"right": above, "two_sided": np.sum(np.abs(roots) >= abs(value))}.get(tail)
    if tail == "equal_tailed":
        return min(2 * (1 + min(above, below)) / (1 + len(roots)), 1)
    return (1 + count) / (1 + len(roots))


@pytest.mark.parametrize("tail", ["two_sided", "right", "equal_tailed"])
@pytest.mark.parametrize("inner_B", [1, 24])
def test_the_p_value_is_that_of_a_plain_loop(tail, inner_B):
    samples = streams(4, "data").normal(30) + 0.2
    job = Resampled(
        Mean(variance="classical"),
        BLOCKS,
        B,
        "p_value",
        "studentized",
        null=(0.0,),
        tail=tail,
        inner_B=inner_B,
    )
    found = compute(samples[None], "series", [job], lambda _: streams(4))[job]["p_value"]
    for lane, x in enumerate(samples.T):
        own = streams(4)[[lane]]
        outer, inner_streams = resampled(x, own, B), own.split(range(B)).apart("inner")
        roots = t_ratios(outer, x.mean())
        inner = [
            t_ratios(resampled(each, inner_streams[[b]], inner_B), each.mean())
            for b, each in enumerate(outer.T)
        ]
        pools = [np.ravel(inner)] * B if inner_B == 1 else inner
        second = np.array(
            [p_value(root, pool, tail) for root, pool in zip(roots, pools, strict=True)]
        )
        first = p_value(t_ratios(x, 0), roots, tail)
        assert found[lane] == pytest.approx((1 + np.sum(second <= first + 1e-12)) / (1 + B))


SETTINGS = [
    ({"statistic": {"M": 3}}, {"resampler": "moving_blocks", "block": 4, "studentize": "blocks"}),
    (
        {"statistic": "autoregression", "null_value": 0.3},
        {"resampler": "wild", "impose_null": True},
    ),
    (
        {"statistic": {"name": "autoregression", "order": 2, "coefficient": [1, 2], "M": 2}},
        {"resampler": "moving_blocks", "block": 2},
    ),
    (
        {"statistic": {"name": "adf", "lags": 0}, "dgp": {"name": "ar1", "rho": 0.8}},
        {"resampler": "efron"},
    ),
    (
        {"statistic": lambda x: np.median(x, axis=-1), "null_value": 0},
        {"resampler": "efron", "type": "percentile", "tail": "left"},
    ),
]


@pytest.mark.parametrize(("keys", "method"), SETTINGS)
@pytest.mark.parametrize(
    "iterate", [{"iterate": "double", "inner_B": 40}, {"iterate": "fast_double"}]
)
def test_early_stopping_gives_the_decisions_of_the_full_test(keys, method, iterate):
    keys = {"dgp": "ar1", "T": 40, "B": 49, "replications": 40, "level": 0.2} | keys
    results = run(**keys, methods=[{"name": "m"} | method | iterate])
    assert 0 < results.summary["estimate"].item() < 1
    assert results.summary["estimate"].item() == pytest.approx(
        results.outcomes()["rejected"].mean()
    )


@pytest.mark.parametrize(
    "iterate", [{"iterate": "double", "inner_B": 49}, {"iterate": "fast_double"}]
)
@pytest.mark.parametrize("tail", ["two_sided", "equal_tailed"])
def test_the_interval_holds_the_values_that_are_not_rejected(iterate, tail):
    x = np.random.default_rng(3).normal(size=40)
    keys = {"method": "efron", "variance": "hc1", "B": 199, "tail": tail, "check": False, **iterate}
    interval = mcsim.confidence_interval(x, confidence=0.8, **keys)
    for end, outwards in ((interval.lower, -1e-6), (interval.upper, 1e-6)):
        assert mcsim.hypothesis_test(x, null_value=end + outwards, level=0.2, **keys).rejected
        assert not mcsim.hypothesis_test(x, null_value=end - outwards, level=0.2, **keys).rejected


def test_it_mends_a_bootstrap_that_is_not_studentised():
    basic = {"resampler": "efron", "type": "basic"}
    methods = [
        basic | {"name": "single"},
        basic | {"name": "double", "iterate": "double", "inner_B": 99},
    ]
    single, double = summary(dgp="iid", T=8, methods=methods, B=199, replications=1500)["estimate"]
    assert single > 0.09 and double == pytest.approx(0.05, abs=0.02)


def test_under_the_null_it_draws_at_most_a_tenth_of_its_resamples(monkeypatch):
    drawn, drawer = [], MovingBlocks.drawer

    def counting(self, samples, block):
        draw = drawer(self, samples, block)
        return lambda owners, streams: drawn.append(len(owners)) or draw(owners, streams)

    monkeypatch.setattr(MovingBlocks, "drawer", counting)
    method = {"resampler": "efron", "variance": "hc1", "iterate": "double", "inner_B": 99}
    run(dgp="iid", T=30, methods=[method], B=199, replications=1000, n_jobs=1)
    assert 0.02 < sum(drawn) / (1000 * 199 * 99) < 0.1


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"inner_B": 9}, "no effect without iterate"),
        ({"iterate": "double", "warp_speed": True}, "warp speed"),
        ({"iterate": "double", "type": "normal"}, "calibrates"),
        ({"iterate": "fast_double", "resampler": "subsampling"}, "whole samples"),
    ],
)
def test_what_cannot_be_iterated_is_refused(keys, expected):
    with pytest.raises(mcsim.InputError, match=expected):
        mcsim.Study(dgp="iid", T=40, methods=[{"resampler": "efron"} | keys])
