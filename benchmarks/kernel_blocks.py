"""Parente and Smith's Figure 1: equal-tailed intervals for a mean from 1000 resamples.

Ours is a whole run, with its samples, store and summary. The peers get their samples for nothing.
"""

import math

import numba
import numpy as np
import scipy.signal
import scipy.special
from timing import Comparison, runner_seconds, seconds
from tsbootstrap import MovingBlock, bootstrap_reduce

import mcsim
from mcsim.numerics.lanes.streams import Streams
from mcsim.parts.dgp.nonlinear import Nlar

B = 1000
METHODS = ["kbb_qs", "tbb_pp", "kbb_pp", "mbb_mean"]
SIZES = [200, 1000]
# A resample has about as many draws, on average, as over the figure's 2 to 40.
BLOCKS = [4, 12, 20, 28, 36]


def trapezoid(u):
    return np.clip(np.minimum(u, 1 - u) / 0.43, 0, 1)


def weights_of(method, T, S):
    if method in ("tbb_pp", "mbb_mean"):
        return trapezoid((np.arange(S) + 0.5) / S) if method == "tbb_pp" else np.ones(S)
    if method == "kbb_pp":
        return trapezoid(np.arange(-(S // 2), S // 2 + 1) / S + 0.5)
    x = np.maximum(np.abs(np.arange(1 - T, T)) / S, 1e-9)
    return scipy.special.j1(1.2 * np.pi * x) / x


def by_numpy(samples, method, S):
    """The intervals of samples (count, T), with all resamples of a sample in one array."""
    T, rng = samples.shape[1], np.random.default_rng(0)
    weights, m = weights_of(method, T, S), T // S
    levels = samples.mean(axis=1, keepdims=True)
    mode = "same" if method.startswith("kbb") else "valid"
    sums = scipy.signal.fftconvolve(samples - levels, weights[None], mode, axes=1)
    sums -= sums.mean(axis=1, keepdims=True)
    sums /= np.linalg.norm(weights) * math.sqrt(m * T)
    roots = np.array([row.take(rng.integers(len(row), size=(m, B))).sum(axis=0) for row in sums])
    return levels - np.sort(roots, axis=1)[:, [974, 25]]


def by_tsbootstrap(samples, method, S):
    means = [
        bootstrap_reduce(
            x,
            method=MovingBlock(block_length=S),
            statistic="mean",
            n_bootstraps=B,
            random_state=seed,
            backend="compiled",
        ).statistics.ravel()
        for seed, x in enumerate(samples)
    ]
    return 2 * samples.mean(axis=1, keepdims=True) - np.sort(means, axis=1)[:, [974, 25]]


def compare(workload, methods, replications, peer, intervals):
    samples = {T: Nlar().path(Streams.keyed(T, range(12)), T).T.copy() for T in SIZES}
    cells = [(T, method, S) for T in SIZES for method in methods for S in BLOCKS]
    for method in methods:
        ours = [
            mcsim.confidence_interval(x, method=method, block=20, tail="equal_tailed", B=B)
            for x in samples[200]
        ]
        lengths = np.diff(intervals(samples[200], method, 20)).ravel()
        ratios = lengths / [each.upper - each.lower for each in ours]
        assert abs(ratios.mean() - 1) < 0.05, f"{peer} gives other intervals for {method}"

    study = mcsim.Study(
        dgp="nlar",
        methods=methods,
        tail="equal_tailed",
        grid={"T": SIZES, "block": BLOCKS},
        measures=["coverage"],
        replications=replications,
        B=B,
    )
    return Comparison(
        workload,
        "resample",
        runner_seconds(study, len(cells) * replications * B),
        peer,
        seconds(lambda: [intervals(samples[T], *cell) for T, *cell in cells], len(cells) * 12 * B),
        round(np.mean([T // S for T, _, S in cells])),
    )


def comparisons():
    numba.set_num_threads(1)
    workload = "Parente–Smith Figure 1"
    yield compare(workload, METHODS, 1000, "numpy", by_numpy)
    yield compare(f"{workload}, moving blocks", ["mbb_mean"], 2000, "tsbootstrap", by_tsbootstrap)
