"""Subsampling: windows of the sample, each taken as a sample in its own right."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mcsim.common.part import Array, Kind, Shape
from mcsim.errors import require
from mcsim.numerics.lanes.arrays import take
from mcsim.numerics.lanes.streams import Streams
from mcsim.parts.features import DRAWN_VALUES, HAC, Feature
from mcsim.parts.resample.base import Draw, Prepared, Resampler
from mcsim.parts.resample.block_length import SINGLE_BLOCK, BlockRule, require_block
from mcsim.parts.resample.gather import by_sample, gather_blocks


@dataclass(frozen=True)
class Subsampling(Resampler):
    """One window of `block` consecutive rows, drawn from the T − block + 1 that there are.

    A root that is not studentised is multiplied by √(block/T), which suits an estimate that
    converges at the rate √T. `block` is a number or a rule, and ⌈√T⌉ by default. That and a rule's
    choice are raised to leave two degrees of freedom. The rules were made for block bootstraps,
    and their windows are short. A window on which the statistic has no value is degenerate.
    Source: Politis and Romano (1994), Annals of Statistics 22, 2031–2050.
    """

    name = "subsampling"
    reproduces = DRAWN_VALUES | HAC | Feature.LAGGED_PRODUCTS
    draws_rows = True
    rescales = True
    subsamples = True
    block: int | BlockRule | None = None

    @property
    def has_fixed_block(self) -> bool:
        return isinstance(self.block, int | float)

    def __post_init__(self) -> None:
        if self.block is not None:
            require_block(self.block)

    def check(self, shape: Shape) -> None:
        if isinstance(self.block, int):
            require_block(self.block, shape.T)
            require(
                self.block > shape.variables,
                f"a window of {self.block} rows is fitted exactly, and has no variance. "
                f"Use block > {shape.variables}.",
            )

    def undefined(self, shape: Shape) -> str | None:
        return SINGLE_BLOCK if (self.window(shape) or 0) >= shape.T else None

    def window(self, shape: Shape) -> int | None:
        if isinstance(self.block, BlockRule):
            return None
        return self.block or max(math.ceil(math.sqrt(shape.T)), shape.variables + 2)

    def prepare(self, samples: Array, kind: Kind) -> Iterator[Prepared]:
        variables, T, count = samples.shape
        if isinstance(self.block, BlockRule):
            lengths = np.maximum(self.block.lengths(samples, kind, False), variables + 2)
        else:
            lengths = np.full(count, self.window(Shape(kind, variables, T)))
        for block in np.unique(lengths).tolist():
            members = np.flatnonzero(lengths == block)
            yield Prepared(members, _windows(take(samples, members), min(block, T)), block)


def _windows(samples: Array, block: int) -> Draw:
    source, choices = by_sample(samples), samples.shape[1] - block + 1

    def draw(owners: Array, streams: Streams) -> Array:
        return gather_blocks(source, owners, streams.keys(), block, block, choices, 1)

    return draw
