"""The fixed-b limits of HAC t and F statistics, for any kernel and b = M/T.

In the limit the variance estimate is Q = Σλᵢξᵢξᵢ′ with independent normal ξᵢ, and λᵢ the
eigenvalues of the demeaned kernel (Kiefer and Vogelsang 2005, Econometric Theory 21, 1130–1164).
Where a kernel can give a negative variance, probabilities are conditional on a positive one.
"""

from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from mcsim.common.cache import cached_bytes
from mcsim.common.part import Array
from mcsim.numerics.hac.kernels import KernelChoice, kernel_of
from mcsim.numerics.lanes.arrays import cross_moments, inverse
from mcsim.numerics.lanes.streams import Streams

# Below this b, Q is a scaled Wishart to order b², and eigenvalues would need a huge matrix.
_SMALL_B = 0.012
_STEP = 0.04
_LOG_SQUARES = np.arange(-400, 751) * _STEP  # log t², or log F
# Imhof's integral takes every fourth point. Its error is about 1e-8 from b = 0.02 on, and grows to
# 6e-6 at the smallest b, where Q has over a hundred degrees of freedom.
_LOG_U, _STRIDE = np.arange(-1500, 1501) * _STEP, 4
_NEIGHBOURS = 10  # enough to interpolate to within rounding error
_LOG_B_STEP = 0.05
_DRAWS, _DRAWN_EIGENVALUES = 100_000, 60


class _Table(NamedTuple):
    """The log of the normal deviate with the same p-value, which is nearly linear in log F."""

    log_squares: Array
    log_deviates: Array


def p_values(
    kernel: KernelChoice, b: float | Array, squares: Array, restrictions: int = 1
) -> Array:
    """P(F > squares), where F = t² for one restriction. `b` may differ from value to value."""
    log_squares = np.log(np.maximum(squares, 1e-300))
    log_deviates = np.zeros(np.shape(squares))
    for node, weights in _nodes(b):
        log_deviates += weights * np.interp(log_squares, *_table(kernel, node, restrictions))
    return 2 * scipy.special.ndtr(-np.exp(log_deviates))


def critical_values(
    kernel: KernelChoice, b: float | Array, level: float, restrictions: int = 1
) -> Array:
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
def _table(kernel: KernelChoice, b: float, restrictions: int) -> _Table:
    if b < _SMALL_B:
        tail = _small_b_tail(kernel, b, restrictions)
    else:
        tail = _tail(_weights(kernel, b), restrictions)
    reliable = (tail > 1e-11) & (tail < 1 - 1e-9)
    if not reliable.any():
        return _Table(np.zeros(1), np.full(1, np.nan))
    return _Table(_LOG_SQUARES[reliable], np.log(-scipy.special.ndtri(tail[reliable] / 2)))


def _weights(kernel: KernelChoice, b: float) -> Array:
    """The kernel at each distance on a grid, which is finer for a small b."""
    size = int(np.clip(10 / b, 300, 800))
    if kernel == "truncated":  # average the jump over its cell of the grid
        return np.clip(b * size + 0.5 - np.arange(size), 0, 1)
    return kernel_of(kernel).weight(np.arange(size) / (b * size))


def _tail(weights: Array, restrictions: int) -> Array:
    """P(F > x) on the grid of x. A rule's bandwidths need dozens of these, so they are cached."""

    def computed() -> bytes:
        if restrictions == 1:
            return _imhof_tail(_eigenvalues(weights)).tobytes()
        return _simulated_tail(_eigenvalues(weights), restrictions).tobytes()

    key = b"%d %b %b" % (restrictions, weights.tobytes(), Path(__file__).read_bytes())
    return np.frombuffer(cached_bytes(key, computed))


