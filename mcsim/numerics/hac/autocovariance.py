"""Sample autocovariances γ̂ⱼ = T⁻¹ Σ (xₜ − x̄)(xₜ₊ⱼ − x̄) of series (T, lanes), and sums of them."""

from functools import cache
from typing import NamedTuple

import numpy as np
import scipy

from mcsim.common.part import Array
from mcsim.numerics.hac.kernels import KernelFunction
from mcsim.numerics.lanes.arrays import centred, combine, contiguous, dot, largest, take
from mcsim.numerics.lanes.jit import compiled, inlined
from mcsim.numerics.lanes.simd import (
    ACCUMULATORS,
    WIDTH,
    empty,
    fabs,
    fma,
    gather,
    load,
    registers,
    splat,
    store,
    where,
    workspace,
    zeros,
)

# Past this many lags an FFT is faster than summing products.
DIRECT_LAGS = 400
_WINDOWS_AT_ONCE = 5
# A sum below this share of γ̂₀ is rounding error, and counts as zero.
_ROUNDING = 1e-13


class Windows(NamedTuple):
    """Rows of lag weights, laid out for `windowed_sums`."""

    weights: Array  # with spare rows of zeros, so that the loop needs no remainder
    lags: Array  # of each row, up to its last weight that is not zero

    @classmethod
    def of(cls, rows: list[Array]) -> "Windows":
        lags = np.array([max(len(np.trim_zeros(row, "b")), 1) for row in rows])
        weights = np.zeros((len(rows) + _WINDOWS_AT_ONCE, lags.max()))
        for target, row, count in zip(weights, rows, lags, strict=False):
            target[:count] = row[:count]
        return cls(weights, lags)


def deviations(series: Array) -> Array:
    """From the mean. Measured from the first row, they are accurate, and 0 for a constant."""
    return centred(series - series[..., :1, :])


def autocovariances(series: Array, lags: int, demean: bool = True) -> Array:
    """γ̂₀, ..., γ̂_(lags − 1) as (lags, lanes), for lags ≤ T."""
    if lags > DIRECT_LAGS:
        return _by_fft(series, demean)[:lags]
    return _autocovariances(contiguous(series), np.full(series.shape[1], lags), demean)


def windowed_sums(series: Array, windows: Windows, demean: bool = True) -> Array:
    """Σⱼ wⱼγ̂ⱼ for each window, as (windows, lanes): all share one pass over the data."""
    if windows.weights.shape[1] <= DIRECT_LAGS:
        return _windowed_sums(contiguous(series), windows.weights, windows.lags, demean)
    # Each window picks its own route, so that its bits do not depend on the other windows.
    long = windows.lags > DIRECT_LAGS
    rows = windows.weights[: len(long)]
    gamma = _by_fft(series, demean)[: rows.shape[1]]
    sums = np.empty((len(long), series.shape[1]))
    sums[long] = _cleaned(combine(rows[long], gamma), gamma[0])
    if not long.all():
        sums[~long] = windowed_sums(series, Windows.of(list(rows[~long])), demean)
    return sums


def long_run_variance(
    series: Array, kernel: KernelFunction, M: Array, demean: bool = True
) -> Array:
    """Σ k(j/M)γ̂ⱼ over |j| < T, with a bandwidth of its own for each lane."""
    T, known = len(series), np.isfinite(M)
    M = np.where(known, np.maximum(M, 1e-100), 1.0)
    lags = np.minimum(T - 1, kernel.support * M).astype(np.int64) + 1
    if lags.max(initial=0) <= DIRECT_LAGS and M.max(initial=0) <= DIRECT_LAGS and not (M % 1).any():
        table, columns = _whole_bandwidths(kernel), M.astype(np.int64) - 1
        sums = _tabulated_sums(contiguous(series), table, columns, lags, demean)
        return np.where(known, sums, np.nan)
    sums, long = np.empty(len(M)), lags > DIRECT_LAGS
    for route in (long, ~long):
        lanes = np.flatnonzero(route)
        if lanes.size == 0:
            continue
        part = contiguous(series) if route.all() else take(series, lanes)
        if route is long:
            gamma = _by_fft(part, demean)[: lags.max()]
        else:
            gamma = _autocovariances(part, lags[lanes], demean)
        weights = kernel.weight(np.arange(len(gamma))[:, None] / M[lanes])
        sums[lanes] = _cleaned(2 * dot(weights, gamma) - gamma[0], gamma[0])
    return np.where(known, sums, np.nan)


def variance_of(series: Array) -> Array:
    """γ̂₀ alone."""
    return _variance_of(contiguous(series))


def lag_one_moments(series: Array) -> Array:
    """Σp², Σpq and Σq², where p and q are the series less its last and first row, each centred."""
    return _lag_one_moments(contiguous(series))


def block_variance(series: Array, block: int) -> Array:
    """T⁻¹ Σ (sum of a block of the centred series)², over consecutive blocks."""
    return _block_variance(contiguous(series), block)


@cache
def _whole_bandwidths(kernel: KernelFunction) -> Array:
    """k(j/M) by lag and M − 1. Looking a weight up gives the same bits as computing it, sooner."""
    return kernel.weight(np.arange(DIRECT_LAGS)[:, None] / np.arange(1.0, DIRECT_LAGS + 1))


def _cleaned(sums: Array, variance: Array) -> Array:
    return np.where(np.abs(sums) <= _ROUNDING * variance, 0.0, sums)


def _by_fft(series: Array, demean: bool) -> Array:
    T = len(series)
    size = scipy.fft.next_fast_len(2 * T - 1, real=True)
    transform = scipy.fft.rfft(deviations(series) if demean else series, size, axis=0)
    return scipy.fft.irfft(transform.real**2 + transform.imag**2, size, axis=0)[:T] / T


