"""The local Whittle estimator of the memory at one frequency."""

import math

import numpy as np

from mcsim.common.part import Array
from mcsim.errors import require
from mcsim.numerics.lanes.arrays import contiguous
from mcsim.numerics.lanes.jit import compiled
from mcsim.numerics.lanes.simd import empty
from mcsim.numerics.spectral.ordinates import periodogram, periodogram_around


def local_whittle(series: Array, m: Array, omega: float, low: float, high: float) -> Array:
    """The d in [low, high] that minimises log Σ λⱼ^2d I(ω ± λⱼ) − 2d·mean(log λⱼ), j = 1 to m.

    `series` is (T, lanes) and `m` has a whole number for each lane.
    """
    last = int(m.max())
    ordinates = periodogram_around(series, omega, last) if omega else periodogram(series, last)
    logs = np.log(np.arange(1.0, last + 1))
    return _minimise(contiguous(ordinates[1:].T), logs, m, float(low), float(high))


def widest_window(T: int, omega: float) -> int:
    """The largest m whose frequencies, on both sides of a cyclical pole, lie inside (0, π)."""
    if not omega:
        return (T - 1) // 2
    return math.ceil(min(omega, math.pi - omega) * T / (2 * math.pi) - 1e-9) - 1


def require_frequency(omega: float) -> None:
    require(0 <= omega < math.pi, f"omega = {omega:g} is out of range. Use 0 ≤ omega < pi.")


@compiled
def _minimise(ordinates: Array, logs: Array, m: Array, low: float, high: float) -> Array:
    """Newton's method on a convex objective, within a bracket that every step narrows."""
    estimates = empty(len(m))
    for lane in range(len(m)):
        centre = 0.0
        for j in range(m[lane]):
            centre += logs[j]
        centre /= m[lane]
        d, below, above = min(max(0.0, low), high), -np.inf, np.inf
        for _ in range(100):
            mass = first = second = 0.0
            for j in range(m[lane]):
                x = logs[j] - centre
                weight = ordinates[lane, j] * math.exp(2 * d * x)
                mass, first, second = mass + weight, first + weight * x, second + weight * x * x
            if not 0 < mass < np.inf:
                d = np.nan
                break
            slope = first / mass
            below, above = (below, d) if slope > 0 else (d, above)
            curvature = max(2 * (second / mass - slope * slope), 1e-12)
            previous, d = d, min(max(d - slope / curvature, low), high)
            if abs(d - previous) < 1e-6:  # the error left is about the square of this step
                break
            if not below < d < above:
                d = (below + above) / 2
        estimates[lane] = d
    return estimates
