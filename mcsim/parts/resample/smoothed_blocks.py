"""Bootstraps of a mean that draw independently from weighted sums of the data.

Series are arrays (T, lanes). They are centred, and summed with weights whose squares add up to one.
The sums are centred too, so that their mean square is the bootstrap's estimate of the long-run
variance. A resample's mean is then an average of sums drawn with replacement.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Literal

import numpy as np
import scipy

from mcsim.common.part import Array, Kind, Shape
from mcsim.errors import require
from mcsim.numerics.hac.tapers import TAPERS, Taper, TaperName
from mcsim.numerics.lanes.arrays import centred, contiguous, dot, mean, take
from mcsim.numerics.lanes.jit import compiled
from mcsim.numerics.lanes.simd import (
    ACCUMULATORS,
    WIDTH,
    empty,
    empty_words,
    flat,
    fma,
    load,
    registers,
    splat,
    store,
    workspace,
)
from mcsim.numerics.lanes.streams import Streams, random_word, two_indices
from mcsim.numerics.transforms.convolution import filter_circularly, transfer_of
from mcsim.parts.features import HAC, LEVEL
from mcsim.parts.resample.base import Draw, Prepared, Resampler
from mcsim.parts.resample.block_length import SINGLE_BLOCK, require_block
from mcsim.parts.resample.taper_bandwidth import FlatTop, TaperRule

# A bandwidth near zero would otherwise ask for endless draws. Their number leaves the bootstrap's
# variance as it is, and by then its shape is normal.
_MOST_DRAWS_PER_ROW = 100
# Past this many weights a transform is faster than summing products.
_DIRECT_WEIGHTS = 150
# This must be even, since each random word gives two indices.
_DRAWS_AT_ONCE = 64


@dataclass(frozen=True)
class SmoothedBlocks(Resampler):
    reproduces = LEVEL | HAC
    taper: TaperName = "bessel"
    block: float | TaperRule = FlatTop()

    def bandwidths(self, series: Array) -> Array:
        """The bandwidth in use on each lane of series (T, lanes), or NaN if there is none."""
        if not isinstance(self.block, TaperRule):
            return np.full(series.shape[1], float(self.block))
        chosen = self.block.choose(series, TAPERS[self.taper])
        return np.where(np.isfinite(chosen), chosen, np.nan)

    def sums(self, series: Array, bandwidths: Array) -> Iterator[tuple[Array, Array]]:
        """Groups of lanes, each with the centred values (n, lanes) that are drawn from."""
        raise NotImplementedError

    def prepare(self, samples: Array, kind: Kind) -> Iterator[Prepared]:
        series, T = samples[0], samples.shape[1]
        bandwidths, levels = self.bandwidths(series), mean(series)
        for lanes, sums in self.sums(series, bandwidths):
            for draws, group in lanes_by_count(draw_counts(T, bandwidths[lanes])):
                members = lanes[group]
                source = np.multiply(_select_lanes(sums, group).T, math.sqrt(draws / T), order="C")
                # A single block has no distribution.
                source += levels[members, None] if len(sums) > 1 else np.nan
                in_use: Any = bandwidths[members]
                yield Prepared(members, _draw_function(source, draws), in_use)


def _draw_function(source: Array, draws: int) -> Draw:
    def draw(owners: Array, streams: Streams) -> Array:
        return drawn_means(source, owners, streams.keys(), draws)[None, None]

    return draw


def draw_counts(T: int, bandwidths: Array, round_up: bool = False) -> Array:
    """⌊T/S⌋ or ⌈T/S⌉, from 1 to 100T."""
    # 110/1.1 is just below 100 in floating point.
    ratio = np.round(T / np.fmax(bandwidths, 1 / _MOST_DRAWS_PER_ROW), 9)
    counts = np.ceil(ratio) if round_up else np.floor(ratio)
    return np.where(np.isnan(bandwidths), 1, np.maximum(counts, 1)).astype(np.int64)


def lanes_by_count(counts: Array) -> Iterator[tuple[int, Array]]:
    """Each distinct count, with the lanes that have it."""
    for count in np.unique(counts).tolist():
        yield count, np.flatnonzero(counts == count)


def _select_lanes(values: Array, lanes: Array) -> Array:
    return values if len(lanes) == values.shape[-1] else take(values, lanes)


@dataclass(frozen=True)
class KernelBlocks(SmoothedBlocks):
    """The kernel block bootstrap of a mean: independent draws from the smoothed series.

    Yₜ = Σⱼ k((t − j)/S)(xⱼ − x̄)/√(Σ k(s/S)²) for t = 1, ..., T and |s| < T, without wrapping or
    edge correction. A resample's mean is x̄ + √(m/T)(Ȳ* − Ȳ), from m = ⌊T/S⌋ draws (at least 1,
    at most 100T). S is `block`: any positive number, or a rule. The `taper` k is `bessel`,
    J₁(6πx/5)/x, which induces the quadratic spectral window; `trapezoid`, as in `tapered_blocks`;
    or `flat`, one for |x| ≤ ½.
    Source: Parente and Smith (2018), cemmap working paper CWP48/18, equations (2.1) and (3.3).
    """

    name = "kernel_blocks"

    @property
    def has_fixed_block(self) -> bool:
        return isinstance(self.block, int | float)

    def __post_init__(self) -> None:
        if not isinstance(self.block, TaperRule):
            require(self.block > 0, f"block = {self.block:g} is impossible. Use block > 0.")

    def undefined(self, shape: Shape) -> str | None:
        if isinstance(self.block, TaperRule):
            return None
        if TAPERS[self.taper].weight(np.array((shape.T - 1) / self.block)) >= 1:
            return "the taper is flat across the whole sample, so the bootstrap is degenerate"
        return None

    def sums(self, series: Array, bandwidths: Array) -> Iterator[tuple[Array, Array]]:
        bandwidth = bandwidths if isinstance(self.block, TaperRule) else self.block
        sums = kernel_sums(series, TAPERS[self.taper], bandwidth)
        sums[:, np.isnan(bandwidths)] = np.nan
        yield np.arange(len(bandwidths)), sums


@dataclass(frozen=True)
class TaperedBlocks(SmoothedBlocks):
    """The tapered block bootstrap of a mean: independent draws from weighted block sums.

    Yᵢ = Σᵣ wᵣ(xᵢ₊ᵣ₋₁ − x̄)/√(Σwᵣ²) for each of the T − b + 1 blocks, with wᵣ = w((r − ½)/b).
    A resample's mean is x̄ + √(m/T)(Ȳ* − Ȳ), from m = ⌊T/b⌋ draws. b is `block`: a whole number,
    or a rule's choice rounded up and kept from 1 to T. The `taper` w is `trapezoid`,
    min(1, u/0.43, (1 − u)/0.43), or `flat`, which gives the moving block bootstrap.
    Source: Paparoditis and Politis (2001), Biometrika 88, 1105–1119, as stated in Parente and
    Smith (2018), cemmap working paper CWP48/18, Section 4.1.
    """

    name = "tapered_blocks"
    taper: Literal["trapezoid", "flat"] = "trapezoid"
    block: int | TaperRule = FlatTop()

    def __post_init__(self) -> None:
        require_block(self.block)

    def check(self, shape: Shape) -> None:
        super().check(shape)
        require_block(self.block, shape.T)

    def undefined(self, shape: Shape) -> str | None:
        return SINGLE_BLOCK if self.block == shape.T else None

    def bandwidths(self, series: Array) -> Array:
        return np.clip(np.ceil(super().bandwidths(series)), 1, len(series))

    def sums(self, series: Array, bandwidths: Array) -> Iterator[tuple[Array, Array]]:
        for block, lanes in lanes_by_count(np.nan_to_num(bandwidths).astype(np.int64)):
            if block:
                yield lanes, tapered_sums(_select_lanes(series, lanes), TAPERS[self.taper], block)
            else:
                yield lanes, np.full((1, len(lanes)), np.nan)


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
    """The weights (T, lanes) of lags 0 to T − 1. Over both sides, their squares add up to one."""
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
    """Centred moving sums of the centred series, after adding `padding` zeros at each end."""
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


@compiled
def drawn_means(source: Array, owners: Array, keys: Array, draws: int) -> Array:
    """For each lane, the mean of `draws` values from row `owners[lane]` of `source`.

    Indices are made eight at a time, but pass through memory to eight scalar sums: that is about
    1.5 times as fast as gathering the values into a vector.
    """
    choices, values, share = source.shape[1], flat(source), 1.0 / draws
    means = empty(owners.size + WIDTH)
    picks = empty_words((_DRAWS_AT_ONCE, WIDTH))
    for lane in range(0, owners.size, WIDTH):
        key, origin = load(keys, lane), load(owners, lane) * choices
        a = b = c = d = e = f = g = h = 0.0
        for first in range(0, draws, _DRAWS_AT_ONCE):
            count = min(_DRAWS_AT_ONCE, draws - first)
            for pair in range((count + 1) // 2):
                one, other = two_indices(random_word(key, first // 2 + pair), choices)
                store(picks, (2 * pair, 0), origin + one)
                store(picks, (2 * pair + 1, 0), origin + other)
            for k in range(count):
                a, b = a + values[picks[k, 0]], b + values[picks[k, 1]]
                c, d = c + values[picks[k, 2]], d + values[picks[k, 3]]
                e, f = e + values[picks[k, 4]], f + values[picks[k, 5]]
                g, h = g + values[picks[k, 6]], h + values[picks[k, 7]]
        for offset, total in enumerate((a, b, c, d, e, f, g, h)):
            means[np.uint64(lane + offset)] = total * share
    return means[: owners.size]
