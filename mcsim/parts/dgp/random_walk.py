"""Integrated processes."""

from dataclasses import dataclass

import numpy as np

from mcsim.common.part import Array
from mcsim.numerics.lanes.arrays import recurse
from mcsim.numerics.lanes.streams import Streams
from mcsim.parts.dgp.arma import Iid
from mcsim.parts.dgp.base import Series
from mcsim.parts.dgp.shocks import driven_ar


@dataclass(frozen=True)
class RandomWalk(Series):
    """yₜ = yₜ₋₁ + uₜ from y₀ = 0, where `steps` is any scalar process u; its mean is the drift."""

    name = "random_walk"
    steps: Series = Iid()

    def path(self, streams: Streams, T: int) -> Array:
        return self.path_with_past(streams, T, 0)

    def path_with_past(self, streams: Streams, T: int, past: int) -> Array:
        return recurse(self.steps.path_with_past(streams, T, past), np.ones(1))

    def true_ar(self, order: int) -> Array | None:
        return driven_ar((1.0,), self.steps, order)

    def true_d_at(self, omega: float) -> float | None:
        return self.steps.truth("d_at", omega)

    def true_d(self) -> float | None:
        d = self.steps.truth("d")
        return None if d is None else d + 1
