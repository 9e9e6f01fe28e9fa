"""Sample autocovariances γ̂ⱼ = T⁻¹ Σ (xₜ − x̄)(xₜ₊ⱼ − x̄) of series (T, lanes), and sums of them."""

from typing import NamedTuple

import numpy as np

from mcsim.lanes.arrays import centred, combine, contiguous, mean
from mcsim.lanes.jit import compiled, inlined
from mcsim.lanes.simd import WIDTH, Vector, fabs, fma, load, registers, store, where, workspace
from mcsim.parts import Array

# Past this many lags an FFT is faster than summing products.
DIRECT_LAGS = 400
_LAGS_AT_ONCE, _WINDOWS_AT_ONCE = 8, 5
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


def autocovariances(series: Array, lags: int) -> Array:
    """γ̂₀, ..., γ̂_(lags − 1) as (lags, lanes), for lags ≤ T."""
    if lags > DIRECT_LAGS:
        return _by_fft(series)[:lags]
    return leading_autocovariances(series, np.full(series.shape[1], lags))


def leading_autocovariances(series: Array, lags: Array) -> Array:
    """At least `lags[lane]` autocovariances of each lane; later ones may be left at zero."""
    return _autocovariances(contiguous(series), lags)


def windowed_sums(series: Array, windows: Windows) -> tuple[Array, Array]:
    """The means, and Σⱼ wⱼγ̂ⱼ for each window: all windows share one pass over the data."""
    long = windows.lags > DIRECT_LAGS
    if windows.weights.shape[1] <= DIRECT_LAGS:
        return _windowed_sums(contiguous(series), windows.weights, windows.lags)
    # Each window picks its own route, so that its bits do not depend on the other windows.
    rows = windows.weights[: len(long)]
    gamma = _by_fft(series)[: rows.shape[1]]
    sums = np.empty((len(long), series.shape[1]))
    by_fft = combine(rows[long], gamma)
    sums[long] = np.where(np.abs(by_fft) <= _ROUNDING * gamma[0], 0.0, by_fft)
    if not long.all():
        sums[~long] = windowed_sums(series, Windows.of(list(rows[~long])))[1]
    return mean(series), sums


def _by_fft(series: Array) -> Array:
    from scipy import fft

    T = len(series)
    size = fft.next_fast_len(2 * T - 1, real=True)
    transform = fft.rfft(centred(series), size, axis=0)
    return fft.irfft(transform.real**2 + transform.imag**2, size, axis=0)[:T] / T


@inlined
def _lag_products(series: Array, lane: int, lags: int, deviations: Array, gamma: Array) -> Vector:
    """Fill `gamma` for eight lanes and return their means. `deviations` must end in zeros."""
    length = series.shape[0]
    level = registers(1)
    for t in range(length):
        deviations[t] = load(series, (t, lane))
        level[0] += deviations[t]
    centre = level[0] / length
    for t in range(length):
        deviations[t] -= centre
    for first in range(0, lags, _LAGS_AT_ONCE):
        sums = registers(_LAGS_AT_ONCE)
        for t in range(length - first):
            for j in range(_LAGS_AT_ONCE):
                sums[j] = fma(deviations[t], deviations[np.uint64(t + first + j)], sums[j])
        for j in range(_LAGS_AT_ONCE):
            gamma[first + j] = sums[j] * (1.0 / length)
    return centre


@inlined
def _room(length: int) -> Array:
    room, zero = workspace((length + _LAGS_AT_ONCE,)), registers(1)[0]
    for t in range(length, length + _LAGS_AT_ONCE):
        room[t] = zero
    return room


@compiled
def _autocovariances(series: Array, lags: Array) -> Array:
    length, lanes = series.shape
    result = np.zeros((lags.max(), lanes))
    deviations, gamma = _room(length), _room(len(result))
    for lane in range(0, lanes, WIDTH):
        count = lags[lane : lane + WIDTH].max()
        _lag_products(series, lane, count, deviations, gamma)
        for j in range(count):
            store(result, (j, lane), gamma[j])
    return result


@compiled
def _windowed_sums(series: Array, weights: Array, lags: Array) -> tuple[Array, Array]:
    length, lanes = series.shape
    means, result = np.empty(lanes), np.empty((lags.size, lanes))
    deviations, gamma = _room(length), _room(weights.shape[1])
    reach = np.array([lags[i : i + _WINDOWS_AT_ONCE].max() for i in range(lags.size)])
    for lane in range(0, lanes, WIDTH):
        store(means, lane, _lag_products(series, lane, weights.shape[1], deviations, gamma))
        rounding = gamma[0] * _ROUNDING
        for first in range(0, lags.size, _WINDOWS_AT_ONCE):
            sums = registers(_WINDOWS_AT_ONCE)
            for j in range(reach[first]):
                for i in range(_WINDOWS_AT_ONCE):
                    sums[i] = fma(weights[np.uint64(first + i), j], gamma[j], sums[i])
            for i in range(_WINDOWS_AT_ONCE):
                if first + i < lags.size:
                    cleaned = where(fabs(sums[i]) <= rounding, 0.0, sums[i])
                    store(result, (first + i, lane), cleaned)
    return means, result
