"""A pretest for autocorrelation in front of any resampler."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mcsim.common.part import Array, Kind, Shape
from mcsim.errors import require
from mcsim.numerics.hac.autocovariance import autocovariances
from mcsim.numerics.lanes.arrays import mean, take
from mcsim.numerics.lanes.shared_work import shared
from mcsim.numerics.lanes.streams import Streams
from mcsim.numerics.linear_models.least_squares import least_squares
from mcsim.parts.features import OF_STATIONARY, Feature
from mcsim.parts.resample.base import Draw, Prepared, Resampler
from mcsim.parts.resample.blocks import Efron
from mcsim.parts.resample.sieve import Sieve

_VALUES_AT_ONCE = 2**18


def _inherited(trait: str) -> property:
    return property(lambda self: getattr(self.then, trait))


@dataclass(frozen=True)
class Pretest(Resampler):
    """Uses the resampler `then` where the sample looks autocorrelated, and `efron` elsewhere.

    A sample looks autocorrelated if its first autocorrelation is at least `threshold`/√T in size:
    that of a regression's residuals, or of any series of a vector. Dependence that skips lag 1
    goes unnoticed.
    Source: Davidson and Chehab (2019), A frequency domain wild bootstrap for dependent data.
    """

    name = "pretest"
    then: Resampler = Sieve()
    threshold: float = 2.0

    # Efron's bootstrap can be used wherever any resampler can, so the other decides.
    draws_rows = _inherited("draws_rows")  # type: ignore[assignment]
    has_blocks = _inherited("has_blocks")  # type: ignore[assignment]
    weights_rows = _inherited("weights_rows")  # type: ignore[assignment]
    rescales = _inherited("rescales")  # type: ignore[assignment]
    kinds = _inherited("kinds")  # type: ignore[assignment]

    @property
    def reproduces(self) -> Feature:  # type: ignore[override]
        return self.then.reproduces & (Efron.reproduces | OF_STATIONARY | Feature.UNDECLARED)

    def __post_init__(self) -> None:
        require(self.threshold >= 0, f"threshold = {self.threshold:g} is negative. Use 0 or more.")

    def check(self, shape: Shape) -> None:
        self.then.check(shape)

    def undefined(self, shape: Shape) -> str | None:
        return self.then.undefined(shape)

    def prepare(self, samples: Array, kind: Kind) -> Iterator[Prepared]:
        groups = _split(samples, kind, self.threshold)
        for resampler, (members, chosen) in zip((self.then, Efron()), groups, strict=True):
            if members.size == 0:
                continue
            for fitted in resampler.prepare(chosen, kind):
                draw = fitted.draw
                if self.means_only and not resampler.means_only:
                    draw = _averaging(draw, samples[..., 0].size)
                yield fitted._replace(members=members[fitted.members], draw=draw)


@shared
def _split(samples: Array, kind: Kind, threshold: float) -> list[tuple[Array, Array]]:
    """The numbers and data of the samples that look autocorrelated, and those of the rest."""
    tested = [least_squares(samples).residuals()] if kind == "regression" else samples
    gamma = np.array([autocovariances(series, 2) for series in tested])
    bound = threshold / math.sqrt(samples.shape[1])
    dependent = (np.abs(gamma[:, 1]) >= bound * gamma[:, 0]).any(axis=0)
    groups = np.flatnonzero(dependent), np.flatnonzero(~dependent)
    return [(members, take(samples, members)) for members in groups]


def _averaging(draw: Draw, values: int) -> Draw:
    """Draws of the mean are asked for in great numbers, so the series are made a few at a time."""
    step = max(_VALUES_AT_ONCE // values, 1)

    def means(owners: Array, streams: Streams) -> Array:
        pieces = [slice(first, first + step) for first in range(0, len(owners), step)]
        return np.hstack([mean(draw(owners[each], streams[each])) for each in pieces])[:, None]

    return means
