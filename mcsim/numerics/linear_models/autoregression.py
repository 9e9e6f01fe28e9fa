"""Least-squares autoregressions with the order chosen lane by lane.

The orders are nested and share one sample, so a single Cholesky factor gives every residual sum
of squares. The moments of the lags differ from one another only by a few terms at the ends.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided

from mcsim.common.part import Array
from mcsim.numerics.lanes.arrays import contiguous, largest
from mcsim.numerics.lanes.jit import compiled, inlined
from mcsim.numerics.lanes.simd import (
    ACCUMULATORS,
    WIDTH,
    Vector,
    empty,
    first_lanes,
    fma,
    load,
    registers,
    splat,
    store,
    where,
    workspace,
    zeros,
)

# The moments take (order + 1)² vectors, and the factor a third of its cube in time.
MAX_ORDER = 500
# A pivot below this share of its diagonal entry is rounding error.
_SINGULAR = 1e-11


class AutoregressionFit(NamedTuple):
    """A lane whose regressors are collinear even at the least order has NaN coefficients."""

    order: Array  # (lanes,)
    coefficients: Array  # a row for the constant, each other regressor and each lag; 0 past p
    squares: Array  # the residual sum of squares
    leverage: Array  # the diagonal entry of (X′X)⁻¹ for the last of the other regressors


def autoregress(
    series: Array,
    orders: range,
    others: Array | None = None,
    *,
    constant: bool = False,
    penalty: float = 2.0,
    stepwise: bool = False,
    refit: bool = False,
) -> AutoregressionFit:
    """Regress `series` (T, lanes) on `others` (k, T, lanes) and p lags, from row max(orders) on.

    p minimises n ln SSR + penalty·p over `orders`, with n the rows used, or if `stepwise` is the
    first order at which that rises. `refit` then starts from row p instead.
    """
    T, lanes = series.shape
    others = np.empty((0, T, lanes)) if others is None else contiguous(others)
    handicaps = np.exp(penalty / (T - orders[-1]) * np.arange(orders[-1] + 1))
    fit = _fit(contiguous(series), others, int(constant), orders[0], handicaps, stepwise, refit)
    return AutoregressionFit(*fit)


def as_regression(series: Array, order: int) -> Array:
    """A series (T, lanes) as the regression data (1 + order, T − order, lanes) of yₜ on its lags.

    It is a view in which the lags overlap, so it must not be written to. A series with no row to
    spare gives one row of NaN.
    """
    T, lanes = series.shape
    if order >= T:
        return np.full((1 + order, 1, lanes), np.nan)
    row = 8 * lanes
    return as_strided(contiguous(series)[order:], (1 + order, T - order, lanes), (-row, row, 8))


def innovations(series: Array, coefficients: Array) -> Array:
    """xₜ − Σⱼ φⱼxₜ₋ⱼ from row p on, for φ (p, lanes)."""
    return _innovations(contiguous(series), contiguous(coefficients))


@compiled
def _innovations(series: Array, coefficients: Array) -> Array:
    order, lanes = coefficients.shape
    result = empty((len(series) - order, lanes))
    for t in range(order, len(series)):
        for lane in range(0, lanes, WIDTH):
            fitted = splat(0.0)
            for j in range(order):
                fitted = fma(load(coefficients, (j, lane)), load(series, (t - 1 - j, lane)), fitted)
            store(result, (t - order, lane), load(series, (t, lane)) - fitted)
    return result


@inlined
def _lag_products(left: Array, padded: Array, most: int, length: int, products: Array) -> None:
    """Σₜ leftₜ xₜ₋ⱼ for j ≤ most. `padded` is x after some zeros, so that lags share a loop."""
    for first in range(0, most + 1, ACCUMULATORS):
        sums = registers(ACCUMULATORS)
        for t in range(most, length):
            value = left[np.uint64(t)]
            for j in range(ACCUMULATORS):
                sums[j] = fma(value, padded[np.uint64(t + ACCUMULATORS - first - j)], sums[j])
        for j in range(ACCUMULATORS):
            products[first + j] = sums[j]


@inlined
def _inner(left: Array, right: Array, start: int, stop: int) -> Vector:
    total = splat(0.0)
    for t in range(start, stop):
        total = fma(left[np.uint64(t)], right[np.uint64(t)], total)
    return total


@inlined
def _moments(padded: Array, others: Array, constant: int, products: Array, moments: Array) -> None:
    """The lower triangle for the other regressors, the lags, and last the series itself."""
    (count, length), last, x = others.shape, len(moments) - 1, padded[ACCUMULATORS:]
    most = last - count
    for i in range(count + 1):
        if i < constant:
            products[0] = _inner(others[0], x, most, length)
            for j in range(most):
                products[j + 1] = products[j] + (x[most - 1 - j] - x[length - 1 - j])
        else:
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
def _extend(x: Array, others: Array, order: Vector, size: int, row: Array, moments: Array) -> None:
    """Add the rows that each lane's order can use, for the first `size` regressors."""
    count, last = len(others), len(moments) - 1
    for t in range(last - count):
        for i in range(size):
            value = others[i, t] if i < count else x[max(t - 1 - i + count, 0)]
            row[i] = where(order <= t, value, 0.0)
            for j in range(i + 1):
                moments[i, j] = fma(row[i], row[j], moments[i, j])
            moments[last, i] = fma(x[t], row[i], moments[last, i])
        moments[last, last] = fma(x[t], where(order <= t, x[t], 0.0), moments[last, last])


