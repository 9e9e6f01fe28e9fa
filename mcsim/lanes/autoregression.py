"""Least-squares autoregressions with the order chosen lane by lane.

The orders are nested and share one sample, so a single Cholesky factor gives every residual sum
of squares. The moments of the lags differ from one another only by a few terms at the ends.
"""

from typing import NamedTuple

import numpy as np

from mcsim.lanes.arrays import contiguous
from mcsim.lanes.jit import compiled, inlined
from mcsim.lanes.simd import WIDTH, Vector, fma, load, registers, splat, store, where, workspace
from mcsim.parts import Array

# The moments take (order + 1)² vectors, and the factor a third of its cube in time.
MAX_ORDER = 500
_AT_ONCE = 8
# A pivot below this share of its diagonal entry is rounding error.
_SINGULAR = 1e-11


class Autoregression(NamedTuple):
    """A lane whose regressors are collinear even at the least order has NaN coefficients."""

    order: Array  # (lanes,)
    coefficients: Array  # (others + most, lanes): the other regressors, then lags; 0 past the order
    squares: Array  # the residual sum of squares
    leverage: Array  # the diagonal entry of (X′X)⁻¹ for the last of the other regressors


def autoregress(
    series: Array,
    orders: range,
    penalty: float = 2.0,
    common: Array | None = None,
    own: Array | None = None,
) -> Autoregression:
    """Regress `series` (T, lanes) on other regressors and p lags, from row max(orders) on.

    p minimises n ln SSR + penalty·p over `orders`, with n the rows used. The other regressors are
    those `common` to all lanes (m, T), then each lane's `own` (k, T, lanes).
    """
    T, lanes = series.shape
    common = np.empty((0, T)) if common is None else contiguous(common)
    own = np.empty((0, T, lanes)) if own is None else contiguous(own)
    handicaps = np.exp(penalty / (T - orders[-1]) * np.arange(orders[-1] + 1))
    return Autoregression(*_fit(contiguous(series), common, own, orders[0], handicaps))


def innovations(series: Array, coefficients: Array) -> Array:
    """xₜ − Σⱼ φⱼxₜ₋ⱼ from row p on, for φ (p, lanes)."""
    return _innovations(contiguous(series), contiguous(coefficients))


@compiled
def _innovations(series: Array, coefficients: Array) -> Array:
    order, lanes = coefficients.shape
    result = np.empty((len(series) - order, lanes))
    for t in range(order, len(series)):
        for lane in range(0, lanes, WIDTH):
            fitted = splat(0.0)
            for j in range(order):
                fitted = fma(load(coefficients, (j, lane)), load(series, (t - 1 - j, lane)), fitted)
            store(result, (t - order, lane), load(series, (t, lane)) - fitted)
    return result


@inlined
def _lag_products(left: Array, padded: Array, most: int, length: int, products: Array) -> None:
    """Σₜ leftₜ xₜ₋ⱼ for j ≤ most. `padded` is x after some zeros, so the loop needs no remainder."""
    for first in range(0, most + 1, _AT_ONCE):
        sums = registers(_AT_ONCE)
        for t in range(most, length):
            value = left[np.uint64(t)]
            for j in range(_AT_ONCE):
                sums[j] = fma(value, padded[np.uint64(t + _AT_ONCE - first - j)], sums[j])
        for j in range(_AT_ONCE):
            products[first + j] = sums[j]


@inlined
def _inner(left: Array, right: Array, start: int, stop: int) -> Vector:
    total = splat(0.0)
    for t in range(start, stop):
        total = fma(left[np.uint64(t)], right[np.uint64(t)], total)
    return total


