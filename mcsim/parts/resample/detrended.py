"""The scheme whose resamples are stationary, for tests of that hypothesis."""

from dataclasses import dataclass
from typing import ClassVar

from mcsim.common.part import Array, Shape
from mcsim.numerics.linear_models.trends import detrended
from mcsim.parts.features import NEW_VALUES, Feature
from mcsim.parts.resample.schemes import Rebuild, Scheme, SchemeName


@dataclass(frozen=True)
class Detrended(Scheme):
    """The residuals of yₜ on a constant and t, resampled. No level or trend is put back."""

    name: ClassVar[SchemeName] = "detrended"
    # Partial sums are made of the lowest frequencies.
    needs = NEW_VALUES & ~Feature.MEAN

    def residual_shape(self, shape: Shape) -> Shape:
        return shape

    def decompose(self, samples: Array) -> tuple[Array, Rebuild]:
        return detrended(samples[0], linear=True), lambda shocks, owners: shocks[None]
