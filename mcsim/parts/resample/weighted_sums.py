"""Weighted sums of the centred data, with weights whose squares add up to one.

Series are (T, lanes). The sums come back less their own mean, so that their mean square is the
bootstrap's estimate of the long-run variance.
"""

import math
from functools import lru_cache

import numpy as np
import scipy

from mcsim.common.part import Array
from mcsim.numerics.hac.tapers import Taper
from mcsim.numerics.lanes.arrays import centred, contiguous, dot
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
)
from mcsim.numerics.transforms.convolution import filter_circularly, transfer_of

# Past this many weights a transform is faster than summing products.
_DIRECT_WEIGHTS = 150


def kernel_sums(series: Array, taper: Taper, bandwidth: float | Array) -> Array:
    """Σⱼ k((t − j)/S)eⱼ for t = 1, ..., T, with one bandwidth S or one for each lane."""
    T = len(series)
    if isinstance(bandwidth, np.ndarray):
        return _filtered(series, _spectra(_kernel_weights(taper, bandwidth, T)))
    if min(2 * taper.support * bandwidth, 2 * T) > _DIRECT_WEIGHTS:
        return _filtered(series, _spectrum(taper, bandwidth, T))
    half = np.trim_zeros(_kernel_weights(taper, np.array([bandwidth]), T)[:, 0], "b")
    return _moving_sums(contiguous(series), np.concatenate([half[:0:-1], half]), len(half) - 1)


def tapered_sums(series: Array, taper: Taper, block: int) -> Array:
    """Σᵣ k((r − ½)/b − ½)eᵢ₊ᵣ₋₁ over r = 1, ..., b, for each of the T − b + 1 blocks."""
    weights = taper.weight(np.abs(np.arange(block) - (block - 1) / 2) / block)
    weights /= math.sqrt(np.square(weights).sum())
    if block <= _DIRECT_WEIGHTS:
        return _moving_sums(contiguous(series), weights, 0)
    size = scipy.fft.next_fast_len(len(series), real=True)
    sums = filter_circularly(centred(series), transfer_of(weights[:, None], size))
    return centred(sums[block - 1 : len(series)])


def _kernel_weights(taper: Taper, bandwidths: Array, T: int) -> Array:
    """For lags 0 to T − 1: (T, lanes)."""
    weights = taper.weight(np.arange(T)[:, None] / np.fmax(bandwidths, 1e-100))
    return weights / np.sqrt(2 * dot(weights, weights) - weights[0] ** 2)


def _spectra(weights: Array) -> Array:
    """The transforms of symmetric weights, on a circle too long for any sum to wrap."""
    T = len(weights)
    circle = np.zeros((2 * scipy.fft.next_fast_len(T, real=True), weights.shape[1]))
    circle[:T], circle[:-T:-1] = weights, weights[1:]
    return transfer_of(circle, len(circle))


@lru_cache(maxsize=64)
def _spectrum(taper: Taper, bandwidth: float, T: int) -> Array:
    return _spectra(_kernel_weights(taper, np.array([bandwidth]), T))


def _filtered(series: Array, transfer: Array) -> Array:
    return centred(filter_circularly(centred(series), transfer)[: len(series)])


@compiled
def _moving_sums(series: Array, weights: Array, padding: int) -> Array:
    """The centred series gets `padding` zeros at each end."""
    T, lanes = series.shape
    count = T + 2 * padding - weights.size + 1
    result = empty((count, lanes))
    padded = workspace((T + 2 * padding + ACCUMULATORS,))
    sums = workspace((count + ACCUMULATORS,))
    for t in range(len(padded)):
        padded[t] = splat(0.0)
    for lane in range(0, lanes, WIDTH):
        level = splat(0.0)
        for t in range(T):
            padded[padding + t] = load(series, (t, lane))
            level += padded[padding + t]
        for t in range(T):
            padded[padding + t] -= level / T
        for first in range(0, count, ACCUMULATORS):
            running = registers(ACCUMULATORS)
            for r in range(weights.size):
                for i in range(ACCUMULATORS):
                    running[i] = fma(weights[r], padded[np.uint64(first + r + i)], running[i])
            for i in range(ACCUMULATORS):
                sums[first + i] = running[i]
        level = splat(0.0)
        for t in range(count):
            level += sums[t]
        for t in range(count):
            store(result, (t, lane), sums[t] - level / count)
    return result
