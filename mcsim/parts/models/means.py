"""The model whose coefficients are the means of the columns."""

from dataclasses import dataclass

from mcsim.common.part import Array
from mcsim.numerics.hac.prewhitening import mixed
from mcsim.numerics.lanes.arrays import mean, total
from mcsim.parts.contrasts import Contrast
from mcsim.parts.features import LEVEL, OF_STATIONARY, Feature
from mcsim.parts.fit import Fit
from mcsim.parts.models.base import Model


class MeansFit(Fit):
    def __init__(self, data: Array) -> None:
        self.data, self.coefficients, self.rows = data, mean(data), data.shape[1]

    def influence(self, jacobian: Array) -> Array:
        # The one fixed Jacobian that means have is the identity.
        return self.data if jacobian.ndim == 2 else mixed(jacobian, self.data)


@dataclass(frozen=True)
class Means(Model):
    def fit(self, data: Array) -> MeansFit:
        return MeansFit(data)

    def depends_on(self, contrast: Contrast) -> Feature:
        return LEVEL | OF_STATIONARY | (Feature.SERIES if contrast.matrix is None else Feature.NONE)

    def weighted_estimate(self, data: Array, weights: Array, contrast: Contrast) -> Array:
        return contrast.at(total(data * weights[:, None]) / weights.sum())[0]
