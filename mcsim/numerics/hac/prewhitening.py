"""VAR(1) prewhitening (Andrews and Monahan 1992, Econometrica 60, 953–966)."""

import numpy as np

from mcsim.common.part import Array
from mcsim.numerics.lanes.arrays import contiguous, cross_moments, dot, product
from mcsim.numerics.lanes.jit import compiled
from mcsim.numerics.lanes.simd import WIDTH, empty, fma, load, splat, store

_BOUND = 0.97
# A series that the earlier ones explain but for this share of its squares is collinear with them.
_SINGULAR = 1e-18


def prewhiten(scores: Array, bounded: bool = False) -> tuple[Array, Array]:
    """Residuals of vₜ = Avₜ₋₁ + eₜ by least squares, and the recolouring matrix (I − A)⁻¹.

    A is not shrunk away from a unit root, as in R's sandwich, unless `bounded`. Then its singular
    values are cut to 0.97 where the scores are orthonormal, so that their units do not matter.
    """
    basis, mixing, unmixing = _orthonormal(scores)
    past, present = basis[:, :-1], basis[:, 1:]
    transition = np.moveaxis(cross_moments(present, past), -1, 0)
    usable = np.asarray(np.isfinite(transition).all(axis=(1, 2)))
    if bounded:
        left, values, right = np.linalg.svd(transition[usable])
        transition[usable] = (left * np.minimum(values, _BOUND)[:, None]) @ right
    gaps = np.eye(len(scores)) - transition
    usable[usable] = np.linalg.det(gaps[usable]) != 0
    recolouring = np.full_like(gaps, np.nan)
    recolouring[usable] = np.linalg.inv(gaps[usable])
    residuals = present - mixed(np.moveaxis(transition, 0, -1), past)
    recolouring = product(product(mixing, np.moveaxis(recolouring, 0, -1)), unmixing)
    return mixed(mixing, residuals), recolouring


def mixed(matrices: Array, series: Array) -> Array:
    """Matrices (m, k, lanes) times each row of series (k, T, lanes), in one pass."""
    return _mixed(contiguous(matrices), contiguous(series))


def _orthonormal(scores: Array) -> tuple[Array, Array, Array]:
    """Gram–Schmidt over all rows but the last: z, L and L⁻¹, where the scores are Lz."""
    k, _, lanes = scores.shape
    basis, mixing = scores.copy(), np.zeros((k, k, lanes))
    unmixing = np.repeat(np.eye(k)[..., None], lanes, axis=-1)
    for i in range(k):
        for j in range(i):
            mixing[i, j] = dot(basis[i, :-1], basis[j, :-1])
            basis[i] -= mixing[i, j] * basis[j]
            unmixing[i] -= mixing[i, j] * unmixing[j]
        left = dot(basis[i, :-1], basis[i, :-1])
        explained = dot(mixing[i], mixing[i])
        # A score that the others explain, as that of a dummy for one row, is left out of the basis.
        mixing[i, i] = np.sqrt(np.where(left <= _SINGULAR * explained, 0.0, left))
        size = np.where(mixing[i, i] == 0, np.inf, mixing[i, i])
        basis[i] /= size
        unmixing[i] /= size
    return basis, mixing, unmixing


@compiled
def _mixed(matrices: Array, series: Array) -> Array:
    k, length, lanes = series.shape
    result = empty((len(matrices), length, lanes))
    for t in range(length):
        for i in range(len(matrices)):
            for lane in range(0, lanes, WIDTH):
                value = splat(0.0)
                for j in range(k):
                    value = fma(load(matrices, (i, j, lane)), load(series, (j, t, lane)), value)
                store(result, (i, t, lane), value)
    return result
