"""VAR(1) prewhitening (Andrews and Monahan 1992, Econometrica 60, 953–966)."""

import numpy as np

from mcsim.lanes.arrays import cross_moments, inverse, product
from mcsim.parts import Array


def prewhiten(scores: Array) -> tuple[Array, Array]:
    """Residuals of vₜ = Avₜ₋₁ + eₜ by least squares, and the recolouring matrix (I − A)⁻¹.

    A is not shrunk away from a unit root, as in R's sandwich.
    """
    past, present = scores[:, :-1], scores[:, 1:]
    transition = product(cross_moments(present, past), inverse(cross_moments(past, past)))
    gaps = np.eye(len(scores)) - np.moveaxis(transition, -1, 0)
    usable = np.asarray(np.isfinite(gaps).all(axis=(1, 2)))
    usable[usable] = np.linalg.det(gaps[usable]) != 0
    recolouring = np.full_like(gaps, np.nan)
    recolouring[usable] = np.linalg.inv(gaps[usable])
    return present - product(transition, past), np.moveaxis(recolouring, 0, -1)
