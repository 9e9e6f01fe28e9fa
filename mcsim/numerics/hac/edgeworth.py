"""Edgeworth corrections to the critical value of a HAC t statistic of a mean.

Source: Gonçalves and Vogelsang (2010), Block bootstrap HAC robust tests.
"""

from mcsim.common.part import Array
from mcsim.numerics.hac.kernels import KernelFunction


def critical_value(z: float, kernel: KernelFunction, b: Array, bias: Array, power: int) -> Array:
    """z + δz^power/2 + f(z)b, where δ is the relative downward bias of the variance estimate."""
    linear = (2 * kernel.square_integral + kernel.integral) * z / 2
    cubic = kernel.square_integral * (z**3 - 3 * z) / 4
    return z + bias * z**power / 2 + (linear + cubic) * b
