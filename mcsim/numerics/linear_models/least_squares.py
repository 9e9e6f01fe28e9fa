"""Least squares of y on a constant and regressors, for data (1 + regressors, T, lanes).

The loops are compiled once for each number of regressors, which keeps the moments in registers.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from mcsim.common.part import Array
from mcsim.numerics.lanes.arrays import (
    combine,
    contiguous,
    cross_moments,
    inverse,
    invert_in_place,
    product,
    total,
)
from mcsim.numerics.lanes.jit import compiled
from mcsim.numerics.lanes.shared_work import shared
from mcsim.numerics.lanes.simd import WIDTH, fma, load, registers, splat, store

# The relative error that a few operations leave in a number.
ROUNDING = 1e-15
_ROWS_AT_ONCE = 16


class Fit(NamedTuple):
    """A singular design has NaN coefficients, and an exact fit has residuals of exactly zero."""

    data: Array
    coefficients: Array  # (k, lanes), the constant first
    bread: Array  # Q⁻¹ = (X′X/T)⁻¹, (k, k, lanes)
    offsets: Array  # each variable's mean less its first value, (k, lanes)
    noise: Array  # the residual sum of squares that rounding alone could give, (lanes,)

    @property
    @shared
    def means(self) -> Array:
        """Of the regressors."""
        return self.data[1:, 0] + self.offsets[1:]

    def loadings(self, R: Array) -> Array:
        """What turns the mean of the centred scores into R(β̂ − β), as (q, k, lanes)."""
        loadings = combine(R[:, 1:], self.bread[1:])
        loadings[:, 0] = R[:, :1]
        if R[:, 0].any():
            loadings[:, 1:] += R[:, :1, None] * self.bread[0, 1:]
        return loadings

    def project_scores(self, directions: Array) -> Array:
        """c′(1, xₜ − x̄)ûₜ for each c in `directions`: (m, k, lanes) to (m, T, lanes)."""
        project = _projector(len(self.data))
        return project(
            self.data, self.coefficients, self.offsets, self.noise, contiguous(directions)
        )

    @shared
    def residuals(self) -> Array:
        return self.project_scores(self._axes()[:1])[0]

    @shared
    def scores(self, centre: bool = False) -> Array:
        """xₜûₜ, the constant's first. With `centre`, the regressors are less their means."""
        directions = self._axes()
        if not centre:
            directions[1:, 0] = self.means
        return self.project_scores(directions)

    @shared
    def summed_scores(self, with_constant: bool) -> Array:
        """The sum of xₜûₜ over the regressors, as (1, T, lanes), in one pass."""
        direction = np.ones((1, *self.coefficients.shape))
        direction[0, 0] = sum(self.means, float(with_constant))
        return self.project_scores(direction)

    def regressors(self) -> Array:
        """xₜ − x̄, as (k − 1, T, lanes)."""
        return self.data[1:] - self.data[1:, :1] - self.offsets[1:, None]

    def leverages(self) -> Array:
        """xₜ′(X′X)⁻¹xₜ, as (T, lanes)."""
        regressors = self.regressors()
        terms = regressors * product(self.bread[1:, 1:], regressors)
        return sum(terms, np.ones(self.data.shape[1:])) / self.data.shape[1]

    def _axes(self) -> Array:
        k, lanes = self.coefficients.shape
        return np.repeat(np.eye(k)[..., None], lanes, axis=-1)


@shared
def least_squares(data: Array) -> Fit:
    data = contiguous(data)
    return Fit(data, *_fitter(len(data))(data))


def weighted_least_squares(data: Array, weights: Array) -> Array:
    """The coefficients (k, lanes) when row t counts `weights[t]` times."""
    levels = total(data * weights[:, None]) / weights.sum()
    deviations = data - levels[:, None]
    moments = cross_moments(deviations[1:] * weights[:, None], deviations)
    slopes = product(inverse(moments[:, 1:]), moments[:, 0])
    return np.array([levels[0] - sum(slopes * levels[1:]), *slopes])


