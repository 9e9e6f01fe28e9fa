"""The memory parameter, by local Whittle."""

from dataclasses import dataclass
from typing import Any

from mcsim.common.part import Array, Shape
from mcsim.errors import require
from mcsim.numerics.spectral.whittle import local_whittle, require_frequency
from mcsim.numerics.spectral.window import WindowRule, check_window, windows
from mcsim.parts.dgp.base import DGP
from mcsim.parts.features import Feature
from mcsim.parts.statistics.base import Estimates, Statistic


@dataclass(frozen=True)
class LocalWhittle(Statistic):
    """The memory d at frequency zero, or at a known pole `omega`, from the m nearest frequencies.

    It minimises log Σ λⱼ^2d I(ω ± λⱼ) − 2d·mean(log λⱼ) over j = 1 to `m`, within `bounds`. `m` is
    a number or a rule; by default ⌊T^0.65⌋. The variance is the asymptotic 1/4m, or 1/8m at a pole,
    which has frequencies on both sides; it is too small where m is small.
    Source: Robinson (1995), Annals of Statistics 23, 1630–1661; Arteche (2000), Kybernetika 36,
    279–310.
    """

    name = "local_whittle"
    title = "the local Whittle estimate"
    m: int | WindowRule | None = None
    omega: float = 0.0
    bounds: tuple[float, ...] = (-0.5, 1.0)

    def __post_init__(self) -> None:
        require_frequency(self.omega)
        require(
            len(self.bounds) == 2 and -5 <= self.bounds[0] < self.bounds[1] <= 5,
            "bounds needs a lower and an upper limit between -5 and 5, as in [0, 0.499].",
        )

    def check(self, shape: Shape) -> None:
        super().check(shape)
        check_window(self.m, shape.T, self.omega)

    def evaluate(self, data: Array) -> Estimates:
        m = windows(self.m or int(data.shape[1] ** 0.65 + 1e-9), data[0], self.omega)
        d = local_whittle(data[0], m, self.omega, *self.bounds)
        chosen = m.astype(float) if isinstance(self.m, WindowRule) else None
        return Estimates(d, 1 / ((8 if self.omega else 4) * m), chosen)

    def truth(self, dgp: DGP, T: int) -> Any:
        at_zero = dgp.truth("d")
        if not self.omega or at_zero is None:
            return at_zero
        return dgp.truth("d_at", self.omega) or 0.0

    def depends_on(self, shape: Shape) -> Feature:
        return Feature.SERIES | Feature.PERIODOGRAM | Feature.MEMORY_ESTIMATE

    def has_variance(self, shape: Shape) -> bool:
        return True
