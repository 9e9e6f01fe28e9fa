"""One data set, standing where a study has its DGP."""

from dataclasses import dataclass

import numpy as np

from mcsim.common.part import Array, Kind, Shape
from mcsim.numerics.lanes.streams import Streams
from mcsim.parts.dgp.base import DGP
from mcsim.parts.resample.blocks import CircularBlocks


@dataclass(frozen=True, eq=False)
class GivenData(DGP):
    """It knows no true value. Samples like it are made of long blocks of it."""

    name = "data"
    listed = False
    sample: Array  # (variables, T, 1)
    kind: Kind

    __eq__, __hash__ = object.__eq__, object.__hash__

    def shape(self, T: int) -> Shape:
        return Shape(self.kind, len(self.sample), T)

    def examples(self, T: int) -> Array:
        return self.sample

    def simulate(self, streams: Streams, T: int) -> Array:
        draw = CircularBlocks().drawer(self.sample, max(T // 8, 1))
        return draw(np.zeros(len(streams), np.int64), streams)
