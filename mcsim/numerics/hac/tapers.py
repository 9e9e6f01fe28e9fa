"""Tapers k(x) that smooth the data, with the constants of the lag windows they induce.

The variance of data smoothed by k is close to a kernel estimate whose lag window is the
self-convolution of k, scaled to one at zero.
Source: Parente and Smith (2018), cemmap working paper CWP48/18, Sections 3.4 and 4.1.
"""

import math
from collections.abc import Callable
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
import scipy

from mcsim.common.part import Array
from mcsim.numerics.hac.kernels import KERNELS

TaperName: TypeAlias = Literal["bessel", "trapezoid", "flat"]
# The share of a block taken by each side of the trapezoid, which all but minimises the MSE.
_RAMP = 0.43


class Taper(NamedTuple):
    weight: Callable[[Array], Array]  # for x ≥ 0, up to a constant factor
    support: float
    # Of the induced lag window k*:
    order: int  # q, and
    curvature: float  # g, in 1 − k*(x) ≈ g|x|^q near 0
    square_integral: float  # ∫k*²

    def optimal_bandwidth(self, ratio: Array, T: int) -> Array:
        """(qg² ratio² T/∫k*²)^(1/(2q+1)), where the ratio is Σ|j|^q γⱼ/Σγⱼ."""
        power = self.order * T / self.square_integral * (self.curvature * ratio) ** 2
        return power ** (1 / (2 * self.order + 1))


def _bessel(x: Array) -> Array:
    z = np.clip(1.2 * np.pi * x, 1e-100, 1e100)
    return 2 * scipy.special.j1(z) / z


def _trapezoid(x: Array) -> Array:
    return np.clip((0.5 - x) / _RAMP, 0.0, 1.0)


def _flat(x: Array) -> Array:
    return np.where(x <= 0.5, 1.0, 0.0)


def _trapezoid_constants(ramp: float) -> tuple[float, float]:
    """k* is a sum of terms |x − knot|³, where the knots are differences of the corners of k."""
    corners, signs = np.array([0, ramp, 1 - ramp, 1]), np.array([1, -1, -1, 1])
    knots, products = np.subtract.outer(corners, corners).ravel(), np.outer(signs, signs).ravel()
    energy = 1 - 4 * ramp / 3
    # Its own self-convolution at zero is the like sum with seventh powers.
    distances = np.abs(np.subtract.outer(knots, knots))
    integral = (np.outer(products, products) * distances**7).sum() / (2 * math.factorial(7))
    return 1 / (ramp * energy), float(integral / (ramp**4 * energy**2))


def _inducing(kernel: str) -> tuple[int, float, float]:
    return KERNELS[kernel].order, KERNELS[kernel].curvature, KERNELS[kernel].square_integral


TAPERS: dict[str, Taper] = {
    "bessel": Taper(_bessel, math.inf, *_inducing("qs")),
    "trapezoid": Taper(_trapezoid, 0.5, 2, *_trapezoid_constants(_RAMP)),
    "flat": Taper(_flat, 0.5, *_inducing("bartlett")),
}
