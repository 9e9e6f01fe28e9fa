"""The plug-in bandwidth, as an estimator of the optimal one."""

from dataclasses import dataclass

import numpy as np

from mcsim.common.part import Array, Shape
from mcsim.numerics.hac.tapers import TAPERS, TaperName
from mcsim.parts.dgp.base import DGP
from mcsim.parts.features import Feature
from mcsim.parts.resample.smoothed_blocks import KernelBlocks
from mcsim.parts.statistics.base import Estimates, Statistic
from mcsim.parts.statistics.curvature import true_curvature


@dataclass(frozen=True)
class PlugInBandwidth(Statistic):
    """The unrounded `flat_top` bandwidth of a `taper`. Its true value is the optimal bandwidth S*.

    S* is the same formula with the DGP's own autocovariances.
    Source: Parente and Smith (2018), cemmap working paper CWP48/18, Corollary 3.2 and Table 3.
    """

    name = "plug_in_bandwidth"
    taper: TaperName = "bessel"

    def depends_on(self, shape: Shape) -> Feature:
        return Feature.SERIES | Feature.SMOOTHING_BIAS

    def evaluate(self, data: Array) -> Estimates:
        return Estimates(KernelBlocks(self.taper).bandwidths(data[0]))

    def truth(self, dgp: DGP, T: int) -> float | None:
        taper = TAPERS[self.taper]
        ratio = true_curvature(dgp, taper.order)
        return None if ratio is None else float(taper.optimal_bandwidth(np.array(ratio), T))
