"""Long-run covariance matrices from long-run variances, through var(a + b)."""

from collections.abc import Callable
from itertools import combinations

import numpy as np

from mcsim.common.part import Array


def polarised(variances_of: Callable[[Array], Array], series: Array) -> Array:
    """Matrices (V, q, q, lanes) for series (q, T, lanes), from V variances (V, lanes) of one."""
    diagonal = [variances_of(each) for each in series]
    q, _, lanes = series.shape
    matrices = np.empty((len(diagonal[0]), q, q, lanes))
    for i in range(q):
        matrices[:, i, i] = diagonal[i]
    for i, j in combinations(range(q), 2):
        # Put the two on one scale first, or the larger would swamp their covariance.
        ranges = np.ptp(series[[i, j]], axis=1)
        ratio = np.divide(*np.where(ranges > 0, ranges, 1.0))
        summed = variances_of(series[i] + ratio * series[j])
        covariance = (summed - diagonal[i] - ratio * ratio * diagonal[j]) / (2 * ratio)
        matrices[:, i, j] = matrices[:, j, i] = covariance
    return matrices
