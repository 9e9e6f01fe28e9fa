"""The relative curvature Σ|j|^q γⱼ/Σγⱼ of a spectrum, which sets the bias of a HAC variance."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from mcsim.common.part import Array
from mcsim.numerics.hac.autocovariance import Windows, windowed_sums
from mcsim.numerics.hac.kernels import KernelChoice, kernel_of
from mcsim.parts.dgp.base import DGP
from mcsim.parts.statistics.base import Estimates, Statistic

_LAGS_TRIED = (2**8, 2**11, 2**14, 2**17)


@dataclass(frozen=True)
class Curvature(Statistic):
    """Σ k(j/M)|j|^q γ̂ⱼ / Σ k(j/M)γ̂ⱼ, for the feasible Edgeworth correction."""

    name = "curvature"
    listed = False
    kernel: KernelChoice
    M: float

    def evaluate(self, data: Array) -> Estimates:
        kernel = kernel_of(self.kernel)
        lags = np.arange(kernel.lags(self.M, data.shape[1]))
        weights = np.where(lags > 0, 2, 1) * kernel.weight(lags / self.M)
        moment, level = windowed_sums(data[0], Windows.of([weights * lags**kernel.order, weights]))
        return Estimates(moment / level)


@lru_cache(maxsize=256)
def true_curvature(dgp: DGP, order: int) -> float | None:
    """None unless both sums are known and finite, and the second is not 0."""
    level = dgp.truth("long_run_variance")
    if level is None or not 0 < level < np.inf:
        return None
    for lags in _LAGS_TRIED:
        gamma = dgp.truth("autocovariances", lags)
        if gamma is None:
            return None
        terms = np.arange(lags, dtype=float) ** order * gamma
        if np.abs(terms[lags // 2 :]).sum() <= 1e-9 * np.abs(terms).sum():
            return float(2 * terms.sum() / level)
    return None
