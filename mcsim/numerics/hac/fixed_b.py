"""The fixed-b limits of HAC t and F statistics, for any kernel and b = M/T.

In the limit the variance estimate is Q = Σλᵢξᵢξᵢ′ with independent normal ξᵢ, and λᵢ the
eigenvalues of the demeaned kernel (Kiefer and Vogelsang 2005, Econometric Theory 21, 1130–1164).
Where a kernel can give a negative variance, probabilities are conditional on a positive one.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy

from mcsim.common.part import Array
from mcsim.numerics.hac.kernels import KERNELS
from mcsim.numerics.lanes.arrays import cross_moments, inverse
from mcsim.numerics.lanes.streams import Streams

# Below this b, Q is a scaled Wishart to order b², and eigenvalues would need a huge matrix.
_SMALL_B = 0.012
_STEP = 0.04
_LOG_SQUARES = np.arange(-400, 751) * _STEP  # log t², or log F
_LOG_B_STEP = 0.05
_DRAWS, _DRAWN_EIGENVALUES = 100_000, 60


class _Table(NamedTuple):
    """The log of the normal deviate with the same p-value, which is nearly linear in log F."""

    log_squares: Array
    log_deviates: Array


def p_values(kernel: str, b: float | Array, squares: Array, restrictions: int = 1) -> Array:
    """P(F > squares), where F = t² for one restriction. `b` may differ from value to value."""
    log_squares = np.log(np.maximum(squares, 1e-300))
    log_deviates = np.zeros(np.shape(squares))
    for node, weights in _nodes(b):
        log_deviates += weights * np.interp(log_squares, *_table(kernel, node, restrictions))
    return 2 * scipy.special.ndtr(-np.exp(log_deviates))


def critical_values(kernel: str, b: float | Array, level: float, restrictions: int = 1) -> Array:
    """The x with P(F > x) = level; its square root is the two-sided critical value of t."""
    target = np.log(-scipy.special.ndtri(level / 2))
    log_squares = np.zeros(np.shape(b))
    for node, weights in _nodes(b):
        table = _table(kernel, node, restrictions)
        log_squares += weights * np.interp(target, table.log_deviates, table.log_squares)
    return np.exp(log_squares)


def _nodes(b: float | Array) -> list[tuple[float, Array]]:
    """One b is computed exactly; data-driven ones are interpolated on a fine grid in log b."""
    if np.ndim(b) == 0:
        return [(float(b), np.ones(()))]
    position = np.log(np.clip(b, 1e-5, 20)) / _LOG_B_STEP
    below = np.unique(np.floor(position[np.isfinite(position)]))
    return [
        (float(np.exp(node * _LOG_B_STEP)), np.maximum(1 - np.abs(position - node), 0))
        for node in np.union1d(below, below + 1)
    ]


@lru_cache(maxsize=2048)
def _table(kernel: str, b: float, restrictions: int) -> _Table:
    if b < _SMALL_B:
        tail = _small_b_tail(kernel, b, restrictions)
    elif restrictions == 1:
        tail = _imhof_tail(_eigenvalues(kernel, b))
    else:
        tail = _simulated_tail(_eigenvalues(kernel, b), restrictions)
    reliable = (tail > 1e-11) & (tail < 1 - 1e-9)
    if not reliable.any():
        return _Table(np.zeros(1), np.full(1, np.nan))
    return _Table(_LOG_SQUARES[reliable], np.log(-scipy.special.ndtri(tail[reliable] / 2)))


def _eigenvalues(kernel: str, b: float) -> Array:
    size = int(np.clip(10 / b, 300, 800))
    distance = np.abs(np.subtract.outer(np.arange(size), np.arange(size)))
    weights = KERNELS[kernel].weight(np.arange(size) / (b * size))
    if kernel == "truncated":  # average the jump over its cell of the grid
        weights = np.clip(b * size + 0.5 - np.arange(size), 0, 1)
    matrix = weights[distance] - weights[distance].mean(axis=0)
    values = np.linalg.eigvalsh(matrix - matrix.mean(axis=1, keepdims=True)) / size
    return values[np.abs(values) > 1e-14]


def _imhof_tail(eigenvalues: Array) -> Array:
    """P(Z² > xQ | Q > 0) by Imhof's (1961) integral, with the trapezoid rule in log u.

    On a common grid in log u and log x, each x only shifts the terms that belong to Q.
    """
    stride = 4
    log_u = np.arange(-1500, 1500 + 1) * _STEP
    log_xu = np.arange(log_u.size + _LOG_SQUARES.size - 1) * _STEP + log_u[0] + _LOG_SQUARES[0]
    scaled = np.exp(log_xu)[:, None] * eigenvalues
    phase, damping = np.arctan(scaled).sum(axis=1) / 2, np.log1p(scaled**2).sum(axis=1) / 4
    of_q = np.exp(-1j * phase - damping)
    of_z = (1 - 1j * np.exp(log_u[::stride])) ** -0.5
    shifted = np.lib.stride_tricks.sliding_window_view(of_q, log_u.size)[:, ::stride]
    exceeds = 0.5 + (shifted @ of_z).imag * stride * _STEP / np.pi
    negative = 0.5 + of_q.imag.sum() * _STEP / np.pi if (eigenvalues < 0).any() else 0.0
    return (exceeds - negative) / (1 - negative) if negative < 1 - 1e-9 else exceeds * np.nan


def _simulated_tail(eigenvalues: Array, q: int) -> Array:
    """qF is χ²_q times (Q⁻¹)₁₁, so only that entry is simulated, from a fixed stream."""
    ordered = eigenvalues[np.argsort(-np.abs(eigenvalues))]
    drawn, rest = ordered[:_DRAWN_EIGENVALUES], ordered[_DRAWN_EIGENVALUES:]
    pivots = []
    for first in range(0, _DRAWS, 2000):
        streams = Streams.keyed("fixed-b", range(first, first + 2000))
        xi = np.array([streams.normal(len(drawn)) for _ in range(q)])
        Q = cross_moments(xi * drawn[:, None], xi) + rest.sum() * np.eye(q)[..., None]
        pivots.append(1 / np.diagonal(inverse(Q)).ravel())
    pooled = np.concatenate(pivots)
    pooled = np.sort(pooled[np.isfinite(pooled)])
    if pooled.size < 1000:
        return np.full(_LOG_SQUARES.size, np.nan)
    bins = np.array_split(pooled, 500)
    centres, sizes = [each.mean() for each in bins], [each.size for each in bins]
    tails = scipy.special.chdtrc(q, q * np.multiply.outer(np.exp(_LOG_SQUARES), centres))
    return np.average(tails, axis=1, weights=sizes)


def _small_b_tail(kernel: str, b: float, q: int) -> Array:
    window = KERNELS[kernel]
    mean = 1 - b * window.integral
    df = mean**2 / (b * window.square_integral)
    return scipy.special.fdtrc(q, df - q + 1, np.exp(_LOG_SQUARES) * mean * (df - q + 1) / df)