@inlined
def _factorise(moments: Array, size: int, factor: Array, scaled: Array) -> None:
    """LDL′ of the first `size` regressors and the series, with 1/D on the diagonal of `factor`.

    All that follows a collinear regressor is NaN.
    """
    for step in range(size + 1):
        i = step if step < size else len(moments) - 1
        for j in range(step):
            scaled[j] = moments[i, j] - _inner(scaled, factor[j], 0, j)
            factor[i, j] = scaled[j] * factor[j, j]
        pivot = moments[i, i] - _inner(scaled, factor[i], 0, step)
        factor[i, i] = where(pivot > moments[i, i] * _SINGULAR, 1.0 / pivot, np.nan)


@inlined
def _choose(
    factor: Array, squares: Vector, count: int, least: int, handicaps: Array, stepwise: bool
) -> Vector:
    order, best, falling = splat(least), squares, first_lanes(WIDTH)
    for i in range(len(factor) - 1):
        squares -= factor[-1, i] * factor[-1, i] / factor[i, i]
        p = i + 1 - count
        score = squares * handicaps[max(p, 0)]
        if p > least:
            taken = falling & (score == score) if stepwise else score < best
            falling = falling & (score < best)
            order, score = where(taken, p, order), where(taken, score, best)
        best = score
    return order


@inlined
def _solve(
    factor: Array, squares: Vector, count: int, size: int, order: Vector, solution: Array
) -> tuple[Vector, Vector]:
    """Leave the coefficients in `solution`, and return the SSR and the leverage."""
    remaining, leverage = squares, splat(0.0)
    for i in range(size):
        used = order > i - count
        remaining -= where(used, factor[-1, i] * factor[-1, i] / factor[i, i], 0.0)
        if count and i >= count - 1:  # a term of (X′X)⁻¹ = L′⁻¹D⁻¹L⁻¹
            solution[i] = (i == count - 1) * 1.0 - _inner(solution, factor[i], count - 1, i)
            leverage += where(used, solution[i] * solution[i] * factor[i, i], 0.0)
    for i in range(size - 1, -1, -1):
        value = factor[-1, i]
        for j in range(i + 1, size):
            value -= where(order > j - count, factor[j, i] * solution[j], 0.0)
        solution[i] = where(order > i - count, value, 0.0)
    return where(remaining > squares * _SINGULAR, remaining, 0.0), leverage


@compiled
def _fit(
    series: Array,
    regressors: Array,
    constant: int,
    least: int,
    handicaps: Array,
    stepwise: bool,
    refit: bool,
) -> tuple[Array, Array, Array, Array]:
    length, lanes = series.shape
    most, count = len(handicaps) - 1, constant + len(regressors)
    last = count + most
    orders, squares, leverages = empty(lanes), empty(lanes), empty(lanes)
    coefficients = zeros((last, lanes))
    padded, others = workspace((length + ACCUMULATORS,)), workspace((count, length))
    moments, factor = workspace((last + 1, last + 1)), workspace((last + 1, last + 1))
    spare = workspace((last + ACCUMULATORS,))
    for t in range(ACCUMULATORS):
        padded[t] = splat(0.0)
    for t in range(length * constant):
        others[0, t] = splat(1.0)

    for lane in range(0, lanes, WIDTH):
        for t in range(length):
            padded[t + ACCUMULATORS] = load(series, (t, lane))
            for i in range(len(regressors)):
                others[constant + i, t] = load(regressors, (i, t, lane))
        _moments(padded, others, constant, spare, moments)
        _factorise(moments, last, factor, spare)
        order = _choose(factor, moments[last, last], count, least, handicaps, stepwise)
        store(orders, lane, order)
        size = count + int(largest(orders, lane, WIDTH))
        if refit:
            _extend(padded[ACCUMULATORS:], others, order, size, spare, moments)
            _factorise(moments, size, factor, spare)
        remaining, leverage = _solve(factor, moments[last, last], count, size, order, spare)
        store(squares, lane, remaining)
        store(leverages, lane, leverage)
        for i in range(size):
            store(coefficients, (i, lane), spare[i])
    return orders, coefficients, squares, leverages
