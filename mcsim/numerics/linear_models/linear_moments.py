"""Regressions from their moments: with or without a constant, and with or without instruments.

The loops take any number of columns. Plain least squares with a constant has faster ones of its
own, in `least_squares`.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import as_strided

from mcsim.common.part import Array
from mcsim.numerics.hac.prewhitening import mixed
from mcsim.numerics.lanes.arrays import contiguous, dot, inverse, product
from mcsim.numerics.lanes.jit import compiled
from mcsim.numerics.lanes.simd import WIDTH, empty, fma, load, splat, store, workspace, zeros
from mcsim.numerics.linear_models.least_squares import least_squares

# Residuals below this share of the response's sum of squares are rounding error.
_EXACT = 1e-26
_ROWS_AT_ONCE = 32


def moments_of(data: Array, centre: bool = True) -> tuple[Array, Array]:
    """The means (m, lanes) and covariances (m, m, lanes), or zeros and the raw moments."""
    return _moments(*_as_table(data), centre)


def linear_combinations(
    weights: Array, data: Array, means: Array, plus: Array | None = None
) -> Array:
    """Weights (n, m, lanes) times each row of the data less its means, as (n, T, lanes).

    `plus` holds a constant (n, lanes) to add to each.
    """
    if plus is None:
        plus = np.zeros((len(weights), data.shape[2]))
    return _combinations(*_as_table(data), *map(contiguous, (weights, means, plus)))


def _as_table(data: Array) -> tuple[Array, Array, int, int]:
    """A C-ordered table, the row where each column starts, the step to its next date, and T.

    Columns that overlap in memory, as the lags of a VAR do, are not copied.
    """
    (count, T, lanes), row = data.shape, 8 * data.shape[2]
    across, down, along = data.strides
    is_table = data.dtype == np.float64 and along == 8 and data.size and across == row
    if data.flags.c_contiguous or not (is_table and down < 0 and down % row == 0):
        return contiguous(data).reshape(count * T, lanes), T * np.arange(count), 1, T
    first = (T - 1) * -down // row
    table = as_strided(data[0, -1], (first + count, lanes), (row, 8))
    return table, first + np.arange(count), down // row, T


@dataclass(frozen=True)
class MomentFit:
    """The b that brings the mean of zₜ(yₜ − xₜ′b) nearest to `target`, in the metric `weight`.

    It works with centred columns, if there is a constant. Vectors of coefficients and of moments
    always begin with the constant's place, which holds zero if there is none.
    """

    data: Array  # y, then the regressors, then the instruments if they are other columns
    regressors: int
    constant: bool
    means: Array
    covariances: Array
    weight: Array | None = None  # two-stage least squares if None
    target: Array | float = 0.0
    shift: Array | float = 0.0  # from the unrestricted coefficients to these

    @classmethod
    def of(cls, data: Array, regressors: int, constant: bool, **keys: Any) -> "MomentFit":
        return cls(data, regressors, constant, *moments_of(data, constant), **keys)

    @property
    def _x(self) -> slice:
        return slice(1, 1 + self.regressors)

    @property
    def _z(self) -> slice:
        return slice(1 + self.regressors, None) if len(self.data) > 1 + self.regressors else self._x

    @cached_property
    def _first_stage(self) -> Array:
        """Π′, which turns the instruments into one for each regressor: (1 + k, 1 + m, lanes)."""
        weight = self.weight
        if weight is None:
            weight = _bordered(inverse(self.covariances[self._z, self._z]))
        return mixed(_bordered(self.covariances[self._x, self._z]), weight)

    @cached_property
    def centred_bread(self) -> Array:
        return inverse(mixed(self._first_stage, _bordered(self.covariances[self._z, self._x])))

    @cached_property
    def _uncentring(self) -> Array:
        """The matrix that turns the coefficients of centred regressors into the formula's."""
        matrix = np.repeat(np.eye(1 + self.regressors)[..., None], self.data.shape[2], axis=-1)
        matrix[0, 0], matrix[0, 1:] = self.constant, -self.means[self._x]
        return matrix

    @cached_property
    def coefficients(self) -> Array:
        moments = _led_by(0.0, self.covariances[self._z, 0]) - self.target
        coefficients = mixed(self.half_bread, mixed(self._first_stage, moments[:, None]))[:, 0]
        coefficients[0] += self.means[0]
        return coefficients + self.shift

    @cached_property
    def half_bread(self) -> Array:
        """What turns the mean of the centred scores into the coefficients' error."""
        return mixed(self._uncentring, self.centred_bread)

    @cached_property
    def bread(self) -> Array:
        return mixed(self.half_bread, self._uncentring.swapaxes(0, 1))

    def at(self, coefficients: Array) -> "MomentFit":
        """The same regression, with its residuals taken at other coefficients."""
        return replace(self, shift=self.shift + coefficients - self.coefficients)

    def residuals(self) -> Array:
        return self._residuals

    @cached_property
    def _residuals(self) -> Array:
        columns, slopes = slice(1 + self.regressors), self.coefficients[1:]
        weights = _led_by(1.0, -slopes)[None]
        level = product(weights, self.means[columns]) - self.coefficients[0]
        (residuals,) = linear_combinations(weights, self.data[columns], self.means[columns], level)
        size = len(residuals) * (self.covariances[0, 0] + 1e-4 * self.means[0] ** 2)
        residuals[:, dot(residuals, residuals) <= _EXACT * size] = 0.0
        return residuals

    def row_weights(self, loadings: Array) -> Array:
        """Each row's weight in the estimates that have these loadings on the centred scores."""
        return self.of_instruments(mixed(loadings, self._first_stage))

    def of_instruments(self, weights: Array) -> Array:
        """Weights (n, 1 + m, lanes) times the constant and the centred instruments."""
        plus = weights[:, 0] if self.constant else None
        return linear_combinations(weights[:, 1:], self.data[self._z], self.means[self._z], plus)

    def instruments(self) -> Array:
        """The constant, or zeros in its place, and the centred instruments."""
        centred = self.data[self._z] - self.means[self._z, None]
        return _led_by(self.constant, centred)

    def leverages(self) -> Array:
        """The diagonal of the hat matrix of the projected regressors, as (T, lanes)."""
        projected = self.of_instruments(self._first_stage)
        precision = self.centred_bread
        if self.weight is not None:  # only with the weights of 2SLS is the bread that inverse
            spread = product(self._first_stage, _bordered(self.covariances[self._z, self._z]))
            precision = inverse(product(spread, self._first_stage.swapaxes(0, 1)))
        return sum(projected * product(precision, projected)) / self.data.shape[1]


