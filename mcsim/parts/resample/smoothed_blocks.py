"""Bootstraps of a mean that draw independently from weighted sums of the data."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from mcsim.common.part import Array, Kind, Shape
from mcsim.errors import require
from mcsim.numerics.hac.tapers import TAPERS, TaperName
from mcsim.numerics.lanes.arrays import mean, take
from mcsim.numerics.lanes.streams import Streams
from mcsim.parts.features import HAC, LEVEL
from mcsim.parts.resample.base import Draw, Prepared, Resampler
from mcsim.parts.resample.block_length import SINGLE_BLOCK, require_block
from mcsim.parts.resample.drawn_means import drawn_means
from mcsim.parts.resample.taper_bandwidth import FlatTop, TaperRule
from mcsim.parts.resample.weighted_sums import kernel_sums, tapered_sums

# A bandwidth near zero would otherwise ask for endless draws. Their number leaves the bootstrap's
# variance as it is, and by then its shape is normal.
_MOST_DRAWS_PER_ROW = 100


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
                source = np.multiply(_taken(sums, group).T, math.sqrt(draws / T), order="C")
                # A single block has no distribution.
                source += levels[members, None] if len(sums) > 1 else np.nan
                in_use: Any = bandwidths[members]
                yield Prepared(members, _drawer(source, draws), in_use)


def _drawer(source: Array, draws: int) -> Draw:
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


def _taken(values: Array, lanes: Array) -> Array:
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
                yield lanes, tapered_sums(_taken(series, lanes), TAPERS[self.taper], block)
            else:
                yield lanes, np.full((1, len(lanes)), np.nan)
