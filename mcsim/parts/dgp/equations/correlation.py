"""Correlated shocks, as mixtures of independent ones."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from mcsim.common.part import Array
from mcsim.errors import require
from mcsim.numerics.lanes.arrays import combine
from mcsim.parts.dgp.shocks import Shocks, built_in_truth

_LAGS_COMPARED = 50


class Mixture(NamedTuple):
    weights: Array
    shifts: Array

    def __call__(self, shocks: Array) -> Array:
        mixed = combine(self.weights, shocks)
        return mixed + self.shifts[:, None, None] if self.shifts.any() else mixed


def correlation_matrix(given: tuple[tuple[float, ...], ...], count: int) -> Array:
    """The shocks' correlation matrix. A single number stands for the correlation of every pair."""
    if [len(row) for row in given] == [1]:
        require(count > 1 or not given[0][0], "needs two shocks or more. Add one, or remove it.")
        matrix = np.where(np.eye(count), 1.0, given[0][0])
    else:
        require(
            [len(row) for row in given] == [count] * count,
            f"does not fit {count} shocks. Give one number, or {count} rows of {count} numbers.",
        )
        matrix = np.array(given, float)
    require(
        np.array_equal(matrix, matrix.T) and (matrix.diagonal() == 1).all(),
        "is no correlation matrix. Make it symmetric with ones on the diagonal, and scale the "
        "shocks in the model.",
    )
    require(
        np.linalg.eigvalsh(matrix).min(initial=1) > 1e-12,
        "is not positive definite. Move the correlations nearer to 0; for a perfect one, use the "
        "same shock twice.",
    )
    return matrix


def mixture_of(matrix: Array, shocks: Mapping[str, Shocks]) -> Mixture:
    """The Cholesky factor, scaled so that each shock keeps its mean and its autocovariances."""
    names, count = list(shocks), len(shocks)
    means, gamma = np.zeros(count), np.ones((count, _LAGS_COMPARED))
    for i in np.flatnonzero((matrix != np.eye(count)).any(axis=0)):
        mean = built_in_truth(shocks[names[i]], "mean")
        moments = built_in_truth(shocks[names[i]], "autocovariances", _LAGS_COMPARED)
        require(
            mean is not None and np.shape(moments) == (_LAGS_COMPARED,),
            f"the moments of the shock {names[i]} are unknown. Correlate its innovations instead, "
            "and write its equation in the model.",
        )
        means[i], gamma[i] = mean, moments
    for i, j in np.argwhere(matrix):
        require(
            np.allclose(gamma[i] / gamma[i, 0], gamma[j] / gamma[j, 0], rtol=0, atol=1e-9),
            f"mixing {names[i]} and {names[j]} would change their autocorrelations, which differ. "
            "Correlate their innovations instead, and write their equations in the model.",
        )
    scales = np.sqrt(gamma[:, 0])
    weights = np.linalg.cholesky(matrix) * np.divide.outer(scales, scales)
    return Mixture(weights, means - weights @ means)
