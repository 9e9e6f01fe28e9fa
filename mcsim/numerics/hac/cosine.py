"""The equal-weighted cosine estimate of a long-run variance.

Source: Lazarus, Lewis, Stock and Watson (2018), Journal of Business & Economic Statistics 36,
541–559.
"""

from functools import lru_cache

import numpy as np
import scipy

from mcsim.common.part import Array
from mcsim.numerics.hac.autocovariance import deviations
from mcsim.numerics.lanes.arrays import combine, dot

# Past this many terms a fast transform beats summing products.
_DIRECT_TERMS = 24


def usual_terms(T: int) -> int:
    """⌊0.4 T^(2/3)⌋, and at least 1."""
    return max(int(0.4 * T ** (2 / 3) + 1e-9), 1)


def cosine_variance(series: Array, terms: int) -> Array:
    """The mean of Λⱼ² over j ≤ terms < T, with Λⱼ = √(2/T) Σ xₜ cos(πj(t − ½)/T)."""
    series = deviations(series)
    if terms <= _DIRECT_TERMS:
        projections = combine(_cosines(len(series), terms), series)
    else:
        projections = scipy.fft.dct(series, axis=0, norm="ortho")[1 : terms + 1]
    return dot(projections, projections) / terms


@lru_cache(maxsize=16)
def _cosines(T: int, terms: int) -> Array:
    angles = np.outer(np.arange(1, terms + 1), np.arange(T) + 0.5) * (np.pi / T)
    return np.sqrt(2 / T) * np.cos(angles)
