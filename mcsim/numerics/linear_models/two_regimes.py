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


def wald_statistics(
    first: Array, second: Array, constant: bool, R: Array, splits: Array, white: bool
) -> Array:
    """Tests of Rβ = 0, as (T + 1, lanes). Row n has n rows of `first` and the rest of `second`.

    Both hold y and then the regressors, as (variables, T, lanes). Only the rows in `splits` are
    filled. The variance is White's or the classical one, with no correction for degrees of freedom.
    A regression that is nearly singular, or that fits nearly exactly, gives NaN.
    """
    wanted = np.zeros(first.shape[1] + 1, bool)
    wanted[splits] = True
    sizes: list[Size] = [(0,) * (len(first) + constant), (0,) * len(R)]
    if len(sizes[0]) > _MOST_IN_REGISTERS:
        sizes = [np.array(each) for each in sizes]
    return _wald_statistics(*map(contiguous, (first, second, R)), wanted, white, *sizes)


@compiled
def _wald_statistics(
    first: Array, second: Array, R: Array, wanted: Array, white: bool, columns: Size, tests: Size
) -> Array:
    variables, T, lanes = first.shape
    m, k, q = len(columns), len(columns) - 1, len(tests)
    pairs = m * (m + 1) // 2
    statistics = empty((T + 1, lanes))
    rows, factor = workspace((2 * T, m)), workspace((m, m))
    restrictions, unused = workspace((k, q)), workspace((q, q))
    fourth = workspace((pairs * white, pairs))
    for lane in range(0, lanes, WIDTH):
        # The columns are the constant, if there is one, then the regressors, and y last.
        for t in range(T):
            rows[t, 0] = rows[T + t, 0] = splat(1.0)
            for i in range(variables):
                column = k - variables + i if i else k
                rows[t, column] = load(first, (i, t, lane))
                rows[T + t, column] = load(second, (i, t, lane))
        _orthonormalise(rows, factor, columns)

        # Now X = ZU, so Rβ is RU⁻¹ times the coefficients of Z. Any basis of those rows will do.
        for a in range(q):
            for i in range(k):
                entry = splat(R[a, i])
                for j in range(i):
                    entry -= restrictions[j, a] * factor[j, i]
                restrictions[i, a] = entry / factor[i, i]
        _orthonormalise(restrictions, unused, tests)

        moments, fourth_size = registers_for(m * m, columns), splat(0.0)
        for a in range(len(fourth)):
            for b in range(pairs):
                fourth[a, b] = splat(0.0)
        for t in range(T, 2 * T):
            _add_products(moments, rows, t, 1.0, m)
            if white:
                fourth_size += _add_fourth_powers(fourth, rows, t, 1.0, columns)
        for n in range(T + 1):
            if wanted[n]:
                value = _wald(moments, fourth, fourth_size, restrictions, factor, columns, tests)
                store(statistics, (n, lane), value if white else value * T)
            if n < T:
                _add_products(moments, rows, n, 1.0, m)
                _add_products(moments, rows, T + n, -1.0, m)
                if white:
                    fourth_size += _add_fourth_powers(fourth, rows, n, 1.0, columns)
                    _add_fourth_powers(fourth, rows, T + n, -1.0, columns)
    return statistics


@inlined
def _orthonormalise(rows: Array, factor: Array, columns: Size) -> None:
    """Gram–Schmidt in place: the old rows are the new ones times the upper triangle of `factor`."""
    m = len(columns)
    for i in range(m):
        sums = registers_for(m, columns)
        for t in range(len(rows)):
            for j in range(m):
                sums[j] = fma(rows[t, i], rows[t, j], sums[j])
        explained = splat(0.0)
        for j in range(i):
            explained = fma(factor[j, i], factor[j, i], explained)
        scale = where(sums[i] > explained * _COLLINEAR, 1.0 / sqrt(sums[i]), np.nan)
        for j in range(i, m):
            factor[i, j] = sums[j] * scale
        for t in range(len(rows)):
            rows[t, i] *= scale
            for j in range(i + 1, m):
                rows[t, j] -= factor[i, j] * rows[t, i]


