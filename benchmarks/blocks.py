"""Block bootstraps of HAC statistics, and of a user's statistic, against arch and numpy.

mcsim's side is a whole run. The peers only resample and compute the statistics.
"""

import numpy as np
from arch.bootstrap import MovingBlockBootstrap
from scipy import fft
from timing import Comparison, runner_seconds, seconds

import mcsim
from mcsim.parts.statistics.mean import Mean
from mcsim.parts.statistics.regression import Ols

B = 999
RNG = np.random.default_rng(0)
BANDWIDTHS = np.arange(2, 51, 2)
LAGS = np.arange(50)[:, None]
WEIGHTS = np.maximum(1 - LAGS / BANDWIDTHS, 0) * np.where(LAGS > 0, 2, 1) / 50**2


def variances_of_one(series):
    return np.correlate(series, series, "full")[49:] @ WEIGHTS


def variances_of_many(series):
    transform = fft.rfft(series, 100)
    return fft.irfft(transform.real**2 + transform.imag**2, 100)[:, :50] @ WEIGHTS


def mean_t_of_one(x):
    mean = x.sum() / 50
    return mean / np.sqrt(variances_of_one(x - mean))


def mean_t_of_many(x):
    mean = x.mean(axis=1, keepdims=True)
    return mean / np.sqrt(variances_of_many(x - mean))


def slope_of_one(rows):
    """Rows are [y, 1, x]. Returns the first slope and its influence series."""
    y, X = rows[:, 0], rows[:, 1:]
    bread = np.linalg.inv(X.T @ X)
    beta = bread @ (y @ X)
    return beta[1], len(y) * (X @ bread[1]) * (y - X @ beta)


def slope_of_many(rows):
    y, X = rows[..., 0], rows[..., 1:]
    moments = X.transpose(0, 2, 1) @ rows
    sides = np.stack([moments[..., 0], np.broadcast_to(np.eye(5)[1], (len(y), 5))], axis=-1)
    solved = np.linalg.solve(moments[..., 1:], sides)
    fitted = X @ solved
    return solved[:, 1, :1], y.shape[1] * fitted[..., 1] * (y - fitted[..., 0])


def hac_t(slope_of, variances_of):
    def statistic(rows):
        slope, influence = slope_of(rows)
        return slope / np.sqrt(variances_of(influence))

    return statistic


def block_t(slope_of):
    def statistic(rows):
        slope, influence = slope_of(rows)
        sums = influence.reshape(*influence.shape[:-1], -1, 4).sum(axis=-1)
        return 256 * slope / np.sqrt((sums * sums).sum(axis=-1, keepdims=True))

    return statistic


def resampled(sample, block):
    T = len(sample)
    starts = RNG.integers(T - block + 1, size=(B, -(-T // block), 1))
    return sample.take((starts + np.arange(block)).reshape(B, -1)[:, :T], axis=0)


def peers_of(sample, blocks, of_one, of_many):
    """Functions that bootstrap one sample with each block length: by arch, and by numpy."""

    def with_arch():
        for block in blocks:
            MovingBlockBootstrap(block, sample, seed=0).apply(of_one, B)

    def with_numpy():
        for block in blocks:
            of_many(resampled(sample, block))

    np.testing.assert_allclose(of_many(sample[None])[0], of_one(sample))
    return with_arch, with_numpy


def against_peers(workload, ours, sample, blocks, of_one, of_many, flops):
    with_arch, with_numpy = peers_of(sample, blocks, of_one, of_many)
    units = B * len(blocks)
    peers = {"arch": seconds(with_arch, units), "numpy": seconds(with_numpy, units)}
    return [Comparison(workload, "resample", ours, *peer, flops) for peer in peers.items()]


def regression(T):
    rows = np.insert(RNG.standard_normal((T, 5)), 1, 1.0, axis=1)
    return rows, np.delete(rows, 1, axis=1).T[..., None].copy()


def t_ratio(statistic, data):
    estimate, variance, _ = statistic.evaluate(data)
    return estimate[0] / variance[0] ** 0.5


def skewness(x):
    deviations = x - x.mean(axis=-1, keepdims=True)
    squares = deviations * deviations
    return (squares * deviations).mean(axis=-1) / squares.mean(axis=-1) ** 1.5


def comparisons():
    x = RNG.standard_normal(50)
    np.testing.assert_allclose(t_ratio(Mean(M=10), x[None, :, None]), mean_t_of_one(x)[4])
    ours = runner_seconds(mcsim.load("gv2010_fig1"), 3 * 10_000 * 2 * B)
    found = against_peers("`gv2010_fig1`", ours, x, [1, 5], mean_t_of_one, mean_t_of_many, 5050)
    whole = mcsim.load("gv2010_fig1", early_stopping=False, replications=4000)
    drawn = {"unit": "drawn resample", "ours": runner_seconds(whole, 3 * 4000 * 2 * B)}
    yield from (*found, *(each._replace(**drawn) for each in found))

    rows, data = regression(50)
    peers = hac_t(slope_of_one, variances_of_one), hac_t(slope_of_many, variances_of_many)
    np.testing.assert_allclose(t_ratio(Ols(M=10), data), peers[0](rows)[4])
    ours = runner_seconds(mcsim.load("gv2010_fig5"), 3 * 2000 * 4 * B)
    yield from against_peers("`gv2010_fig5`", ours, rows, [1, 5, 10, 25], *peers, 8200)

    rows, data = regression(256)
    peers = block_t(slope_of_one), block_t(slope_of_many)
    np.testing.assert_allclose(t_ratio(Ols("blocks", 4), data), peers[0](rows))
    # The rule picks blocks of about 4 here.
    study = mcsim.load("gw2005_fig1", grid={"T": 256, "rho": 0.5}, replications=2000)
    ours = runner_seconds(study, 2000 * B)
    yield from against_peers("`gw2005_fig1`, n = 256", ours, rows, [4], *peers, 4300)

    for T, replications in ((50, 2000), (1000, 100)):
        study = mcsim.Study(
            dgp="ar1",
            T=T,
            statistic=skewness,
            null_value=0,
            methods=["nb5"],
            replications=replications,
        )
        ours, x = runner_seconds(study, replications * B), RNG.standard_normal(T)
        yield from against_peers(
            f"A user's numpy skewness, T = {T:,}", ours, x, [5], skewness, skewness, 6 * T
        )
