"""Conditional heteroskedasticity."""

from dataclasses import dataclass

import numpy as np

from mcsim.common.part import Array
from mcsim.errors import require
from mcsim.numerics.lanes.jit import compiled
from mcsim.numerics.lanes.streams import Streams
from mcsim.parts.dgp.arma import Arma, require_burn_in
from mcsim.parts.dgp.base import Series
from mcsim.parts.dgp.innovations import Gaussian, Innovations


@dataclass(frozen=True)
class Garch(Series):
    """uₜ = σₜεₜ with σₜ² = omega + arch·u²ₜ₋₁ + garch·σ²ₜ₋₁, plus `mean`.

    The variance starts at its unconditional value, and `burn_in` values are dropped.
    Source: Bollerslev (1986), Journal of Econometrics 31, 307–327.
    """

    name = "garch"
    omega: float = 0.1
    arch: float = 0.1
    garch: float = 0.8
    mean: float = 0.0
    innovations: Innovations = Gaussian()
    burn_in: int = 100

    def __post_init__(self) -> None:
        require(
            self.omega > 0 and self.arch >= 0 and self.garch >= 0 and self._persistence < 1,
            f"omega = {self.omega:g}, arch = {self.arch:g} and garch = {self.garch:g} give no "
            "finite variance. Use omega > 0, arch ≥ 0, garch ≥ 0 and arch + garch < 1.",
        )
        require_burn_in(self.burn_in)

    @property
    def _persistence(self) -> float:
        return self.arch * self.innovations.variance + self.garch

    @property
    def _level(self) -> float:
        return self.omega / (1 - self._persistence)

    def path(self, streams: Streams, T: int) -> Array:
        values = self.innovations.draw(streams, self.burn_in + T)
        _scale_in_place(values, self.omega, self.arch, self.garch, self._level)
        return values[self.burn_in :] + self.mean

    def truth(self, quantity: str, *arguments: object) -> object:
        white_noise = Arma(mean=self.mean, sigma=self._level**0.5, innovations=self.innovations)
        return white_noise.truth(quantity, *arguments)


@compiled
def _scale_in_place(values: Array, omega: float, arch: float, garch: float, start: float) -> None:
    variance = np.full(values.shape[1], start)
    for t in range(values.shape[0]):
        for lane in range(values.shape[1]):
            values[t, lane] *= np.sqrt(variance[lane])
            variance[lane] = omega + arch * values[t, lane] ** 2 + garch * variance[lane]
