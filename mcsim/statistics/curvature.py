"""The sample quantity behind a feasible Edgeworth correction."""

from dataclasses import dataclass

import numpy as np

from mcsim.hac.autocovariance import Windows, windowed_sums
from mcsim.hac.kernels import KERNELS
from mcsim.parts import Array
from mcsim.statistics.base import Estimates, Statistic


@dataclass(frozen=True)
class Curvature(Statistic):
    """Σ k(j/M)|j|^q γ̂ⱼ / Σ k(j/M)γ̂ⱼ, the kernel estimate of the spectrum's relative curvature."""

    name = "curvature"
    listed = False
    kernel: str
    M: float

    def evaluate(self, data: Array) -> Estimates:
        kernel = KERNELS[self.kernel]
        lags = np.arange(kernel.lags(self.M, data.shape[1]))
        weights = np.where(lags > 0, 2, 1) * kernel.weight(lags / self.M)
        moment, level = windowed_sums(data[0], Windows.of([weights * lags**kernel.order, weights]))
        return Estimates(moment / level)
