"""Integrated processes."""

from dataclasses import dataclass

import numpy as np

from mcsim.dgp.arma import Iid
from mcsim.dgp.base import Series
from mcsim.lanes.arrays import recurse
from mcsim.lanes.streams import Streams
from mcsim.parts import Array


@dataclass(frozen=True)
class RandomWalk(Series):
    """yₜ = yₜ₋₁ + uₜ from y₀ = 0, where `steps` is any scalar process u; its mean is the drift."""

    name = "random_walk"
    steps: Series = Iid()

    def path(self, streams: Streams, T: int) -> Array:
        return recurse(self.steps.path(streams, T), np.ones(1))

    def true_d(self) -> float | None:
        d = self.steps.truth("d")
        return None if d is None else d + 1
