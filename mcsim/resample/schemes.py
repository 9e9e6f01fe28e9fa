"""Schemes that resample a model's residuals as a series, and rebuild the data around them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from mcsim.errors import require
from mcsim.lanes.arrays import centred, take
from mcsim.lanes.least_squares import least_squares
from mcsim.lanes.streams import Streams
from mcsim.parts import Array, Kind, Shape
from mcsim.resample.base import Draw, Fitted, Resampler

SchemeName: TypeAlias = Literal["data", "pairs", "residuals", "differences"]
# rebuild(shocks, samples): data from resampled residuals (length, lanes) of the given samples.
Rebuild: TypeAlias = Callable[[Array, Array], Array]


@dataclass(frozen=True)
class Scheme(Resampler):
    listed = False
    inner: Resampler

    def residual_shape(self, shape: Shape) -> Shape:
        raise NotImplementedError

    def decompose(self, samples: Array) -> tuple[Array, Rebuild]:
        raise NotImplementedError

    def check(self, shape: Shape) -> None:
        require(
            shape.kind in self.kinds,
            f"resample: {self.name} needs {self.kinds[0]} data, not {shape.kind} data. Remove it.",
        )
        require(
            not self.inner.means_only,
            f"{self.inner.name} draws means, not series, so it cannot resample {self.name}. "
            "Choose another resampler, such as moving_blocks.",
        )
        self.inner.check(self.residual_shape(shape))

    def undefined(self, shape: Shape) -> str | None:
        return self.inner.undefined(self.residual_shape(shape))

    def prepare(self, samples: Array, kind: Kind) -> Iterator[Fitted]:
        residuals, rebuild = self.decompose(samples)
        for fitted in self.inner.prepare(residuals[None], "series"):
            yield Fitted(fitted.members, _rebuilding(fitted, rebuild), fitted.block)


def _rebuilding(fitted: Fitted, rebuild: Rebuild) -> Draw:
    def draw(owners: Array, streams: Streams) -> Array:
        return rebuild(fitted.draw(owners, streams)[0], fitted.members[owners])

    return draw


@dataclass(frozen=True)
class Residuals(Scheme):
    """y* = Xβ̂ + u*, with the regressors held fixed."""

    name = "residuals"
    kinds = ("regression",)

    def residual_shape(self, shape: Shape) -> Shape:
        return Shape("series", 1, shape.T)

    def decompose(self, samples: Array) -> tuple[Array, Rebuild]:
        residuals = least_squares(samples).residuals()
        skeleton = samples.copy()
        skeleton[0] -= residuals

        def rebuild(shocks: Array, owners: Array) -> Array:
            data = take(skeleton[:, : len(shocks)], owners)
            data[0] += shocks
            return data

        return residuals, rebuild


@dataclass(frozen=True)
class Differences(Scheme):
    """A random walk from zero, with steps from the residuals of Δyₜ on a constant and yₜ₋₁."""

    name = "differences"

    def residual_shape(self, shape: Shape) -> Shape:
        return Shape("series", 1, shape.T - 1)

    def decompose(self, samples: Array) -> tuple[Array, Rebuild]:
        levels = samples[0]
        residuals = least_squares(np.array([np.diff(levels, axis=0), levels[:-1]])).residuals()

        def rebuild(shocks: Array, owners: Array) -> Array:
            walk = np.zeros((1, len(shocks) + 1, len(owners)))
            np.cumsum(shocks, axis=0, out=walk[0, 1:])
            return walk

        return centred(residuals), rebuild


def in_scheme(resampler: Resampler, scheme: SchemeName) -> Resampler:
    wrapper = {"residuals": Residuals, "differences": Differences}.get(scheme)
    return wrapper(resampler) if wrapper else resampler
