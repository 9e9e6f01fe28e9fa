"""Sample autocovariances and cross-covariances."""

from dataclasses import dataclass
from typing import Any

from mcsim.common.part import Array, Shape
from mcsim.errors import require
from mcsim.numerics.hac.autocovariance import deviations
from mcsim.numerics.lanes.arrays import dot
from mcsim.parts.dgp.base import DGP
from mcsim.parts.features import Feature
from mcsim.parts.statistics.base import Estimates, Statistic


@dataclass(frozen=True)
class Autocovariance(Statistic):
    """T⁻¹ Σ (xₜ − x̄)(yₜ₋ₗ − ȳ) at l = `lag`, which estimates Cov(xₜ, yₜ₋ₗ).

    Of a vector, x is the series `row` and y the series `column`, both counted from 1.
    """

    name = "autocovariance"
    title = "an autocovariance"
    settles_slowly = True
    kinds = ("series", "vector")
    lag: int = 1
    row: int = 1
    column: int = 1

    def __post_init__(self) -> None:
        require(self.lag >= 0, f"lag = {self.lag} is negative. Exchange row and column instead.")

    def check(self, shape: Shape) -> None:
        super().check(shape)
        require(self.lag < shape.T, f"lag = {self.lag} is beyond the sample. Use lag < {shape.T}.")
        for key, value in (("row", self.row), ("column", self.column)):
            require(
                1 <= value <= shape.variables,
                f"{key} = {value} is no series of these data. Use 1 to {shape.variables}.",
            )

    def depends_on(self, shape: Shape) -> Feature:
        products = Feature.LAGGED_PRODUCTS if self.lag else Feature.SQUARES
        return super().depends_on(shape) | Feature.PERIODOGRAM | products

    def evaluate(self, data: Array) -> Estimates:
        present, past = deviations(data[self.row - 1]), deviations(data[self.column - 1])
        return Estimates(dot(present[self.lag :], past[: len(past) - self.lag]) / len(past))

    def truth(self, dgp: DGP, T: int) -> Any:
        gamma = dgp.truth("autocovariances", self.lag + 1)
        if gamma is None:
            return None
        return gamma[self.lag, self.row - 1, self.column - 1] if gamma.ndim > 1 else gamma[self.lag]