@inlined
def _add_products(moments: Array, rows: Array, t: int, sign: float, m: int) -> None:
    for i in range(m):
        for j in range(i + 1):
            moments[i * m + j] = fma(sign * rows[t, i], rows[t, j], moments[i * m + j])


@inlined
def _add_fourth_powers(fourth: Array, rows: Array, t: int, sign: float, columns: Size) -> Any:
    """Each product of two regressors times each of two columns. It returns the row's own size."""
    m, pair, size = len(columns), 0, splat(0.0)
    products = registers_for(m * m, columns)
    for i in range(m):
        for j in range(i + 1):
            products[pair] = rows[t, i] * rows[t, j]
            size = fma(products[pair], products[pair], size)
            pair += 1
    for a in range(pair - m):
        signed = sign * products[a]
        for b in range(pair):
            fourth[a, b] = fma(signed, products[b], fourth[a, b])
    return size


@inlined
def _wald(
    moments: Array,
    fourth: Array,
    fourth_size: Any,
    restrictions: Array,
    factor: Array,
    columns: Size,
    tests: Size,
) -> Any:
    """With White's variance if there are `fourth` moments, and else with Σû² in place of σ²."""
    m, k, q = len(columns), len(columns) - 1, len(tests)
    bread, floors = registers_for(k * k, columns), registers_for(k, columns)
    for i in range(k):
        for j in range(k):
            bread[i * k + j] = moments[max(i, j) * m + min(i, j)]
    invert_in_place(bread, k, floors)

    # The residual is the sum of these weights times the columns.
    weights, squares = registers_for(m, columns), moments[k * m + k]
    weights[k], length, inflation = splat(1.0), splat(1.0), splat(0.0)
    for i in range(k):
        for j in range(k):
            weights[i] -= bread[i * k + j] * moments[k * m + j]
        squares = fma(weights[i], moments[k * m + i], squares)
        length, inflation = fma(weights[i], weights[i], length), inflation + bread[i * k + i]

    gaps, loadings = registers_for(q, tests), registers_for(q * k, columns)
    for a in range(q):
        for i in range(k):
            gaps[a] = fma(restrictions[i, a], factor[i, k] / factor[k, k] - weights[i], gaps[a])
            for j in range(k):
                loadings[a * k + i] = fma(bread[i * k + j], restrictions[j, a], loadings[a * k + i])

    # The variance is `spread` times the transposed loadings.
    spread, variance = registers_for(q * k, columns), registers_for(q * q, tests)
    if len(fourth):
        _times_meat(spread, loadings, fourth, weights, columns, q)
    else:
        for a in range(q):
            for i in range(k):
                spread[a * k + i] = restrictions[i, a] * squares
    for a in range(q):
        for b in range(q):
            for i in range(k):
                variance[a * q + b] = fma(
                    spread[a * k + i], loadings[b * k + i], variance[a * q + b]
                )
    invert_in_place(variance, q, floors)

    statistic, magnified = splat(0.0), inflation + length / squares
    for a in range(q):
        for b in range(q):
            statistic = fma(gaps[a] * variance[a * q + b], gaps[b], statistic)
        if len(fourth):
            for i in range(k):
                share = loadings[a * k + i] * loadings[a * k + i] * variance[a * q + a]
                magnified = fma(share, fourth_size * length, magnified)
    return where((magnified < _MOST_MAGNIFIED) & (squares > 0.0), statistic, np.nan)


@inlined
def _times_meat(
    result: Array, loadings: Array, fourth: Array, weights: Array, columns: Size, q: int
) -> None:
    """The loadings times Σû²zz′, in which û² is a weighted sum of products of two columns."""
    m, k, pair = len(columns), len(columns) - 1, 0
    of_products = registers_for(m * m, columns)
    for i in range(m):
        for j in range(i + 1):
            of_products[pair] = weights[i] * weights[j] * (1.0 + (i != j))
            pair += 1
    for i in range(k):
        for j in range(i + 1):
            meat = splat(0.0)
            for b in range(pair):
                meat = fma(fourth[i * (i + 1) // 2 + j, b], of_products[b], meat)
            for a in range(q):
                result[a * k + i] = fma(loadings[a * k + j], meat, result[a * k + i])
                if i != j:
                    result[a * k + j] = fma(loadings[a * k + i], meat, result[a * k + j])
