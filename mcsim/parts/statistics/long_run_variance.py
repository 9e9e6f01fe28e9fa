"""The kernel estimate of a long-run variance, as an estimator in its own right."""

from dataclasses import dataclass
from typing import Any, Literal

from mcsim.common.part import Array, Shape
from mcsim.numerics.hac.bandwidth import Andrews, BandwidthRule
from mcsim.numerics.hac.kernels import KernelName, OwnKernel
from mcsim.parts.dgp.base import DGP
from mcsim.parts.features import Feature
from mcsim.parts.statistics.base import Estimates, Statistic
from mcsim.parts.statistics.mean import Mean


@dataclass(frozen=True)
class LongRunVariance(Statistic):
    """The HAC estimate Σ k(j/M)γ̂ⱼ of a series' long-run variance.

    It is T times the variance that `mean` uses, with the same `kernel`, `M`, `prewhiten` and
    `adjust`. The truncated and Tukey–Hanning kernels can make it negative.
    Source: Newey and West (1987), Econometrica 55, 703–708; Andrews (1991), 59, 817–858.
    """

    name = "long_run_variance"
    title = "a long-run variance"
    kernel: KernelName | OwnKernel = "bartlett"
    M: float | BandwidthRule = Andrews()
    prewhiten: bool | Literal["bounded"] = False
    adjust: bool = False

    def __post_init__(self) -> None:
        self._mean()

    def _mean(self) -> Mean:
        return Mean(self.kernel, self.M, self.prewhiten, self.adjust)

    def depends_on(self, shape: Shape) -> Feature:
        return Feature.SERIES | Feature.SMOOTHING_BIAS

    def evaluate(self, data: Array) -> Estimates:
        _, variance, bandwidth = self._mean().evaluate(data)
        assert variance is not None
        return Estimates(data.shape[1] * variance, None, bandwidth)

    def truth(self, dgp: DGP, T: int) -> Any:
        return dgp.truth("long_run_variance")
