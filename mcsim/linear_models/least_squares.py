"""Least squares of y on a constant and regressors, for data (1 + regressors, T, lanes).

The loops are compiled once for each number of regressors, which keeps the moments in registers.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from mcsim.lanes.arrays import (
    centred,
    contiguous,
    cross_moments,
    inverse,
    invert_in_place,
    product,
    total,
)
from mcsim.lanes.jit import compiled
from mcsim.lanes.simd import WIDTH, fma, load, registers, splat, store
from mcsim.parts import Array


class Fit(NamedTuple):
    """A singular design has NaN coefficients."""

    data: Array
    coefficients: Array  # (k, lanes), the constant first
    bread: Array  # Q⁻¹ = (X′X/T)⁻¹, (k, k, lanes)

    def project_scores(self, directions: Array) -> Array:
        """The series (c′xₜ)ûₜ for each c in `directions`: (m, k, lanes) to (m, T, lanes)."""
        return _projector(len(self.data))(self.data, self.coefficients, contiguous(directions))

    def residuals(self) -> Array:
        return self.project_scores(self._axes()[:1])[0]

    def scores(self) -> Array:
        """xₜûₜ, the constant's first."""
        return self.project_scores(self._axes())

    def leverages(self) -> Array:
        """xₜ′(X′X)⁻¹xₜ, as (T, lanes)."""
        regressors = centred(self.data[1:])
        terms = regressors * product(self.bread[1:, 1:], regressors)
        return sum(terms, np.ones(self.data.shape[1:])) / self.data.shape[1]

    def _axes(self) -> Array:
        return np.broadcast_to(np.eye(len(self.data))[..., None], self.bread.shape)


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
def _fitter(k: int) -> Callable[..., tuple[Array, Array]]:
    slopes = k - 1
    moment_count, slope_moment_count = k * k, slopes * slopes

    @compiled
    def fit(data: Array) -> tuple[Array, Array]:
        _, length, lanes = data.shape
        coefficients, bread = np.empty((k, lanes)), np.empty((k, k, lanes))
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
            for i in range(1, k):
                cross[i - 1] = moments[i * k] * share - means[i] * means[0]
                for j in range(1, k):
                    covariance = moments[max(i, j) * k + min(i, j)] * share - means[i] * means[j]
                    precision[(i - 1) * slopes + j - 1] = covariance
            invert_in_place(precision, slopes, registers(slopes))

            constant, corner = origin[0] + means[0], splat(1.0)
            for i in range(1, k):
                slope, leverage = splat(0.0), splat(0.0)
                for j in range(1, k):
                    entry = precision[(i - 1) * slopes + j - 1]
                    slope = fma(entry, cross[j - 1], slope)
                    leverage = fma(entry, origin[j] + means[j], leverage)
                    store(bread, (i, j, lane), entry)
                constant -= slope * (origin[i] + means[i])
                corner += leverage * (origin[i] + means[i])
                store(coefficients, (i, lane), slope)
                store(bread, (0, i, lane), 0.0 - leverage)
                store(bread, (i, 0, lane), 0.0 - leverage)
            store(coefficients, (0, lane), constant)
            store(bread, (0, 0, lane), corner)
        return coefficients, bread

    return fit


@cache
def _projector(k: int) -> Callable[..., Array]:
    @compiled
    def project(data: Array, coefficients: Array, directions: Array) -> Array:
        _, length, lanes = data.shape
        series = np.empty((len(directions), length, lanes))
        for lane in range(0, lanes, WIDTH):
            for m in range(len(directions)):
                beta, direction = registers(k), registers(k)
                for i in range(k):
                    beta[i] = load(coefficients, (i, lane))
                    direction[i] = load(directions, (m, i, lane))
                for t in range(length):
                    fitted, weight = beta[0], direction[0]
                    for i in range(1, k):
                        x = load(data, (i, t, lane))
                        fitted, weight = fma(beta[i], x, fitted), fma(direction[i], x, weight)
                    store(series, (m, t, lane), weight * (load(data, (0, t, lane)) - fitted))
        return series

    return project
