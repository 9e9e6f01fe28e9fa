"""Wild bootstraps: each deviation from the mean stays in its place, times a random weight."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from mcsim.common.part import Array, Shape
from mcsim.numerics.lanes.arrays import contiguous, mean
from mcsim.numerics.lanes.jit import compiled, inlined
from mcsim.numerics.lanes.simd import (
    WIDTH,
    Vector,
    empty,
    first_lanes,
    flat,
    fma,
    gather,
    load,
    signed,
    splat,
    store,
    tally,
    to_real,
    where,
)
from mcsim.numerics.lanes.streams import Streams, random_word
from mcsim.parts.features import HAC, NEW_VALUES, Feature
from mcsim.parts.resample.base import Draw, Resampler
from mcsim.parts.resample.blocks import Blocks

_GOLDEN = (1 + math.sqrt(5)) / 2


@dataclass(frozen=True)
class Wild(Resampler):
    """x̄ + (xₜ − x̄)wₜ with independent weights of mean 0 and variance 1.

    It keeps heteroskedasticity and destroys autocorrelation. `weights` are `rademacher` (±1),
    `mammen` ((1 ∓ √5)/2, with third moment 1) or `normal`. The series of a vector share their
    weights. A regression keeps its regressors, and its residuals are weighted.
    Source: Wu (1986), Annals of Statistics 14, 1261–1295; Mammen (1993), 21, 255–285.
    """

    name = "wild"
    reproduces = (
        NEW_VALUES
        | Feature.HETEROSKEDASTICITY
        | Feature.CHANGING_VARIANCE
        | Feature.VOLATILITY_CLUSTERS
    )
    kinds = ("series", "vector")
    weights: Literal["rademacher", "mammen", "normal"] = "rademacher"

    def fit(self, samples: Array) -> Draw:
        level, T = mean(samples), samples.shape[1]
        deviations = contiguous(samples - level[:, None])

        def draw(owners: Array, streams: Streams) -> Array:
            if self.weights == "rademacher":
                return _with_signs(deviations, level, owners, streams.keys())
            if self.weights == "normal":
                return _weighted(deviations, level, owners, streams.normal(T))
            return _weighted(deviations, level, owners, _mammen(streams.keys(), T))

        return draw


@dataclass(frozen=True)
class DependentWild(Blocks):
    """As `wild`, with normal weights whose correlation at lag j is 1 − |j|/ℓ, or 0 beyond ℓ.

    ℓ is `block`, a number or a rule. The bootstrap variance of a mean is the Bartlett estimate
    with M = ℓ.
    Source: Shao (2010), JASA 105, 218–235.
    """

    name = "dependent_wild"
    kinds = ("series", "vector")
    draws_rows = False
    weights_rows = False
    reproduces = NEW_VALUES | HAC | Feature.CHANGING_VARIANCE

    def check(self, shape: Shape) -> None:
        Resampler.check(self, shape)
        super().check(shape)

    def drawer(self, samples: Array, block: int) -> Draw:
        level, T = mean(samples), samples.shape[1]
        deviations = contiguous(samples - level[:, None])

        def draw(owners: Array, streams: Streams) -> Array:
            weights = _moving_sums(streams.normal(T + block - 1), block)
            return _weighted(deviations, level, owners, weights)

        return draw


@inlined
def _only_owner(owners: Array, lane: int) -> int:
    """The sample that all eight lanes from `lane` on resample, or −1 if they have several."""
    left = owners.size - lane
    same = (to_real(load(owners, lane)) == owners[lane]) & first_lanes(left)
    return owners[lane] if tally(same) == min(WIDTH, left) else -1


@inlined
def _of_owners(samples: Array, owner: Vector, only: int, row_start: int) -> Vector:
    """Each lane's entry in a row of samples. Mostly there is `only` one, which needs no gather."""
    if only >= 0:
        return splat(flat(samples)[row_start + only])
    return gather(samples, owner, row_start)


@compiled
def _with_signs(deviations: Array, level: Array, owners: Array, keys: Array) -> Array:
    variables, T, count = deviations.shape
    result = empty((variables, T, owners.size))
    for lane in range(0, owners.size, WIDTH):
        key, owner, only = load(keys, lane), load(owners, lane), _only_owner(owners, lane)
        for i in range(variables):
            centre = gather(level, owner, i * count)
            for start in range(0, T, 64):  # a bit of the word for each row, from the lowest
                word = random_word(key, start // 64)
                for t in range(start, min(start + 64, T)):
                    deviation = _of_owners(deviations, owner, only, (i * T + t) * count)
                    bit = word << (start + 63 - t)
                    store(result, (i, t, lane), centre + signed(deviation, bit))
    return result


@compiled
def _weighted(deviations: Array, level: Array, owners: Array, weights: Array) -> Array:
    variables, T, count = deviations.shape
    result = empty((variables, T, owners.size))
    for lane in range(0, owners.size, WIDTH):
        owner, only = load(owners, lane), _only_owner(owners, lane)
        for i in range(variables):
            centre = gather(level, owner, i * count)
            for t in range(T):
                deviation = _of_owners(deviations, owner, only, (i * T + t) * count)
                store(result, (i, t, lane), fma(deviation, load(weights, (t, lane)), centre))
    return result


@compiled
def _mammen(keys: Array, T: int) -> Array:
    weights, threshold = empty((T, keys.size)), 2.0**32 * _GOLDEN / math.sqrt(5)
    for lane in range(0, keys.size, WIDTH):
        key = word = load(keys, lane)
        for t in range(T):
            word = word >> np.uint64(32) if t % 2 else random_word(key, t // 2)
            low = to_real(word & np.uint64(0xFFFFFFFF)) < threshold
            store(weights, (t, lane), where(low, 1 - _GOLDEN, _GOLDEN))
    return weights


@compiled
def _moving_sums(values: Array, block: int) -> Array:
    """Sums of `block` consecutive values, over √block."""
    sums, scale = empty((len(values) - block + 1, values.shape[1])), 1 / math.sqrt(block)
    for lane in range(0, values.shape[1], WIDTH):
        running = splat(0.0)
        for t in range(block - 1):
            running += load(values, (t, lane))
        for t in range(len(sums)):
            running += load(values, (t + block - 1, lane))
            store(sums, (t, lane), running * scale)
            running -= load(values, (t, lane))
    return sums
