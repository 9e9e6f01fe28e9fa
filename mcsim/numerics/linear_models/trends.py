"""Removing a level, or a linear trend, from series (T, lanes)."""

from functools import lru_cache

import numpy as np

from mcsim.common.part import Array
from mcsim.numerics.lanes.arrays import combine, dot
from mcsim.numerics.linear_models.least_squares import ROUNDING


def detrended(series: Array, linear: bool, root: float = 0.0) -> Array:
    """Residuals from a constant, and from t if `linear`; zeros where they are rounding error.

    The coefficients are those of least squares after the filter 1 − root·L, which leaves the first
    row as it is.
    """
    T = len(series)
    terms, estimator = _design(T, linear, root)
    shifted = series - series[0]
    residuals = shifted - combine(terms, combine(estimator, shifted))
    size = series[0] ** 2 + series[-1] ** 2 + T * shifted[-1] ** 2
    residuals[:, dot(residuals, residuals) <= T * ROUNDING**2 * size] = 0.0
    return residuals


@lru_cache(maxsize=16)
def _design(T: int, linear: bool, root: float) -> tuple[Array, Array]:
    """The regressors (T, k), and the matrix (k, T) that turns a series into its coefficients."""
    terms = np.vander(np.arange(T) / T, 1 + linear, increasing=True)
    filtered = terms.copy()
    filtered[1:] -= root * terms[:-1]
    estimator = np.linalg.pinv(filtered)
    estimator[:, :-1] -= root * estimator[:, 1:]
    return terms, estimator
