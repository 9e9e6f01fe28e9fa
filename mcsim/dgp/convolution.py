"""Long linear filters, applied to every lane."""

import numpy as np
import scipy

from mcsim.lanes.arrays import contiguous
from mcsim.lanes.jit import compiled
from mcsim.lanes.simd import WIDTH, fma, load, registers, splat, store, workspace
from mcsim.parts import Array

# Up to this length the T²/2 products, eight lanes at a time, cost less than two transforms.
_LONGEST_DIRECT = 1024
_ROWS = 8


def filter_from_zero(values: Array, weights: Array) -> Array:
    """Σₖ weightsₖ valuesₜ₋ₖ with nothing before the first row, for (T, lanes) and weights (T,)."""
    T = len(values)
    if T <= _LONGEST_DIRECT:
        return _direct(contiguous(values), contiguous(weights))
    size = scipy.fft.next_fast_len(2 * T - 1, real=True)
    return filter_circularly(values, scipy.fft.rfft(weights[:, None], size, axis=0), size)[:T]


def filter_circularly(values: Array, transfer: Array, size: int) -> Array:
    """Filter rows padded with zeros to `size`. `transfer` has one column, or one for each lane."""
    transform = scipy.fft.rfft(values, size, axis=0)
    multiply_in_place(transform, transfer)
    return scipy.fft.irfft(transform, size, axis=0, overwrite_x=True)


@compiled
def multiply_in_place(transform: Array, transfer: Array) -> None:
    """A complex product that rounds alike for all shapes, which numpy's need not."""
    step = int(transfer.shape[1] > 1)
    for j in range(transform.shape[0]):
        for lane in range(transform.shape[1]):
            transform[j, lane] *= transfer[j, lane * step]


@compiled
def _direct(values: Array, weights: Array) -> Array:
    T, lanes = values.shape
    filtered, column = np.empty_like(values), workspace((T + _ROWS,))
    padded = np.zeros(T + 2 * _ROWS)
    for t in range(T):
        padded[_ROWS + t] = weights[t]
    for t in range(T, T + _ROWS):
        column[t] = splat(0.0)
    for lane in range(0, lanes, WIDTH):
        for t in range(T):
            column[t] = load(values, (t, lane))
        for first in range(0, T, _ROWS):
            sums = registers(_ROWS)
            for s in range(first + _ROWS):
                value, lag = column[np.uint64(s)], np.uint64(_ROWS + first - s)
                for row in range(_ROWS):
                    sums[row] = fma(padded[lag + np.uint64(row)], value, sums[row])
            for row in range(_ROWS):
                if first + row < T:
                    store(filtered, (first + row, lane), sums[row])
    return filtered