def regress(data: Array, constant: bool = True) -> Any:
    """Least squares of `data[0]` on the rest: its `coefficients`, `bread` and `residuals()`."""
    return least_squares(data) if constant else MomentFit.of(data, len(data) - 1, False)


def _led_by(value: float, rows: Array) -> Array:
    """With a first row of this value. `np.insert` takes ten times as long on a small array."""
    return np.concatenate([np.full((1, *rows.shape[1:]), float(value)), rows])


def _bordered(matrices: Array) -> Array:
    """With a first row and column for the constant, to which centred columns are orthogonal."""
    rows, columns, lanes = matrices.shape
    bordered = np.zeros((1 + rows, 1 + columns, lanes))
    bordered[0, 0], bordered[1:, 1:] = 1.0, matrices
    return bordered


@compiled
def _moments(
    table: Array, starts: Array, step: int, length: int, centre: bool
) -> tuple[Array, Array]:
    count, lanes = len(starts), table.shape[1]
    means, covariances = zeros((count, lanes)), zeros((count, count, lanes))
    # Three spare columns of zeros let four sums run side by side, whatever the count.
    columns = workspace((_ROWS_AT_ONCE, count + 3))
    for i in range(count, count + 3):
        for t in range(_ROWS_AT_ONCE):
            columns[t, i] = splat(0.0)
    # A few rows at a time for all lanes, so that memory is read in order.
    for first in range(0, length, _ROWS_AT_ONCE):
        rows = min(_ROWS_AT_ONCE, length - first)
        for lane in range(0, lanes, WIDTH):
            for i in range(count):
                # Measuring from the first row keeps one-pass moments accurate far from the origin.
                origin = load(table, (starts[i], lane)) if centre else splat(0.0)
                start, level = starts[i] + first * step, splat(0.0)
                for t in range(rows):
                    columns[t, i] = load(table, (start + t * step, lane)) - origin
                    level += columns[t, i]
                if centre:
                    store(means, (i, lane), load(means, (i, lane)) + level)
            for i in range(count):
                for j in range(i, count, 4):
                    a = b = c = d = splat(0.0)
                    for t in range(rows):
                        value = columns[t, i]
                        a, b = fma(value, columns[t, j], a), fma(value, columns[t, j + 1], b)
                        c, d = fma(value, columns[t, j + 2], c), fma(value, columns[t, j + 3], d)
                    for other in range(j, min(j + 4, count)):
                        store(
                            covariances, (i, other, lane), load(covariances, (i, other, lane)) + a
                        )
                        a, b, c = b, c, d
    for lane in range(0, lanes, WIDTH):
        for i in range(count):
            level = load(means, (i, lane)) / length
            for j in range(i, count):
                centred = load(covariances, (i, j, lane)) - level * load(means, (j, lane))
                store(covariances, (i, j, lane), centred / length)
                store(covariances, (j, i, lane), centred / length)
            if centre:
                store(means, (i, lane), load(table, (starts[i], lane)) + level)
    return means, covariances


@compiled
def _combinations(
    table: Array, starts: Array, step: int, length: int, weights: Array, means: Array, plus: Array
) -> Array:
    count, lanes = len(starts), table.shape[1]
    result = empty((len(weights), length, lanes))
    for t in range(length):
        for i in range(len(weights)):
            for lane in range(0, lanes, WIDTH):
                value = load(plus, (i, lane))
                for j in range(count):
                    deviation = load(table, (starts[j] + t * step, lane)) - load(means, (j, lane))
                    value = fma(load(weights, (i, j, lane)), deviation, value)
                store(result, (i, t, lane), value)
    return result
