"""The plug-in bandwidth, as an estimator of the optimal one."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from mcsim.dgp.base import DGP
from mcsim.errors import require
from mcsim.hac.tapers import TAPERS, TaperName
from mcsim.parts import Array, Shape
from mcsim.resample.smoothed_blocks import KernelBlocks
from mcsim.statistics.base import Estimates, Statistic

_LAGS_TRIED = (2**8, 2**11, 2**14, 2**17)


@dataclass(frozen=True)
class PlugInBandwidth(Statistic):
    """The unrounded `flat_top` bandwidth of a `taper`. Its true value is the optimal bandwidth S*.

    S* is the same formula with the DGP's own autocovariances. It depends on the sample size `T`,
    which a study fills in.
    Source: Parente and Smith (2018), cemmap working paper CWP48/18, Corollary 3.2 and Table 3.
    """

    name = "plug_in_bandwidth"
    taper: TaperName = "bessel"
    T: int | None = None

    def check(self, shape: Shape) -> None:
        super().check(shape)
        require(
            self.T in (None, shape.T),
            f"{self.name} has T = {self.T}, but the samples have T = {shape.T}. Remove its T.",
        )

    def evaluate(self, data: Array) -> Estimates:
        return Estimates(KernelBlocks(self.taper).bandwidths(data[0]))

    def truth(self, dgp: DGP) -> float | None:
        taper = TAPERS[self.taper]
        ratio = _true_ratio(dgp, taper.order)
        if ratio is None or self.T is None:
            return None
        return float(taper.optimal_bandwidth(np.array(ratio), self.T))


@lru_cache(maxsize=256)
def _true_ratio(dgp: DGP, order: int) -> float | None:
    """Σ|j|^order γⱼ/Σγⱼ, or None unless both sums are known and finite and the second is not 0."""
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
