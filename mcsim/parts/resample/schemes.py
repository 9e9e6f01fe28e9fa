"""Schemes that resample a model's residuals as a series, and rebuild the data around them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import ClassVar, Literal, TypeAlias

import numpy as np

from mcsim.common.part import Array, Kind, Shape
from mcsim.errors import require
from mcsim.numerics.lanes.arrays import centred, contiguous
from mcsim.numerics.lanes.jit import compiled
from mcsim.numerics.lanes.simd import WIDTH, load, store
from mcsim.numerics.lanes.streams import Streams
from mcsim.numerics.linear_models.least_squares import least_squares
from mcsim.parts.features import NEW_VALUES, Feature
from mcsim.parts.resample.base import Draw, Prepared, Resampler

SchemeName: TypeAlias = Literal[
    "data", "pairs", "residuals", "recursive", "differences", "detrended"
]
# rebuild(shocks, samples): data from resampled residuals (length, lanes) of the given samples.
Rebuild: TypeAlias = Callable[[Array, Array], Array]


@dataclass(frozen=True)
class Scheme(Resampler):
    listed = False
    # What the resampled residuals must reproduce, whatever the statistic.
    needs: ClassVar[Feature] = Feature.SERIES
    # What its model reproduces, whatever the resampler.
    supplies: ClassVar[Feature] = Feature.NONE
    inner: Resampler

    @property
    def rescales(self) -> bool:  # type: ignore[override]
        return self.inner.rescales

    @property
    def step(self) -> int:  # type: ignore[override]
        return self.inner.step

    def residual_shape(self, shape: Shape) -> Shape:
        raise NotImplementedError

    def decompose(self, samples: Array) -> tuple[Array, Rebuild]:
        raise NotImplementedError

    def check(self, shape: Shape) -> None:
        require(
            shape.kind in self.kinds,
            f"resample: {self.name} needs {self.kinds[0]} data, not {shape.kind} data. Remove it.",
        )
        self.inner.check(self.residual_shape(shape))

    def undefined(self, shape: Shape) -> str | None:
        return self.inner.undefined(self.residual_shape(shape))

    def prepare(self, samples: Array, kind: Kind) -> Iterator[Prepared]:
        residuals, rebuild = self.decompose(samples)
        for fitted in self.inner.prepare(residuals[None], "series"):
            yield Prepared(fitted.members, _rebuilding(fitted, rebuild), fitted.block)


def _rebuilding(fitted: Prepared, rebuild: Rebuild) -> Draw:
    def draw(owners: Array, streams: Streams) -> Array:
        return rebuild(fitted.draw(owners, streams)[0], fitted.members[owners])

    return draw


@dataclass(frozen=True)
class Differences(Scheme):
    """A random walk from zero, with steps from the residuals of Δyₜ on a constant and yₜ₋₁.

    With `restricted` the steps are Δyₜ itself, less its mean.
    """

    name = "differences"
    # A random walk is made of the sum of its steps, and of their lowest frequencies.
    needs = NEW_VALUES
    restricted: bool = False

    def residual_shape(self, shape: Shape) -> Shape:
        return Shape("series", 1, shape.T - 1)

    def decompose(self, samples: Array) -> tuple[Array, Rebuild]:
        levels = samples[0]
        residuals = np.diff(levels, axis=0)
        if not self.restricted:
            residuals = least_squares(np.array([residuals, levels[:-1]])).residuals()

        def rebuild(shocks: Array, owners: Array) -> Array:
            return _walk(contiguous(shocks))[None]

        return centred(residuals), rebuild


@compiled
def _walk(steps: Array) -> Array:
    walk = np.empty((len(steps) + 1, steps.shape[1]))
    walk[0] = 0.0
    for t in range(len(steps)):
        for lane in range(0, steps.shape[1], WIDTH):
            store(walk, (t + 1, lane), load(walk, (t, lane)) + load(steps, (t, lane)))
    return walk
