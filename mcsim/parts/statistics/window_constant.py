"""The constants by which tapers are compared."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from mcsim.common.part import Array, Shape
from mcsim.errors import require
from mcsim.numerics.hac.autocovariance import autocovariances
from mcsim.numerics.hac.tapers import TAPERS, TaperName
from mcsim.parts.dgp.base import DGP
from mcsim.parts.features import Feature
from mcsim.parts.statistics.base import Estimates, Statistic


@dataclass(frozen=True)
class WindowConstant(Statistic):
    """A constant of the lag window k* that a `taper` induces. It does not depend on the data.

    `constant` is `curvature`, g in 1 − k*(x) ≈ g|x|^q; `square_integral`, ∫k*²; or `deficiency`,
    g(∫k*²)^q, with which the least attainable MSE grows. The estimate is the value for the weights
    that `kernel_blocks` uses at bandwidth `block`, and the true value is its limit.
    Source: Parente and Smith (2018), cemmap working paper CWP48/18, Section 4.1.
    """

    name = "window_constant"
    taper: TaperName = "bessel"
    constant: Literal["curvature", "square_integral", "deficiency"] = "deficiency"
    block: float = 10.0

    def __post_init__(self) -> None:
        require(self.block > 0, f"block = {self.block:g} is impossible. Use block > 0.")

    def depends_on(self, shape: Shape) -> Feature:
        return Feature.SERIES | Feature.SMOOTHING_BIAS

    def evaluate(self, data: Array) -> Estimates:
        taper, T = TAPERS[self.taper], data.shape[1]
        weights = taper.weight(np.abs(np.arange(1 - T, T)) / self.block)
        window = autocovariances(weights[:, None], len(weights), demean=False)[:, 0]
        window /= window[0]
        curvature = (1 - window[1]) * np.float64(self.block) ** taper.order
        square_integral = (2 * np.square(window).sum() - 1) / self.block
        return Estimates(np.full(data.shape[2], self._picked(curvature, square_integral)))

    def truth(self, dgp: DGP, T: int) -> float:
        return self._picked(TAPERS[self.taper].curvature, TAPERS[self.taper].square_integral)

    def _picked(self, curvature: float, square_integral: float) -> float:
        if self.constant == "deficiency":
            return curvature * square_integral ** TAPERS[self.taper].order
        return curvature if self.constant == "curvature" else square_integral
