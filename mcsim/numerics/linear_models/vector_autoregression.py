"""Vector autoregressions with a constant: fitting, simulating and impulse responses."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided

from mcsim.common.part import Array
from mcsim.numerics.hac.prewhitening import mixed
from mcsim.numerics.lanes.arrays import contiguous, inverse, product
from mcsim.numerics.lanes.jit import compiled
from mcsim.numerics.lanes.simd import WIDTH, empty, fma, load, store
from mcsim.numerics.linear_models.linear_moments import linear_combinations, moments_of

_DOUBLINGS = 32  # of a sum over lags, which then reaches any root below 1 − 10⁻⁸


class VarSolution(NamedTuple):
    """K series on p lags of each. `slopes` is [A₁ ... Aₚ], as (K, Kp, lanes)."""

    rows: Array  # the series, and then all of them at each lag: (K + Kp, T − p, lanes)
    means: Array  # of the rows
    slopes: Array
    precision: Array  # the inverse of the lags' covariance matrix
    covariance: Array  # of the residuals, with the divisor T − p

    @property
    def constants(self) -> Array:
        K = len(self.slopes)
        return self.means[:K] - product(self.slopes, self.means[K:])

    def residuals(self) -> Array:
        K, _, lanes = self.slopes.shape
        identity = np.repeat(np.eye(K)[..., None], lanes, axis=-1)
        return linear_combinations(np.hstack([identity, -self.slopes]), self.rows, self.means)


def with_lags(samples: Array, order: int) -> Array:
    """The series and then all of them at each lag, as views of one copy. Do not write to them."""
    K, T, lanes = samples.shape
    # With the latest date first, a date's values are followed in memory by those of its lags.
    dates, row = contiguous(samples.swapaxes(0, 1)[::-1]), 8 * lanes
    shape = K * (order + 1), T - order, lanes
    return as_strided(dates[T - order - 1], shape, (row, -K * row, 8))


def fit_var(rows: Array, K: int) -> VarSolution:
    means, moments = moments_of(rows)
    precision = inverse(moments[K:, K:])
    slopes = mixed(moments[:K, K:], precision)
    return VarSolution(
        rows, means, slopes, precision, moments[:K, :K] - mixed(slopes, moments[K:, :K])
    )


def chosen_orders(samples: Array, most: int, penalty: float) -> Array:
    """The p from 1 to `most` that minimises n ln det Σ̂ + penalty·pK², on the rows they share."""
    K, rows = len(samples), with_lags(samples, most)
    _, moments = moments_of(rows)
    scores = []
    for order in range(1, most + 1):
        lags = slice(K, K * (order + 1))
        slopes = product(moments[:K, lags], inverse(moments[lags, lags]))
        factor = cholesky(moments[:K, :K] - product(slopes, moments[lags, :K]))
        size = 2 * sum(np.log(factor[i, i]) for i in range(K))
        scores.append(rows.shape[1] * size + penalty * order * K * K)
    return 1 + np.argmin(np.nan_to_num(scores, nan=np.inf), axis=0)


def cholesky(matrices: Array, semidefinite: bool = False) -> Array:
    """The lower factor of (K, K, lanes). A singular matrix gives NaN, unless `semidefinite`."""
    factor, singular = np.zeros_like(matrices), 0.0 if semidefinite else np.nan
    for i in range(len(matrices)):
        for j in range(i + 1):
            rest = matrices[i, j] - sum(factor[i, :j] * factor[j, :j])
            if i == j:
                factor[i, i] = np.sqrt(np.where(rest <= 1e-13 * matrices[i, i], singular, rest))
            else:
                factor[i, j] = rest / np.where(factor[j, j] == 0, np.inf, factor[j, j])
    return factor


def bias_corrected(fit: VarSolution) -> Array:
    """The slopes less their first-order bias, by Pope's formula and with Kilian's safeguard.

    A fit that is not stationary is left alone. Otherwise the correction shrinks, in steps of 1%,
    until the corrected model is stationary.

    Source: Pope (1990), Journal of Time Series Analysis 11, 249–258; Kilian (1998), Review of
    Economics and Statistics 80, 218–230.
    """
    (K, size, _), slopes = fit.slopes.shape, np.moveaxis(fit.slopes, -1, 0).copy()
    usable = np.flatnonzero(np.isfinite(slopes).all(axis=(1, 2)))
    usable = usable[_is_stationary(slopes[usable])]
    A, identity = _companion(slopes[usable]), np.eye(size)
    shocks = np.pad(np.moveaxis(fit.covariance, -1, 0)[usable], [(0, 0), *[(0, size - K)] * 2])
    state, power = shocks, A
    for _ in range(_DOUBLINGS):
        state, power = state + power @ state @ power.mT, power @ power
    roots = np.linalg.eigvals(A).astype(complex).T[..., None, None]
    terms = np.linalg.inv(identity - A.mT) + A.mT @ np.linalg.inv(identity - A.mT @ A.mT)
    terms += sum(root * np.linalg.inv(identity - root * A.mT) for root in roots).real
    corrections = (shocks @ terms @ np.linalg.pinv(state, hermitian=True))[:, :K]
    corrections /= fit.rows.shape[1]
    for share in np.arange(100, 0, -1) / 100:
        candidates = slopes[usable] + share * corrections
        stable = _is_stationary(candidates)
        slopes[usable[stable]] = candidates[stable]
        usable, corrections = usable[~stable], corrections[~stable]
        if not usable.size:
            break
    return contiguous(np.moveaxis(slopes, 0, -1))


def _companion(slopes: Array) -> Array:
    count, K, size = slopes.shape
    return np.hstack([slopes, np.broadcast_to(np.eye(size - K, size), (count, size - K, size))])


def _is_stationary(slopes: Array) -> Array:
    return np.asarray(np.abs(np.linalg.eigvals(_companion(slopes))).max(axis=1) < 1 - 1e-8)


def responses(slopes: Array, impulse: Array, horizon: int) -> Array:
    """The series at each horizon from 0 after an impulse (K, lanes), as (K, 1 + horizon, lanes)."""
    (K, lanes), order = impulse.shape, slopes.shape[1] // len(slopes)
    shocks = np.zeros((K, 1 + horizon, lanes))
    shocks[:, 0] = impulse
    return simulated(np.zeros((K, order, lanes)), np.zeros((K, lanes)), slopes, shocks)[:, order:]


def simulated(first: Array, constants: Array, slopes: Array, shocks: Array) -> Array:
    """The series (K, p + n, lanes) that start with `first` (K, p, lanes) and get n shocks."""
    return _simulated(*map(contiguous, (first, constants, slopes, shocks)))


@compiled
def _simulated(first: Array, constants: Array, slopes: Array, shocks: Array) -> Array:
    K, order, lanes = first.shape
    path = empty((K, order + shocks.shape[1], lanes))
    for t in range(path.shape[1]):
        for i in range(K):
            for lane in range(0, lanes, WIDTH):
                if t < order:
                    value = load(first, (i, t, lane))
                else:
                    value = load(constants, (i, lane)) + load(shocks, (i, t - order, lane))
                    for lag in range(order):
                        for j in range(K):
                            past = load(path, (j, t - 1 - lag, lane))
                            value = fma(load(slopes, (i, lag * K + j, lane)), past, value)
                store(path, (i, t, lane), value)
    return path
