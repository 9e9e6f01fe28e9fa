"""Sums, filters and small linear systems, lane by lane.

numpy and BLAS choose their order of summation by the array's shape, so `x.sum(axis=0)` can round
differently for one lane than for many. These loops always add in time order.
"""

import math
from typing import Any

import numpy as np

from mcsim.common.part import Array
from mcsim.numerics.lanes.jit import compiled, inlined
from mcsim.numerics.lanes.simd import WIDTH, empty, fma, load, splat, store, where, workspace

# A pivot below this share of its diagonal entry is rounding error.
_SINGULAR = 1e-11


def contiguous(values: Array) -> Array:
    return np.ascontiguousarray(values, dtype=np.float64)


def take(values: Array, lanes: Array) -> Array:
    """Some lanes of a batch, still C-ordered (which `values[..., lanes]` is not)."""
    return np.take(values, lanes, axis=-1)


def lanes_first(values: Array) -> Array:
    """A C-ordered copy of `values.T`, for (variables, T, lanes), tile by tile."""
    return _lanes_first(values)


def total(values: Array) -> Array:
    """Sum over time: (..., T, lanes) to (..., lanes)."""
    sums = _total(contiguous(values).reshape(math.prod(values.shape[:-2]), *values.shape[-2:]))
    return sums.reshape(*values.shape[:-2], -1)


def mean(values: Array) -> Array:
    return total(values) / values.shape[-2]


def centred(values: Array) -> Array:
    return values - mean(values)[..., None, :]


def dot(left: Array, right: Array) -> Array:
    """Σₜ leftₜ rightₜ: two (T, lanes) arrays to (lanes,)."""
    return _dot(contiguous(left), contiguous(right))


def combine(weights: Array, rows: Array) -> Array:
    """`weights @ rows` over the first axis of `rows`, for a small matrix common to all lanes."""
    flat = _combine(contiguous(weights), contiguous(rows).reshape(len(rows), -1))
    return flat.reshape(len(weights), *rows.shape[1:])


def product(left: Array, right: Array) -> Array:
    """Matrix products lane by lane: (m, k, lanes) and (k, ..., lanes) to (m, ..., lanes)."""
    left = left.reshape(*left.shape[:2], *[1] * (right.ndim - 2), -1)
    result = left[:, 0] * right[0]
    for j in range(1, len(right)):
        result += left[:, j] * right[j]
    return result


def cross_moments(left: Array, right: Array) -> Array:
    """Σₜ leftₜ rightₜ′: (m, T, lanes) and (k, T, lanes) to (m, k, lanes)."""
    return np.array([[dot(one, other) for other in right] for one in left])


def recurse(shocks: Array, coefficients: Array) -> Array:
    """xₜ = Σⱼ φⱼ xₜ₋ⱼ + shocksₜ from zeros. φ is (p,), or (p, lanes) for one set to a lane."""
    if coefficients.ndim == 1:
        coefficients = np.repeat(coefficients[:, None], shocks.shape[1], axis=1)
    return _recurse(contiguous(shocks), contiguous(coefficients))


def inverse(matrices: Array) -> Array:
    """Invert positive definite matrices (p, p, lanes); any other matrix gives NaN."""
    return _inverse(contiguous(matrices))


@inlined
def largest(values: Array, first: int, count: int) -> Any:
    """Of `count` values from `first` on, or as many as there are."""
    most = values[first]
    for i in range(first + 1, min(first + count, len(values))):
        most = max(most, values[i])
    return most


@inlined
def invert_in_place(matrix: Array, size: int, floors: Array) -> None:
    """Gauss–Jordan on a flat array of size² vectors; `floors` is room for `size` more."""
    for i in range(size):
        floors[i] = matrix[i * size + i] * _SINGULAR
    for k in range(size):
        pivot = matrix[k * size + k]
        scale = where((pivot > floors[k]) & (pivot > 0.0), 1.0 / pivot, np.nan)
        matrix[k * size + k] = splat(1.0)
        for j in range(size):
            matrix[k * size + j] *= scale
        for i in range(size):
            if i != k:
                factor = 0.0 - matrix[i * size + k]
                matrix[i * size + k] = splat(0.0)
                for j in range(size):
                    matrix[i * size + j] = fma(factor, matrix[k * size + j], matrix[i * size + j])


@compiled
def _inverse(matrices: Array) -> Array:
    size, _, lanes = matrices.shape
    inverses = empty(matrices.shape)
    matrix, floors = workspace((size * size,)), workspace((size,))
    for lane in range(0, lanes, WIDTH):
        for entry in range(size * size):
            matrix[entry] = load(matrices, (entry // size, entry % size, lane))
        invert_in_place(matrix, size, floors)
        for entry in range(size * size):
            store(inverses, (entry // size, entry % size, lane), matrix[entry])
    return inverses


@compiled
def _total(values: Array) -> Array:
    count, length, lanes = values.shape
    sums = empty((count, lanes))
    for row in range(count):
        for lane in range(0, lanes, WIDTH):
            running = splat(0.0)
            for t in range(length):
                running += load(values, (row, t, lane))
            store(sums, (row, lane), running)
    return sums


@compiled
def _lanes_first(values: Array) -> Array:
    variables, length, lanes = values.shape
    result = empty((lanes, length, variables))
    for variable in range(variables):
        for first in range(0, length, 32):
            for lane in range(lanes):
                for t in range(np.uint64(first), np.uint64(min(first + 32, length))):
                    result[lane, t, variable] = values[variable, t, lane]
    return result


@compiled
def _dot(left: Array, right: Array) -> Array:
    length, lanes = left.shape
    sums = empty(lanes)
    for lane in range(0, lanes, WIDTH):
        running = splat(0.0)
        for t in range(length):
            running += load(left, (t, lane)) * load(right, (t, lane))
        store(sums, lane, running)
    return sums


@compiled
def _combine(weights: Array, rows: Array) -> Array:
    result = empty((weights.shape[0], rows.shape[1]))
    for i in range(weights.shape[0]):
        for lane in range(0, rows.shape[1], WIDTH):
            running = splat(0.0)
            for j in range(weights.shape[1]):
                if weights[i, j] != 0.0:
                    running += weights[i, j] * load(rows, (j, lane))
            store(result, (i, lane), running)
    return result


@compiled
def _recurse(shocks: Array, coefficients: Array) -> Array:
    path = empty(shocks.shape)
    for t in range(shocks.shape[0]):
        for lane in range(0, shocks.shape[1], WIDTH):
            value = load(shocks, (t, lane))
            for lag in range(min(t, coefficients.shape[0])):
                value = fma(load(coefficients, (lag, lane)), load(path, (t - 1 - lag, lane)), value)
            store(path, (t, lane), value)
    return path
