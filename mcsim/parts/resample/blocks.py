"""Block bootstraps: rules for drawing runs of consecutive rows."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar

import numpy as np

from mcsim.common.part import Array, Kind, Shape
from mcsim.numerics.lanes.arrays import take
from mcsim.numerics.lanes.streams import Streams
from mcsim.parts.features import DRAWN_VALUES, HAC, Feature
from mcsim.parts.resample.base import BlockLayout, Draw, Prepared, Resampler
from mcsim.parts.resample.block_length import SINGLE_BLOCK, BlockRule, PolitisWhite, require_block
from mcsim.parts.resample.gather import by_sample, gather_blocks, gather_runs


@dataclass(frozen=True)
class Blocks(Resampler):
    draws_rows = True
    weights_rows = True
    reproduces = DRAWN_VALUES | HAC
    geometric: ClassVar[bool] = False
    block: int | BlockRule = PolitisWhite()

    @property
    def has_fixed_block(self) -> bool:
        return isinstance(self.block, int | float)

    def __post_init__(self) -> None:
        require_block(self.block)

    def check(self, shape: Shape) -> None:
        require_block(self.block, shape.T)

    def prepare(self, samples: Array, kind: Kind) -> Iterator[Prepared]:
        T, count = samples.shape[1:]
        if isinstance(self.block, BlockRule):
            lengths = self.block.lengths(samples, kind, self.geometric)
        else:
            lengths = np.full(count, self.block)
        for block in np.unique(lengths).tolist():
            members = np.flatnonzero(lengths == block)
            chosen = samples if members.size == count else take(samples, members)
            weights, layout = self.row_weights(T, block), self.layout(T, block)
            yield Prepared(members, self.drawer(chosen, block), block, weights, layout)

    def drawer(self, samples: Array, block: int) -> Draw:
        raise NotImplementedError

    def row_weights(self, T: int, block: int) -> Array:
        return np.ones(T)

    def layout(self, T: int, block: int) -> BlockLayout | None:
        return None


@dataclass(frozen=True)
class EqualBlocks(Blocks):
    """Blocks of one length, which differ only in where they may start."""

    has_blocks = True
    whole_blocks: bool = False

    def starts(self, T: int, block: int) -> range:
        raise NotImplementedError

    def undefined(self, shape: Shape) -> str | None:
        if isinstance(self.block, BlockRule):
            return None
        if self.block == shape.T or len(self.starts(shape.T, self.block)) == 1:
            return SINGLE_BLOCK
        return None

    def layout(self, T: int, block: int) -> BlockLayout:
        starts, length = self.starts(T, block), T // block * block if self.whole_blocks else T
        return BlockLayout(length, block, starts, starts[-1] + block - T)

    def drawer(self, samples: Array, block: int) -> Draw:
        length, _, starts, wrap = self.layout(samples.shape[1], block)
        source = by_sample(samples, wrap)

        def draw(owners: Array, streams: Streams) -> Array:
            keys = streams.keys()
            return gather_blocks(source, owners, keys, length, block, len(starts), starts.step)

        return draw

    def row_weights(self, T: int, block: int) -> Array:
        return _blocks_holding(T, block, self.starts(T, block))


@dataclass(frozen=True)
class MovingBlocks(EqualBlocks):
    """Overlapping blocks of `block` rows, a number or a rule, drawn with replacement.

    A resample is ⌈T/ℓ⌉ blocks cut to T rows, or ⌊T/ℓ⌋ blocks if `whole_blocks`.
    Source: Künsch (1989), Annals of Statistics 17, 1217–1241.
    """

    name = "moving_blocks"

    def starts(self, T: int, block: int) -> range:
        return range(T - block + 1)


@dataclass(frozen=True)
class CircularBlocks(EqualBlocks):
    """As `moving_blocks`, with the sample wrapped on a circle so that all rows are equally likely.

    Source: Politis and Romano (1992), in Exploring the Limits of Bootstrap, 263–270.
    """

    name = "circular_blocks"

    def starts(self, T: int, block: int) -> range:
        return range(T)


@dataclass(frozen=True)
class NonoverlappingBlocks(EqualBlocks):
    """As `moving_blocks`, from the ⌊T/ℓ⌋ disjoint blocks.

    Source: Carlstein (1986), Annals of Statistics 14, 1171–1179.
    """

    name = "nonoverlapping_blocks"

    def starts(self, T: int, block: int) -> range:
        return range(0, T - block + 1, block)


@dataclass(frozen=True)
class StationaryBlocks(Blocks):
    """Circular blocks of geometric length with mean `block`, a number or a rule.

    Source: Politis and Romano (1994), JASA 89, 1303–1313.
    """

    name = "stationary_blocks"
    geometric = True
    block: float | BlockRule = PolitisWhite()  # type: ignore[assignment]

    def drawer(self, samples: Array, block: int) -> Draw:
        T = samples.shape[1]
        source = by_sample(samples, wrap=T)
        return lambda owners, streams: gather_runs(source, owners, streams.keys(), T, 1 / block)


@dataclass(frozen=True)
class Efron(Resampler):
    """Rows drawn independently with replacement.

    Source: Efron (1979), Annals of Statistics 7, 1–26.
    """

    name = "efron"
    reproduces = DRAWN_VALUES | Feature.HETEROSKEDASTICITY
    draws_rows = True
    weights_rows = True
    has_blocks = True

    def fit(self, samples: Array) -> Draw:
        return MovingBlocks().drawer(samples, 1)

    def prepare(self, samples: Array, kind: Kind) -> Iterator[Prepared]:
        return MovingBlocks(block=1).prepare(samples, kind)


@lru_cache(maxsize=64)
def _blocks_holding(T: int, block: int, starts: range) -> Array:
    edges = np.zeros(2 * T + 1)
    edges[np.array(starts)] += 1
    edges[np.array(starts) + block] -= 1
    return np.cumsum(edges)[:-1].reshape(2, T).sum(axis=0)