@inlined
def _moments(padded: Array, others: Array, most: int, products: Array, moments: Array) -> None:
    """The lower triangle for the other regressors, lags 1 to `most`, and last the series itself."""
    (count, length), last, x = others.shape, len(moments) - 1, padded[_AT_ONCE:]
    for i in range(count + 1):
        _lag_products(others[i] if i < count else x, padded, most, length, products)
        if i < count:
            moments[last, i] = products[0]
            for j in range(most):
                moments[count + j, i] = products[j + 1]
            for j in range(i + 1):
                moments[i, j] = _inner(others[i], others[j], most, length)
    moments[last, last] = products[0]
    for gap in range(most):
        moments[last, count + gap], running = products[gap + 1], products[gap]
        for j in range(most - gap):
            running = fma(x[most - 1 - j], x[most - 1 - j - gap], running)
            running -= x[length - 1 - j] * x[length - 1 - j - gap]
            moments[count + j + gap, count + j] = running


@inlined
def _factorise(moments: Array, reciprocals: Array, scaled: Array) -> None:
    """Overwrite the strict lower triangle with L of LDL′, and give 1/D; NaN once it is singular."""
    for i in range(len(moments)):
        for j in range(i):
            scaled[j] = moments[i, j] - _inner(scaled, moments[j], 0, j)
            moments[i, j] = scaled[j] * reciprocals[j]
        pivot = moments[i, i] - _inner(scaled, moments[i], 0, i)
        reciprocals[i] = where(pivot > moments[i, i] * _SINGULAR, 1.0 / pivot, np.nan)


@compiled
def _fit(
    series: Array, common: Array, own: Array, least: int, handicaps: Array
) -> tuple[Array, Array, Array, Array]:
    length, lanes = series.shape
    most, count = len(handicaps) - 1, len(common) + len(own)
    last = count + most
    orders, squares, leverages = np.empty(lanes), np.empty(lanes), np.empty(lanes)
    coefficients = np.empty((last, lanes))
    padded, others = workspace((length + _AT_ONCE,)), workspace((count, length))
    moments, products = workspace((last + 1, last + 1)), workspace((most + _AT_ONCE,))
    reciprocals, solution = workspace((last + 1,)), workspace((last + 1,))
    for t in range(_AT_ONCE):
        padded[t] = splat(0.0)
    for i in range(len(common)):
        for t in range(length):
            others[i, t] = splat(common[i, t])

    for lane in range(0, lanes, WIDTH):
        for t in range(length):
            padded[t + _AT_ONCE] = load(series, (t, lane))
        for i in range(len(own)):
            for t in range(length):
                others[len(common) + i, t] = load(own, (i, t, lane))
        _moments(padded, others, most, products, moments)
        _factorise(moments, reciprocals, solution)

        # Row count − 1 of L⁻¹'s transpose builds up that regressor's entry of (X′X)⁻¹.
        remaining, leverage = moments[last, last], splat(0.0)
        order, best, best_squares, best_leverage = splat(least), remaining, remaining, leverage
        for i in range(last):
            remaining -= moments[last, i] * moments[last, i] / reciprocals[i]
            if count and i >= count - 1:
                solution[i] = (i == count - 1) * 1.0 - _inner(solution, moments[i], count - 1, i)
                leverage = fma(solution[i] * solution[i], reciprocals[i], leverage)
            p = i + 1 - count
            if p >= least:
                score = remaining * handicaps[p]
                better = score < best if p > least else order == order
                order, best = where(better, p, order), where(better, score, best)
                best_squares = where(better, remaining, best_squares)
                best_leverage = where(better, leverage, best_leverage)

        for i in range(last - 1, -1, -1):
            value = moments[last, i]
            for j in range(i + 1, last):
                value -= where(order > j - count, moments[j, i] * solution[j], 0.0)
            solution[i] = where(order > i - count, value, 0.0)
            store(coefficients, (i, lane), solution[i])
        store(orders, lane, order)
        store(squares, lane, where(best_squares > moments[last, last] * _SINGULAR, best_squares, 0))
        store(leverages, lane, best_leverage)
    return orders, coefficients, squares, leverages