@cache
def _fitter(k: int) -> Callable[..., tuple[Array, ...]]:
    slopes = k - 1
    moment_count, slope_moment_count = k * k, slopes * slopes

    @compiled
    def fit(data: Array) -> tuple[Array, ...]:
        _, length, lanes = data.shape
        coefficients, bread = np.empty((k, lanes)), np.empty((k, k, lanes))
        offsets, noise = np.empty((k, lanes)), np.empty(lanes)
        for lane in range(0, lanes, WIDTH):
            # Measuring from the first row keeps one-pass moments accurate far from the origin.
            origin, row, means = registers(k), registers(k), registers(k)
            moments = registers(moment_count)
            for i in range(k):
                origin[i] = load(data, (i, 0, lane))
            for t in range(1, length):
                for i in range(k):
                    row[i] = load(data, (i, t, lane)) - origin[i]
                    means[i] += row[i]
                for i in range(1, k):
                    for j in range(k):
                        if j <= i:
                            moments[i * k + j] = fma(row[i], row[j], moments[i * k + j])

            share = 1.0 / length
            precision, cross = registers(slope_moment_count), registers(slopes)
            for i in range(k):
                means[i] *= share
                store(offsets, (i, lane), means[i])
            for i in range(1, k):
                cross[i - 1] = moments[i * k] * share - means[i] * means[0]
                for j in range(1, k):
                    covariance = moments[max(i, j) * k + min(i, j)] * share - means[i] * means[j]
                    precision[(i - 1) * slopes + j - 1] = covariance
            invert_in_place(precision, slopes, registers(slopes))

            constant, corner = origin[0] + means[0], splat(1.0)
            size, spread, inflation = constant * constant, splat(0.0), splat(0.0)
            for i in range(1, k):
                slope, leverage = splat(0.0), splat(0.0)
                for j in range(1, k):
                    entry = precision[(i - 1) * slopes + j - 1]
                    slope = fma(entry, cross[j - 1], slope)
                    leverage = fma(entry, origin[j] + means[j], leverage)
                    store(bread, (i, j, lane), entry)
                level, moment = slope * (origin[i] + means[i]), moments[i * k + i] * share
                constant, size = constant - level, fma(level, level, size)
                spread = fma(slope * slope, moment, spread)
                inflation = fma(precision[(i - 1) * k], moment, inflation)
                corner += leverage * (origin[i] + means[i])
                store(coefficients, (i, lane), slope)
                store(bread, (0, i, lane), 0.0 - leverage)
                store(bread, (i, 0, lane), 0.0 - leverage)
            store(coefficients, (0, lane), constant)
            store(bread, (0, 0, lane), corner)
            # Errors come from storing the data, and from sums whose errors collinearity inflates.
            store(noise, lane, (size + 10.0 * length * spread * inflation) * (length * ROUNDING**2))
        return coefficients, bread, offsets, noise

    return fit


@cache
def _projector(k: int) -> Callable[..., Array]:
    @compiled
    def project(
        data: Array, coefficients: Array, offsets: Array, noise: Array, directions: Array
    ) -> Array:
        _, length, lanes = data.shape
        series, squares = np.empty((len(directions), length, lanes)), np.zeros(lanes)
        # A few rows at a time for all lanes, so that memory is read and written in order.
        for first in range(0, length, _ROWS_AT_ONCE):
            for m in range(len(directions)):
                for lane in range(0, lanes, WIDTH):
                    origin, beta, direction = registers(k), registers(k), registers(k)
                    origin[0], beta[0] = load(data, (0, 0, lane)), load(offsets, (0, lane))
                    direction[0], total = load(directions, (m, 0, lane)), load(squares, lane)
                    for i in range(1, k):
                        origin[i], beta[i] = load(data, (i, 0, lane)), load(coefficients, (i, lane))
                        direction[i] = load(directions, (m, i, lane))
                        beta[0] -= beta[i] * load(offsets, (i, lane))
                        direction[0] -= direction[i] * load(offsets, (i, lane))
                    for t in range(first, min(first + _ROWS_AT_ONCE, length)):
                        fitted, weight = beta[0], direction[0]
                        for i in range(1, k):
                            x = load(data, (i, t, lane)) - origin[i]
                            fitted, weight = fma(beta[i], x, fitted), fma(direction[i], x, weight)
                        residual = load(data, (0, t, lane)) - origin[0] - fitted
                        total = fma(residual, residual, total)
                        store(series, (m, t, lane), weight * residual)
                    if m == 0:
                        store(squares, lane, total)
        for lane in range(lanes):
            if squares[lane] <= noise[lane]:
                series[:, :, lane] = 0.0
        return series

    return project
