"""Schemes for a regression, or for an autoregression laid out as one."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mcsim.common.part import Array, Kind, Shape
from mcsim.numerics.lanes.arrays import (
    centred,
    combine,
    contiguous,
    dot,
    inverse,
    product,
    recurse,
    take,
)
from mcsim.numerics.lanes.jit import compiled
from mcsim.numerics.lanes.simd import WIDTH, gather, load, store
from mcsim.numerics.linear_models.autoregression import as_regression
from mcsim.numerics.linear_models.least_squares import least_squares
from mcsim.parts.features import Feature
from mcsim.parts.resample.base import Prepared
from mcsim.parts.resample.schemes import Rebuild, Scheme


@dataclass(frozen=True)
class Residuals(Scheme):
    """y* = Xβ̂ + u*, with the regressors held fixed. With `lags`, they are those of a series.

    Given `R`, β̂ is fitted under the restriction Rβ = `null`.
    """

    name = "residuals"
    supplies = Feature.LAGGED_PRODUCTS
    lags: int = 0
    R: tuple[tuple[float, ...], ...] = ()
    null: tuple[float, ...] = ()

    @property
    def kinds(self) -> tuple[Kind, ...]:  # type: ignore[override]
        return ("series",) if self.lags else ("regression",)

    def residual_shape(self, shape: Shape) -> Shape:
        return Shape("series", 1, shape.T - self.lags)

    def decompose(self, samples: Array) -> tuple[Array, Rebuild]:
        data, _, residuals = self.fitted(samples)

        def rebuild(shocks: Array, owners: Array) -> Array:
            return _with_errors(data, residuals, contiguous(shocks), owners)

        return centred(residuals) if self.R else residuals, rebuild

    def fitted(self, samples: Array) -> tuple[Array, Array, Array]:
        """The regression's data, coefficients and residuals."""
        data = contiguous(as_regression(samples[0], self.lags) if self.lags else samples)
        fit = least_squares(data)
        if not self.R:
            return data, fit.coefficients, fit.residuals()
        R = np.array(self.R)
        directions = combine(R, fit.bread).swapaxes(0, 1)
        gaps = combine(R, fit.coefficients) - np.array(self.null)[:, None]
        shift = product(directions, product(inverse(combine(R, directions)), gaps))
        explained = shift[0] + sum(slope * x for slope, x in zip(shift[1:], data[1:], strict=True))
        return data, fit.coefficients - shift, contiguous(fit.residuals() + explained)


@dataclass(frozen=True)
class Recursive(Residuals):
    """The fitted autoregression, run on resampled residuals from the sample's first values."""

    name = "recursive"

    def decompose(self, samples: Array) -> tuple[Array, Rebuild]:
        _, coefficients, residuals = self.fitted(samples)
        constant, slopes, first = coefficients[0], coefficients[1:], samples[0, : self.lags]
        # The shocks from which a recursion that starts at zero makes those first values.
        head = np.array([first[t] - dot(slopes[:t], first[:t][::-1]) for t in range(self.lags)])

        def rebuild(shocks: Array, owners: Array) -> Array:
            inputs = np.concatenate([take(head, owners), shocks + constant[owners]])
            return recurse(inputs, take(slopes, owners))[None]

        return centred(residuals), rebuild


@dataclass(frozen=True)
class LaggedPairs(Scheme):
    """Rows of a series beside its `lags`, resampled as a regression's pairs are."""

    name = "pairs"
    supplies = Residuals.supplies
    lags: int = 1

    def residual_shape(self, shape: Shape) -> Shape:
        return Shape("regression", 1 + self.lags, shape.T - self.lags)

    def prepare(self, samples: Array, kind: Kind) -> Iterator[Prepared]:
        return self.inner.prepare(contiguous(as_regression(samples[0], self.lags)), "regression")


@compiled
def _with_errors(samples: Array, residuals: Array, shocks: Array, owners: Array) -> Array:
    """The samples `owners`, with `shocks` in place of their residuals."""
    (variables, T, count), (length, lanes) = samples.shape, shocks.shape
    data = np.empty((variables, length, lanes))
    for t in range(length):
        for lane in range(0, lanes, WIDTH):
            owner = load(owners, lane)
            fitted = gather(samples, owner, t * count) - gather(residuals, owner, t * count)
            store(data, (0, t, lane), fitted + load(shocks, (t, lane)))
            for i in range(1, variables):
                store(data, (i, t, lane), gather(samples, owner, (i * T + t) * count))
    return data
