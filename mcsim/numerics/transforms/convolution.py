"""Long linear filters, applied to every lane."""

import numpy as np
import scipy

from mcsim.common.part import Array
from mcsim.numerics.lanes.arrays import contiguous
from mcsim.numerics.lanes.jit import compiled
from mcsim.numerics.lanes.simd import (
    ACCUMULATORS,
    WIDTH,
    empty,
    fma,
    load,
    registers,
    splat,
    store,
    workspace,
    zeros,
)
from mcsim.numerics.transforms.hartley import hartley

# Up to this length the T²/2 products, eight lanes at a time, cost less than two transforms.
_LONGEST_DIRECT = 1024


def filter_from_zero(values: Array, weights: Array) -> Array:
    """Σₖ weightsₖ valuesₜ₋ₖ with nothing before the first row, for (T, lanes) and weights (T,)."""
    T = len(values)
    if T <= _LONGEST_DIRECT:
        return _direct(contiguous(values), contiguous(weights))
    size = scipy.fft.next_fast_len(2 * T - 1, real=True)
    return filter_circularly(values, transfer_of(weights[:, None], size))[:T]


def transfer_of(weights: Array, size: int) -> Array:
    """The Hartley transform of weights (count, lanes), padded with zeros to `size`."""
    if len(weights) < size:
        weights = np.concatenate([weights, np.zeros((size - len(weights), weights.shape[1]))])
    return contiguous(hartley(weights))


def filter_circularly(values: Array, transfer: Array) -> Array:
    """Filter on a circle of the length of `transfer`, which has one column or one for each lane."""
    size = len(transfer)
    return hartley(in_series(transfer_of(values, size), transfer), 1 / size)


@compiled
def in_series(transfer: Array, other: Array) -> Array:
    """Overwrite `transfer` with that of both filters, one after the other."""
    size, lanes = transfer.shape
    shared = other.shape[1] == 1
    for j in range(size // 2 + 1):
        mirror = (size - j) % size
        for lane in range(0, lanes, WIDTH):
            plus = splat(other[j, 0]) if shared else load(other, (j, lane))
            minus = splat(other[mirror, 0]) if shared else load(other, (mirror, lane))
            even, odd = 0.5 * (plus + minus), 0.5 * (plus - minus)
            a, b = load(transfer, (j, lane)), load(transfer, (mirror, lane))
            store(transfer, (j, lane), a * even + b * odd)
            store(transfer, (mirror, lane), b * even - a * odd)
    return transfer


@compiled
def _direct(values: Array, weights: Array) -> Array:
    T, lanes = values.shape
    filtered, column = empty(values.shape), workspace((T + ACCUMULATORS,))
    padded = zeros(T + 2 * ACCUMULATORS)
    for t in range(T):
        padded[ACCUMULATORS + t] = weights[t]
    for t in range(T, T + ACCUMULATORS):
        column[t] = splat(0.0)
    for lane in range(0, lanes, WIDTH):
        for t in range(T):
            column[t] = load(values, (t, lane))
        for first in range(0, T, ACCUMULATORS):
            sums = registers(ACCUMULATORS)
            for s in range(first + ACCUMULATORS):
                value, lag = column[np.uint64(s)], np.uint64(ACCUMULATORS + first - s)
                for row in range(ACCUMULATORS):
                    sums[row] = fma(padded[lag + np.uint64(row)], value, sums[row])
            for row in range(ACCUMULATORS):
                if first + row < T:
                    store(filtered, (first + row, lane), sums[row])
    return filtered
