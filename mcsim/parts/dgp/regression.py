"""Linear regressions built from scalar processes."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from mcsim.common.part import Array, Shape
from mcsim.errors import require
from mcsim.numerics.lanes.arrays import combine
from mcsim.numerics.lanes.streams import Streams
from mcsim.parts.dgp.arma import Iid
from mcsim.parts.dgp.base import DGP, Series

MAX_REGRESSORS = 30


@dataclass(frozen=True)
class Regression(DGP):
    """yₜ = β₀ + Σ βⱼxⱼₜ + gamma·sin(x₁ₜ) + uₜ, with independent regressors and errors.

    `regressors` is a process or a list of them, each used `count` times. `beta` lists the
    coefficients, the constant first; those left out are zero. `heteroskedasticity` multiplies the
    errors by |x₁ₜ| (`het1`) or by |Σ xⱼₜ|/√k (`het2`).
    Source: Andrews (1991), Econometrica 59, 817–858.
    """

    name = "regression"
    regressors: tuple[Series, ...] = (Iid(),)
    count: int = 1
    errors: Series = Iid()
    heteroskedasticity: Literal["homo", "het1", "het2"] = "homo"
    beta: tuple[float, ...] = ()
    gamma: float = 0.0

    def __post_init__(self) -> None:
        require(
            1 <= self._slopes <= MAX_REGRESSORS,
            f"count = {self.count} gives {self._slopes} regressors. Use 1 to {MAX_REGRESSORS}.",
        )
        require(
            len(self.beta) <= self._slopes + 1,
            f"beta has {len(self.beta)} values for a constant and {self._slopes} regressors. "
            "Shorten it, or raise count.",
        )

    @property
    def _slopes(self) -> int:
        return len(self.regressors) * self.count

    def shape(self, T: int) -> Shape:
        return Shape("regression", 1 + self._slopes, T)

    def simulate(self, streams: Streams, T: int) -> Array:
        data = np.empty((1 + self._slopes, T, len(streams)))
        y, x = data[0], data[1:]
        y[:] = self.errors.path(streams, T)
        for row, process in zip(x, self.regressors * self.count, strict=True):
            row[:] = process.path(streams, T)
        if self.heteroskedasticity == "het1":
            y *= np.abs(x[0])
        elif self.heteroskedasticity == "het2":
            y *= np.abs(combine(np.full((1, len(x)), 1 / math.sqrt(len(x))), x)[0])
        if any(self.beta):
            beta = self._coefficients
            y += beta[0] + combine(beta[None, 1:], x)[0]
        if self.gamma:
            y += self.gamma * np.sin(x[0])
        return data

    @property
    def _coefficients(self) -> Array:
        return np.pad(np.array(self.beta, float), (0, 1 + self._slopes - len(self.beta)))

    def true_coefficients(self) -> Array | None:
        """Known only where least squares estimates β: a linear model with errors of mean zero."""
        return None if self.gamma or _has_nonzero_mean(self.errors) else self._coefficients


def _has_nonzero_mean(process: object) -> bool:
    """Whether the process is known to have a mean other than zero.

    Where its true mean is unknown, that is taken to be zero unless its parameter `mean` or its
    innovations say otherwise.
    """
    if not isinstance(process, Series):
        return False
    if (mean := process.truth("mean")) is not None:
        # A formula that stands for 0 may give 3e-15 by rounding.
        return abs(mean) > 1e-12
    return bool(getattr(process, "mean", 0)) or _has_nonzero_mean(
        getattr(process, "innovations", 0)
    )
