"""The long-run variances that kernel and tapered block bootstraps imply."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from mcsim.common.part import Array, Shape, describe
from mcsim.errors import require
from mcsim.numerics.hac.tapers import TaperName
from mcsim.numerics.lanes.arrays import contiguous, dot
from mcsim.numerics.lanes.streams import Streams
from mcsim.parts.dgp.base import DGP
from mcsim.parts.features import Feature
from mcsim.parts.resample.smoothed_blocks import (
    KernelBlocks,
    SmoothedBlocks,
    TaperedBlocks,
    draw_counts,
    drawn_means,
    lanes_by_count,
)
from mcsim.parts.resample.taper_bandwidth import FlatTop, TaperRule
from mcsim.parts.statistics.base import Estimates, Statistic

_MOST_RESAMPLES = 1_000_000
_MEANS_AT_ONCE = 2**16


@dataclass(frozen=True)
class BlockVariance(Statistic):
    taper: TaperName = "bessel"
    block: float | TaperRule = FlatTop()
    round_up: bool = False
    resamples: int | None = None

    def __post_init__(self) -> None:
        self.resampler()
        require(
            self.resamples is None or 2 <= self.resamples <= _MOST_RESAMPLES,
            f"resamples = {self.resamples} is out of range. "
            f"Use 2 to {_MOST_RESAMPLES:,}, or null for the closed form.",
        )

    def resampler(self) -> SmoothedBlocks:
        raise NotImplementedError

    def check(self, shape: Shape) -> None:
        super().check(shape)
        self.resampler().check(shape)

    def truth(self, dgp: DGP, T: int) -> Any:
        return dgp.truth("long_run_variance")

    def depends_on(self, shape: Shape) -> Feature:
        return Feature.SERIES | Feature.SMOOTHING_BIAS

    def evaluate(self, data: Array) -> Estimates:
        series, T, resampler = data[0], data.shape[1], self.resampler()
        bandwidths = resampler.bandwidths(series)
        counts, variances = draw_counts(T, bandwidths, self.round_up), np.empty(len(bandwidths))
        streams = self._streams(series) if self.resamples else None
        for lanes, sums in resampler.sums(series, bandwidths):
            if streams and self.resamples:
                variances[lanes] = _simulated(sums, counts[lanes], streams[lanes], self.resamples)
            else:
                variances[lanes] = dot(sums, sums) / len(sums)
        if self.round_up:
            # Where the number of draws is capped, T/S is so large that rounding it changes little.
            variances /= np.maximum(counts * bandwidths / T, 1.0)
        return Estimates(variances, None, bandwidths if isinstance(self.block, TaperRule) else None)

    def _streams(self, series: Array) -> Streams:
        """Keyed by each sample's own bits, so that the estimate is a function of the sample."""
        odd_factors = Streams.keyed(describe(self), range(len(series))).keys() | np.uint64(1)
        bits = contiguous(series).view(np.uint64)
        return Streams(((bits ^ (bits >> np.uint64(32))) * odd_factors[:, None]).sum(axis=0))


def _simulated(sums: Array, counts: Array, streams: Streams, resamples: int) -> Array:
    """m times the sample variance of means of m draws, which is unbiased for the closed form."""
    source, variances = contiguous(sums.T), np.empty(len(counts))
    at_once = max(_MEANS_AT_ONCE // resamples, 1)
    for draws, lanes in lanes_by_count(counts):
        for first in range(0, len(lanes), at_once):
            some = lanes[first : first + at_once]
            keys = streams[some].split(range(resamples)).keys()
            means = drawn_means(source, some.repeat(resamples), keys, draws)
            variances[some] = draws * means.reshape(len(some), -1).var(axis=1, ddof=1)
    return variances


@dataclass(frozen=True)
class KernelBlockVariance(BlockVariance):
    """The long-run variance by the kernel block bootstrap: V = T⁻¹Σ(Yₜ − Ȳ)², without resampling.

    Yₜ, `taper` and `block` (S) are those of `kernel_blocks`. `round_up` gives T times the variance
    of the mean of ⌈T/S⌉ whole blocks instead, which is V·T/(⌈T/S⌉S). With a number of `resamples`
    the variance is simulated, from random numbers keyed by the sample itself.
    Source: Parente and Smith (2018), cemmap working paper CWP48/18, equation (2.2).
    """

    name = "kernel_block_variance"

    def resampler(self) -> SmoothedBlocks:
        return KernelBlocks(self.taper, self.block)


@dataclass(frozen=True)
class TaperedBlockVariance(BlockVariance):
    """The long-run variance by the tapered block bootstrap: the variance of the block sums Yᵢ.

    Yᵢ, `taper` and `block` (b) are those of `tapered_blocks`, and the divisor is T − b + 1.
    `round_up` and `resamples` are as in `kernel_block_variance`.
    Source: Paparoditis and Politis (2001), Biometrika 88, 1105–1119, as stated in Parente and
    Smith (2018), cemmap working paper CWP48/18, Section 4.1.
    """

    name = "tapered_block_variance"
    taper: Literal["trapezoid", "flat"] = "trapezoid"
    block: int | TaperRule = FlatTop()

    def resampler(self) -> SmoothedBlocks:
        return TaperedBlocks(self.taper, self.block)
