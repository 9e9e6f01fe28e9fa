"""Wald statistics of a regression whose rows move, one by one, from one regime to another.

A row that moves changes the sums of products by its own products alone, so all the splits cost
about as much as a few fits. The sums are those of orthonormal combinations of the columns, which
keeps them accurate whatever the columns' levels and units.
"""

from typing import Any, TypeAlias

import numpy as np

from mcsim.common.part import Array
from mcsim.numerics.lanes.arrays import contiguous, invert_in_place
from mcsim.numerics.lanes.jit import compiled, inlined
from mcsim.numerics.lanes.simd import (
    WIDTH,
    empty,
    fma,
    load,
    registers_for,
    splat,
    sqrt,
    store,
    where,
    workspace,
)

# A column with less than this share of its squares left by the earlier ones is collinear.
_COLLINEAR = 1e-20
# The sums carry errors near 1e-15. A result that magnifies those more than this is not given.
_MOST_MAGNIFIED = 1e7
# Only the length of such a sequence matters. numba compiles a loop for each length of a tuple,
# which keeps small matrices in registers. All larger ones share one loop, through an array.
Size: TypeAlias = tuple[int, ...] | Array
_MOST_IN_REGISTERS = 7


def wald_statistics(first: Array, second: Array, tested: int, splits: Array, white: bool) -> Array:
    """Tests that the last `tested` coefficients are zero, for each split, as (T + 1, lanes).

    Row n of the result takes n rows from `first` and the rest from `second`, and is filled only if
    n is among the `splits`. Both hold all the regressors and then y, as (columns, T, lanes). The
    variance is White's or the classical one, with no correction for degrees of freedom. A
    regression that is nearly singular, or that fits nearly exactly, gives NaN.
    """
    wanted = np.zeros(first.shape[1] + 1, bool)
    wanted[splits] = True
    columns = (0,) * len(first) if len(first) <= _MOST_IN_REGISTERS else np.zeros(len(first))
    return _wald_statistics(contiguous(first), contiguous(second), tested, wanted, white, columns)


@compiled
def _wald_statistics(
    first: Array, second: Array, q: int, wanted: Array, white: bool, columns: Size
) -> Array:
    m, (_, T, lanes) = len(columns), first.shape
    pairs = m * (m + 1) // 2
    statistics, rows = empty((T + 1, lanes)), workspace((2 * T, m))
    fourth = workspace(((pairs - m) * white, pairs))
    for lane in range(0, lanes, WIDTH):
        for t in range(T):
            for i in range(m):
                rows[t, i], rows[T + t, i] = load(first, (i, t, lane)), load(second, (i, t, lane))
        _orthonormalise(rows, q, columns)

        moments, fourth_size = registers_for(m * m, columns), splat(0.0)
        for a in range(len(fourth)):
            for b in range(pairs):
                fourth[a, b] = splat(0.0)
        for t in range(T, 2 * T):
            fourth_size += _add_row(moments, fourth, rows, t, 1.0, columns)
        for n in range(T + 1):
            if wanted[n]:
                value = _wald(moments, fourth, fourth_size, q, columns)
                store(statistics, (n, lane), value if white else value * T)
            if n < T:
                fourth_size += _add_row(moments, fourth, rows, n, 1.0, columns)
                _add_row(moments, fourth, rows, T + n, -1.0, columns)
    return statistics


@inlined
def _orthonormalise(rows: Array, q: int, columns: Size) -> None:
    """Gram–Schmidt in place, except that y keeps its part in the q tested columns.

    Neither the residuals nor the Wald statistic can tell the new columns from the old.
    """
    m, removed = len(columns), registers_for(len(columns), columns)
    for i in range(m):
        sums, squares = registers_for(m, columns), splat(0.0)
        for t in range(len(rows)):
            squares = fma(rows[t, i], rows[t, i], squares)
            for j in range(i + 1, m):
                sums[j] = fma(rows[t, i], rows[t, j], sums[j])
        scale = where(squares > removed[i] * _COLLINEAR, 1.0 / sqrt(squares), np.nan)
        last = m if i < m - 1 - q else m - 1
        for j in range(i + 1, last):
            sums[j] *= scale
            removed[j] = fma(sums[j], sums[j], removed[j])
        for t in range(len(rows)):
            unit = rows[t, i] * scale
            for j in range(i + 1, last):
                rows[t, j] -= sums[j] * unit
            rows[t, i] = unit


