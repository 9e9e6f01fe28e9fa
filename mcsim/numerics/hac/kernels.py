"""Lag windows k(x), with the constants that bandwidth rules and expansions need.

Lag j has weight k(j/M). So Bartlett's M is L + 1 in a library that takes a number of lags L.
Source: Andrews (1991), Econometrica 59, 817–858.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
import scipy

from mcsim.common.part import Array, Part
from mcsim.errors import require

KernelName: TypeAlias = Literal["bartlett", "parzen", "qs", "tukey_hanning", "truncated"]


class KernelFunction(NamedTuple):
    weight: Callable[[Array], Array]  # for x ≥ 0
    order: int  # q, and
    curvature: float  # g, in 1 − k(x) ≈ g|x|^q near 0
    integral: float  # ∫k over the whole line
    square_integral: float  # ∫k²
    plug_in: float  # c in the optimal bandwidth c(αT)^(1/(2q+1))
    pilot_rate: float | None = None  # of Newey and West's (1994) pilot lag
    support: float = 1.0

    def lags(self, bandwidth: float, T: int) -> int:
        """How many autocovariances, from lag 0, can have a weight."""
        return int(min(T - 1, self.support * bandwidth)) + 1


def _bartlett(x: Array) -> Array:
    return np.maximum(1 - x, 0.0)


def _parzen(x: Array) -> Array:
    rest = np.maximum(1 - x, 0.0)
    return np.where(x <= 0.5, 1 - 6 * x * x * rest, 2 * rest * rest * rest)


def _quadratic_spectral(x: Array) -> Array:
    z = 1.2 * np.pi * x
    far = np.maximum(z, 0.02)  # the closed form cancels near 0, where the series takes over
    closed_form = 3 * (np.sin(far) / far - np.cos(far)) / (far * far)
    return np.where(z < 0.02, 1 - z * z * (1 / 10 - z * z / 280), closed_form)


def _tukey_hanning(x: Array) -> Array:
    return (1 + np.cos(np.pi * np.minimum(x, 1.0))) / 2


def _truncated(x: Array) -> Array:
    return np.where(x <= 1, 1.0, 0.0)


KERNELS: dict[str, KernelFunction] = {
    "bartlett": KernelFunction(_bartlett, 1, 1, 1, 2 / 3, 1.1447, 2 / 9),
    "parzen": KernelFunction(_parzen, 2, 6, 3 / 4, 151 / 280, 2.6614, 4 / 25),
    "qs": KernelFunction(
        _quadratic_spectral, 2, 18 * math.pi**2 / 125, 5 / 4, 1, 1.3221, 2 / 25, math.inf
    ),
    "tukey_hanning": KernelFunction(_tukey_hanning, 2, math.pi**2 / 4, 1, 3 / 4, 1.7462),
    "truncated": KernelFunction(_truncated, 2, 0, 2, 2, 0.6611),
}


@dataclass(frozen=True)
class OwnKernel(Part):
    """A kernel that is known only by its weights. Its constants are found numerically."""

    def weight(self, x: Array) -> Array:
        raise NotImplementedError


KernelChoice: TypeAlias = str | OwnKernel

# A kernel whose weights have not ended by then is taken to go on for ever.
_FARTHEST = 200.0


def kernel_of(choice: KernelChoice) -> KernelFunction:
    return KERNELS[choice] if isinstance(choice, str) else _with_constants(choice)


@cache
def _with_constants(kernel: OwnKernel) -> KernelFunction:
    step = 2.0**-12
    x = np.arange(0, _FARTHEST + step, step)
    k = kernel.weight(x)
    require(
        np.isfinite(k).all(), f"the kernel {kernel.name} is not finite for every x ≥ 0. Fix it."
    )
    require(abs(k[1] - 1) < 0.02, f"the kernel {kernel.name} is {k[1]:g} near 0. Scale it to 1.")
    require(
        np.abs(k[x > _FARTHEST / 2]).max() < 0.01,
        f"the kernel {kernel.name} does not die out. Let it be 0 for large x, as np.maximum does.",
    )
    reach = x[np.flatnonzero(k)[-1]] + step
    integral, square_integral = (
        2 * float(scipy.integrate.simpson(each, dx=step)) for each in (k, k * k)
    )

    # Near zero 1 − k(x) ≈ g·x^q, so doubling x gives q. Richardson's rule then refines g.
    near, twice = 1 - k[4], 1 - k[8]
    order, curvature = 2, 0.0
    if near > 1e-13:
        order = max(round(math.log2(twice / near)), 1)
        curvature = 2 * near / x[4] ** order - twice / x[8] ** order
    # To four decimals, as Andrews prints it, so that a kernel of his gives his bandwidths.
    plug_in = round((order * curvature**2 / square_integral) ** (1 / (2 * order + 1)), 4)
    pilot_rate = 2 / 9 if order == 1 else 4 / 25 if reach < _FARTHEST else 2 / 25
    support = reach if reach < _FARTHEST else math.inf
    constants = curvature, integral, square_integral, plug_in, pilot_rate, support
    return KernelFunction(kernel.weight, order, *constants)
