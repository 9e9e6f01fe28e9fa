"""Tests that a regression is linear, from the partial sums of its residuals along a regressor."""

import math
from dataclasses import dataclass

import numpy as np

from mcsim.common.part import Array, Shape
from mcsim.errors import require
from mcsim.numerics.lanes.arrays import contiguous, mean
from mcsim.numerics.lanes.jit import compiled
from mcsim.numerics.lanes.simd import WIDTH, empty, fma, load, splat, store, where, workspace
from mcsim.numerics.linear_models.least_squares import least_squares
from mcsim.parts.resample.regression_schemes import Residuals
from mcsim.parts.resample.schemes import Request, Schemes
from mcsim.parts.statistics.base import Estimates, PureTest
from mcsim.parts.statistics.regression import Ols


@dataclass(frozen=True)
class Specification(PureTest):
    """A functional of S(z) = Σ 1(xₜ < z)ûₜ/√T."""

    kinds = ("regression",)
    settles_slowly = True
    points: tuple[float, ...] = tuple(tenths / 10 for tenths in range(-10, 11))
    regressor: int = 1

    def __post_init__(self) -> None:
        require(self.points, "points is empty. List values of the regressor, as in [-1, 0, 1].")

    def check(self, shape: Shape) -> None:
        super().check(shape)
        k = shape.variables
        require(
            1 <= self.regressor < k,
            f"regressor = {self.regressor} does not exist. Use 1 to {k - 1}.",
        )

    def stand_in(self, shape: Shape) -> Ols:
        return Ols(coefficient=(self.regressor,))

    def under_the_null(self, request: Request) -> Schemes:
        require(
            request.null is None,
            f"impose_null needs the coefficients of a regression, and {self.name} is none. "
            "Remove it.",
        )
        return {"residuals": lambda: Residuals(request.resampler)}

    def functional(self, sums: Array) -> Array:
        raise NotImplementedError

    def evaluate(self, data: Array) -> Estimates:
        x, points = contiguous(data[self.regressor]), np.array(self.points, float)
        residuals = least_squares(data).residuals()
        sums = _sums_below(x, residuals, points) / math.sqrt(len(x))
        # Where no point divides the sample, the sums are nothing but rounding error.
        divided = ((x.min(axis=0) < points[:, None]) & (points[:, None] <= x.max(axis=0))).any(0)
        return Estimates(np.where(divided & residuals.any(axis=0), self.functional(sums), np.nan))


@dataclass(frozen=True)
class SpecificationKs(Specification):
    """The Kolmogorov–Smirnov test that a regression is linear: the largest |S(z)|.

    S(z) = Σ 1(xₜ < z)ûₜ/√T, with least-squares residuals û and x the `regressor` (from 1). z runs
    over `points`, in the units of x: by default −1, −0.9, …, 1. A sample that no point divides,
    or that is fitted exactly, has no value. It needs a bootstrap, which resamples the residuals.
    Source: Stute (1997), Annals of Statistics 25, 613–641; Hidalgo, Bootstrap long memory
    processes in the frequency domain.
    """

    name = "specification_ks"
    title = "the Kolmogorov–Smirnov test"

    def functional(self, sums: Array) -> Array:
        return np.abs(sums).max(axis=0)


@dataclass(frozen=True)
class SpecificationCvm(Specification):
    """The Cramér–von Mises test that a regression is linear: the mean of S(z)².

    S(z), `points` and `regressor` are as in `specification_ks`.
    Source: Stute (1997), Annals of Statistics 25, 613–641; Hidalgo, Bootstrap long memory
    processes in the frequency domain.
    """

    name = "specification_cvm"
    title = "the Cramér–von Mises test"

    def functional(self, sums: Array) -> Array:
        return mean(sums**2)


@compiled
def _sums_below(x: Array, residuals: Array, points: Array) -> Array:
    T, lanes = x.shape
    sums, running = empty((points.size, lanes)), workspace((points.size,))
    for lane in range(0, lanes, WIDTH):
        for i in range(points.size):
            running[i] = splat(0.0)
        for t in range(T):
            value, residual = load(x, (t, lane)), load(residuals, (t, lane))
            for i in range(points.size):
                running[i] = fma(where(value < points[i], 1.0, 0.0), residual, running[i])
        for i in range(points.size):
            store(sums, (i, lane), running[i])
    return sums