@inlined
def _add_row(moments: Array, fourth: Array, rows: Array, t: int, sign: float, columns: Size) -> Any:
    """It returns the size of the row's fourth powers, which bounds the errors of their sums.

    `fourth` is empty, or sums each product of two regressors times each product of two columns.
    """
    m, pair, size = len(columns), 0, splat(0.0)
    products = registers_for(m * m, columns)
    for i in range(m):
        for j in range(i + 1):
            products[pair] = rows[t, i] * rows[t, j]
            moments[i * m + j] = fma(sign, products[pair], moments[i * m + j])
            pair += 1
    for a in range(len(fourth)):
        signed, size = sign * products[a], fma(products[a], products[a], size)
        for b in range(pair):
            fourth[a, b] = fma(signed, products[b], fourth[a, b])
    return fma(products[pair - 1], products[pair - 1], size)


@inlined
def _wald(moments: Array, fourth: Array, fourth_size: Any, q: int, columns: Size) -> Any:
    """With White's variance if there are `fourth` moments, and else with Σû² in place of σ²."""
    m, y = len(columns), len(columns) - 1
    # Gaussian elimination makes the columns orthogonal. Row i of `weights` gives the i-th new one
    # from the old, so its last row gives the residuals.
    left, weights = registers_for(m * m, columns), registers_for(m * m, columns)
    for i in range(m):
        weights[i * m + i] = splat(1.0)
        for j in range(m):
            left[i * m + j] = moments[i * m + j]
    explained = magnified = length = reciprocal = splat(0.0)
    for i in range(m):
        reciprocal, length = where(left[i * m + i] > 0.0, 1.0 / left[i * m + i], np.nan), splat(0.0)
        for j in range(m):
            length = fma(weights[i * m + j], weights[i * m + j], length)
        magnified = fma(length, reciprocal, magnified)
        if y - q <= i < y:
            explained = fma(left[y * m + i] * reciprocal, left[y * m + i], explained)
        for j in range(m):
            if j > i:
                slope = left[j * m + i] * reciprocal
                for other in range(m):
                    if other <= i:
                        weights[j * m + other] -= slope * weights[i * m + other]
                    elif other <= j:
                        left[j * m + other] -= slope * left[other * m + i]
    statistic = explained * reciprocal
    if len(fourth):
        statistic, sensitivity = _white(left, weights, fourth, q, columns)
        magnified = fma(sensitivity, fourth_size * length, magnified)
    return where(magnified < _MOST_MAGNIFIED, statistic, np.nan)


@inlined
def _white(left: Array, weights: Array, fourth: Array, q: int, columns: Size) -> tuple[Any, Any]:
    """s′(Σû²ww′)⁻¹s, where s = Σwy for the tested columns w, and its sensitivity to `fourth`."""
    m, y, first, pair = len(columns), len(columns) - 1, len(columns) - 1 - q, 0
    # û² is a weighted sum of the products of two columns.
    of_products, meat = registers_for(m * m, columns), registers_for(m * m, columns)
    for i in range(m):
        for j in range(i + 1):
            of_products[pair] = weights[y * m + i] * weights[y * m + j] * (1.0 + (i != j))
            pair += 1
    for i in range(y):
        for j in range(i + 1):
            entry = splat(0.0)
            for b in range(pair):
                entry = fma(fourth[i * (i + 1) // 2 + j, b], of_products[b], entry)
            meat[i * m + j] = meat[j * m + i] = entry

    variance = registers_for(q * q, columns)
    for a in range(q):
        for i in range(y):
            entry = splat(0.0)
            for j in range(y):
                entry = fma(weights[(first + a) * m + j], meat[j * m + i], entry)
            for b in range(q):
                variance[a * q + b] += entry * weights[(first + b) * m + i]
    invert_in_place(variance, q, registers_for(q, columns))

    statistic = sensitivity = splat(0.0)
    for a in range(q):
        for b in range(q):
            statistic += left[y * m + first + a] * variance[a * q + b] * left[y * m + first + b]
        for i in range(y):
            weight = weights[(first + a) * m + i]
            sensitivity = fma(weight * weight, variance[a * q + a], sensitivity)
    return statistic, sensitivity