@inlined
def deviate(series: Array, lane: int, demean: bool, deviations: Array) -> None:
    length = series.shape[0]
    level, origin = registers(1), load(series, (0, lane)) if demean else splat(0.0)
    for t in range(length):
        deviations[t] = load(series, (t, lane)) - origin
        level[0] += deviations[t]
    if demean:
        centre = level[0] / length
        for t in range(length):
            deviations[t] -= centre


@inlined
def _lag_products(deviations: Array, length: int, lags: int, gamma: Array) -> None:
    """`deviations` must end in zeros, so that several lags can share one loop."""
    for first in range(0, lags, ACCUMULATORS):
        sums = registers(ACCUMULATORS)
        for t in range(length - first):
            for j in range(ACCUMULATORS):
                sums[j] = fma(deviations[t], deviations[np.uint64(t + first + j)], sums[j])
        for j in range(ACCUMULATORS):
            gamma[first + j] = sums[j] * (1.0 / length)


@inlined
def _room(length: int) -> Array:
    room, zero = workspace((length + ACCUMULATORS,)), registers(1)[0]
    for t in range(length, length + ACCUMULATORS):
        room[t] = zero
    return room


@compiled
def _autocovariances(series: Array, lags: Array, demean: bool) -> Array:
    length, lanes = series.shape
    result = zeros((largest(lags, 0, lanes), lanes))
    deviations, gamma = _room(length), _room(len(result))
    for lane in range(0, lanes, WIDTH):
        count = largest(lags, lane, WIDTH)
        deviate(series, lane, demean, deviations)
        _lag_products(deviations, length, count, gamma)
        for j in range(count):
            store(result, (j, lane), gamma[j])
    return result


@compiled
def _tabulated_sums(
    series: Array, table: Array, columns: Array, lags: Array, demean: bool
) -> Array:
    length, lanes = series.shape
    result, deviations, gamma = empty(lanes), _room(length), _room(len(table))
    for lane in range(0, lanes, WIDTH):
        count, column, total = largest(lags, lane, WIDTH), load(columns, lane), splat(0.0)
        deviate(series, lane, demean, deviations)
        _lag_products(deviations, length, count, gamma)
        for j in range(count):
            total += gather(table, column, j * table.shape[1]) * gamma[j]
        total = 2.0 * total - gamma[0]
        store(result, lane, where(fabs(total) <= gamma[0] * _ROUNDING, 0.0, total))
    return result


@compiled
def _windowed_sums(series: Array, weights: Array, lags: Array, demean: bool) -> Array:
    length, lanes = series.shape
    result = empty((lags.size, lanes))
    deviations, gamma = _room(length), _room(weights.shape[1])
    for lane in range(0, lanes, WIDTH):
        deviate(series, lane, demean, deviations)
        _lag_products(deviations, length, weights.shape[1], gamma)
        rounding = gamma[0] * _ROUNDING
        for first in range(0, lags.size, _WINDOWS_AT_ONCE):
            sums = registers(_WINDOWS_AT_ONCE)
            for j in range(largest(lags, first, _WINDOWS_AT_ONCE)):
                for i in range(_WINDOWS_AT_ONCE):
                    sums[i] = fma(weights[np.uint64(first + i), j], gamma[j], sums[i])
            for i in range(_WINDOWS_AT_ONCE):
                if first + i < lags.size:
                    cleaned = where(fabs(sums[i]) <= rounding, 0.0, sums[i])
                    store(result, (first + i, lane), cleaned)
    return result


@compiled
def _variance_of(series: Array) -> Array:
    length, lanes = series.shape
    result = empty(lanes)
    for lane in range(0, lanes, WIDTH):
        # Measuring from the first row keeps one-pass moments accurate far from the origin.
        origin, level, squares = load(series, (0, lane)), splat(0.0), splat(0.0)
        for t in range(1, length):
            value = load(series, (t, lane)) - origin
            level, squares = level + value, fma(value, value, squares)
        store(result, lane, (squares - level * level / length) / length)
    return result


@compiled
def _lag_one_moments(series: Array) -> Array:
    length, lanes = series.shape
    result = empty((3, lanes))
    for lane in range(0, lanes, WIDTH):
        past_mean = present_mean = splat(0.0)
        for t in range(1, length):
            past_mean += load(series, (t - 1, lane))
            present_mean += load(series, (t, lane))
        past_mean, present_mean = past_mean / (length - 1), present_mean / (length - 1)
        sums = registers(3)
        for t in range(1, length):
            past = load(series, (t - 1, lane)) - past_mean
            present = load(series, (t, lane)) - present_mean
            sums[0] += past * past
            sums[1] += past * present
            sums[2] += present * present
        for i in range(3):
            store(result, (i, lane), sums[i])
    return result


@compiled
def _block_variance(series: Array, block: int) -> Array:
    length, lanes = series.shape
    result, sums = empty(lanes), workspace((-(-length // block),))
    for lane in range(0, lanes, WIDTH):
        level, energy, squares = splat(0.0), splat(0.0), splat(0.0)
        origin = load(series, (0, lane))
        for number in range(len(sums)):
            running = splat(0.0)
            for t in range(number * block, min((number + 1) * block, length)):
                value = load(series, (t, lane)) - origin
                running, energy = running + value, fma(value, value, energy)
            sums[number], level = running, level + running
        centre = level / length
        for number in range(len(sums)):
            deviation = sums[number] - centre * min(block, length - number * block)
            squares = fma(deviation, deviation, squares)
        # A resample that repeats one block has variance zero, but for rounding.
        store(result, lane, where(squares <= energy * 1e-20, 0.0, squares / length))
    return result