def _eigenvalues(weights: Array) -> Array:
    """Of the demeaned kernel, from two matrices of half the size.

    The matrix is the same backwards, so each eigenvector is symmetric or antisymmetric about the
    middle. The antisymmetric ones already have mean zero.
    """
    size = len(weights)
    half = (size + 1) // 2
    rows = sliding_window_view(np.concatenate([weights[:0:-1], weights]), size)[::-1][:half]
    direct, mirrored = rows[:, :half], rows[:, ::-1][:, :half]
    means = rows.mean(axis=1)
    overall = (means.sum() + means[: size // 2].sum()) / size
    symmetric = direct + mirrored - 2 * (means[:, None] + (means - overall))
    if size % 2:  # the middle point is its own mirror image, and was counted twice
        symmetric[-1] /= np.sqrt(2)
        symmetric[:, -1] /= np.sqrt(2)
    values = np.concatenate([np.linalg.eigvalsh(symmetric), np.linalg.eigvalsh(direct - mirrored)])
    return values[np.abs(values) > 1e-14 * size] / size


def _imhof_tail(eigenvalues: Array) -> Array:
    """P(Z² > xQ | Q > 0) by Imhof's (1961) integral, with the trapezoid rule in log u.

    On a common grid in log u and log x, each x only shifts the terms that belong to Q.
    """
    of_q = _characteristic_function(eigenvalues)
    of_z = (1 - 1j * np.exp(_LOG_U[::_STRIDE])) ** -0.5
    integrals = np.empty(_LOG_SQUARES.size)
    for shift in range(_STRIDE):
        integrals[shift::_STRIDE] = np.correlate(of_q[shift::_STRIDE], of_z.conj()).imag
    exceeds = 0.5 + integrals * _STRIDE * _STEP / np.pi
    negative = 0.5 + of_q.imag.sum() * _STEP / np.pi if (eigenvalues < 0).any() else 0.0
    return (exceeds - negative) / (1 - negative) if negative < 1 - 1e-9 else exceeds * np.nan


def _characteristic_function(eigenvalues: Array) -> Array:
    """Π (1 + iλxu)^(−1/2) on the grid of log xu.

    log(1 + iλxu) is smooth in log |λ|, so each eigenvalue is shared among its neighbours on the
    grid, by the weights of Lagrange interpolation. The sum over eigenvalues is then a convolution.
    """
    logarithm = np.zeros(_LOG_U.size + _LOG_SQUARES.size - 1, complex)
    for sign in (1, -1):
        sizes = sign * eigenvalues[sign * eigenvalues > 0]
        if sizes.size == 0:
            continue
        lowest, masses = _shared_on_grid(np.log(sizes) / _STEP)
        steps = lowest + np.arange(logarithm.size + masses.size - 1)
        scaled = np.exp(_LOG_U[0] + _LOG_SQUARES[0] + steps * _STEP)
        logarithm.real += np.correlate(np.log1p(scaled**2), masses) / 2
        logarithm.imag += np.correlate(np.arctan(scaled), masses) * sign
    return np.exp(-logarithm / 2)


def _shared_on_grid(positions: Array) -> tuple[int, Array]:
    """The first whole number that has a share of the positions, and the shares from it on."""
    first = np.floor(positions).astype(np.int64) - (_NEIGHBOURS // 2 - 1)
    neighbours = np.arange(_NEIGHBOURS)
    gaps = positions - first - neighbours[:, None]
    shares = [
        np.delete(gaps, j, axis=0).prod(axis=0) / np.delete(j - neighbours, j).prod()
        for j in neighbours
    ]
    places = first - first.min() + neighbours[:, None]
    return int(first.min()), np.bincount(places.ravel(), np.ravel(shares))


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


def _small_b_tail(kernel: KernelChoice, b: float, q: int) -> Array:
    window = kernel_of(kernel)
    mean = 1 - b * window.integral
    df = mean**2 / (b * window.square_integral)
    return scipy.special.fdtrc(q, df - q + 1, np.exp(_LOG_SQUARES) * mean * (df - q + 1) / df)
