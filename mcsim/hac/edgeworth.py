"""Edgeworth corrections to the critical value of a HAC t statistic of a mean.

Source: Gonçalves and Vogelsang (2010), Block bootstrap HAC robust tests.
"""

import numpy as np

from mcsim.hac.kernels import Kernel
from mcsim.parts import Array


def critical_value(z: float, kernel: Kernel, b: Array, bias: Array, power: int) -> Array:
    """z + δz^power/2 + f(z)b, where δ is the relative downward bias of the variance estimate."""
    linear = (2 * kernel.square_integral + kernel.integral) * z / 2
    cubic = kernel.square_integral * (z**3 - 3 * z) / 4
    return z + bias * z**power / 2 + (linear + cubic) * b


def true_curvature(autocovariances: Array, order: int) -> float:
    """Σ|j|^q γⱼ / Σγⱼ over all integers j. The bias δ is g/M^q times this."""
    moment = 2 * np.sum(np.arange(len(autocovariances), dtype=float) ** order * autocovariances)
    return float(moment / (2 * autocovariances.sum() - autocovariances[0]))
