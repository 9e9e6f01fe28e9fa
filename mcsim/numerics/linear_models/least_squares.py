"""Least squares of y on a constant and regressors, for data (1 + regressors, T, lanes)."""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.lib.stride_tricks import as_strided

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
from mcsim.numerics.lanes.simd import WIDTH, empty, fma, load, registers_for, splat, store, zeros

# The relative error that a few operations leave in a number.
ROUNDING = 1e-15
_ROUNDING_SQUARED = ROUNDING**2
_ROWS_AT_ONCE = 32
# The row of a table at which each variable starts. numba compiles a loop for each length of a
# tuple, which keeps the moments in registers. Any more variables share one loop, through an array.
Starts: TypeAlias = tuple[int, ...] | Array
_MOST_IN_REGISTERS = 5


class OlsSolution(NamedTuple):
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

    @shared
    def spreads(self) -> Array:
        """Each regressor's standard deviation, given the others."""
        return np.diagonal(self.bread[1:, 1:]).T ** -0.5

    def loadings(self, R: Array) -> Array:
        """What turns the mean of the centred scores into R(β̂ − β), as (q, k, lanes)."""
        loadings = combine(R[:, 1:], self.bread[1:])
        loadings[:, 0] = R[:, :1]
        if R[:, 0].any():
            loadings[:, 1:] += R[:, :1, None] * self.bread[0, 1:]
        return loadings

    def project_scores(self, directions: Array) -> Array:
        """c′(1, xₜ − x̄)ûₜ for each c in `directions`: (m, k, lanes) to (m, T, lanes)."""
        fitted = self.coefficients, self.offsets, self.noise
        return _project(*_as_table(self.data), *fitted, contiguous(directions))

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
def least_squares(data: Array) -> OlsSolution:
    if not _overlaps(data):
        data = contiguous(data)
    return OlsSolution(data, *_fit(*_as_table(data)))


def weighted_least_squares(data: Array, weights: Array) -> Array:
    """The coefficients (k, lanes) when row t counts `weights[t]` times."""
    levels = total(data * weights[:, None]) / weights.sum()
    deviations = data - levels[:, None]
    moments = cross_moments(deviations[1:] * weights[:, None], deviations)
    slopes = product(inverse(moments[:, 1:]), moments[:, 0])
    return np.array([levels[0] - sum(slopes * levels[1:]), *slopes])


def _overlaps(data: Array) -> bool:
    """Whether the variables are views of one series, each a row earlier than the last."""
    row = 8 * data.shape[2]
    return data.dtype == np.float64 and data.strides == (-row, row, 8)


def _as_table(data: Array) -> tuple[Array, Starts, int]:
    """A C-ordered table (rows, lanes) that holds every variable, where each starts, and T."""
    k, T, lanes = data.shape
    if _overlaps(data):
        table, starts = as_strided(data[-1], (T + k - 1, lanes), data.strides[1:]), range(k)[::-1]
    else:
        table, starts = data.reshape(k * T, lanes), range(0, k * T, T)
    return table, tuple(starts) if k <= _MOST_IN_REGISTERS else np.array(starts), T


@compiled
def _fit(table: Array, starts: Starts, length: int) -> tuple[Array, ...]:
    k, slopes, lanes = len(starts), len(starts) - 1, table.shape[1]
    coefficients, bread = empty((k, lanes)), empty((k, k, lanes))
    offsets, noise = empty((k, lanes)), empty(lanes)
    for lane in range(0, lanes, WIDTH):
        # Measuring from the first row keeps one-pass moments accurate far from the origin.
        origin, row = registers_for(k, starts), registers_for(k, starts)
        means, moments = registers_for(k, starts), registers_for(k * k, starts)
        for i in range(k):
            origin[i] = load(table, (starts[i], lane))
        for t in range(1, length):
            for i in range(k):
                row[i] = load(table, (starts[i] + t, lane)) - origin[i]
                means[i] += row[i]
            for i in range(1, k):
                for j in range(i + 1):
                    moments[i * k + j] = fma(row[i], row[j], moments[i * k + j])

        share = 1.0 / length
        precision, cross = registers_for(k * k, starts), registers_for(k, starts)
        for i in range(k):
            means[i] *= share
            store(offsets, (i, lane), means[i])
        for i in range(1, k):
            cross[i - 1] = moments[i * k] * share - means[i] * means[0]
            for j in range(1, k):
                covariance = moments[max(i, j) * k + min(i, j)] * share - means[i] * means[j]
                precision[(i - 1) * slopes + j - 1] = covariance
        invert_in_place(precision, slopes, registers_for(k, starts))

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
        store(
            noise, lane, (size + 10.0 * length * spread * inflation) * (length * _ROUNDING_SQUARED)
        )
    return coefficients, bread, offsets, noise


@compiled
def _project(
    table: Array,
    starts: Starts,
    length: int,
    coefficients: Array,
    offsets: Array,
    noise: Array,
    directions: Array,
) -> Array:
    k, lanes = len(starts), table.shape[1]
    series, squares = empty((len(directions), length, lanes)), zeros(lanes)
    origin, beta = registers_for(k, starts), registers_for(k, starts)
    direction = registers_for(k, starts)
    # A few rows at a time for all lanes, so that memory is read and written in order.
    for first in range(0, length, _ROWS_AT_ONCE):
        for m in range(len(directions)):
            for lane in range(0, lanes, WIDTH):
                origin[0], beta[0] = load(table, (starts[0], lane)), load(offsets, (0, lane))
                direction[0], total = load(directions, (m, 0, lane)), load(squares, lane)
                for i in range(1, k):
                    origin[i], beta[i] = (
                        load(table, (starts[i], lane)),
                        load(coefficients, (i, lane)),
                    )
                    direction[i] = load(directions, (m, i, lane))
                    beta[0] -= beta[i] * load(offsets, (i, lane))
                    direction[0] -= direction[i] * load(offsets, (i, lane))
                for t in range(first, min(first + _ROWS_AT_ONCE, length)):
                    fitted, weight = beta[0], direction[0]
                    for i in range(1, k):
                        x = load(table, (starts[i] + t, lane)) - origin[i]
                        fitted, weight = fma(beta[i], x, fitted), fma(direction[i], x, weight)
                    residual = load(table, (starts[0] + t, lane)) - origin[0] - fitted
                    total = fma(residual, residual, total)
                    store(series, (m, t, lane), weight * residual)
                if m == 0:
                    store(squares, lane, total)
    for lane in range(lanes):
        if squares[lane] <= noise[lane]:
            for m in range(len(directions)):
                for t in range(length):
                    series[m, t, lane] = 0.0
    return series
