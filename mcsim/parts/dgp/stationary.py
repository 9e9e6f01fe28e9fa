"""Series with given autocovariances: exact for normal shocks, and else in their second moments."""

from collections.abc import Callable

import numpy as np
import scipy

from mcsim.common.part import Array
from mcsim.numerics.lanes.arrays import contiguous
from mcsim.numerics.lanes.jit import compiled
from mcsim.numerics.lanes.simd import WIDTH, empty, fma, load, store, zeros
from mcsim.numerics.transforms.convolution import filter_circularly


def colouring(
    autocovariances: Callable[[int], Array], T: int, omega: float = 0.0
) -> tuple[int, Callable[[Array], Array]]:
    """How many shocks of variance one make T values, and the linear map that makes them.

    The map is the square root of a circulant that embeds the covariance matrix, in O(T log T).
    If no embedding tried is positive definite it is the Cholesky factor, in O(T²) time and O(T)
    memory. `omega` is the frequency at which the autocovariances oscillate, if they do.
    """
    halves = [scipy.fft.next_fast_len(T, real=True)]
    if omega:
        # Mirrored at a crest, the oscillation goes on without a kink.
        longer = np.arange(T, 2 * T)
        halves.append(int(longer[np.abs(np.sin(longer * omega)).round(9).argmin()]))
    for half in (*halves, 4 * halves[-1]):
        eigenvalues = scipy.fft.dct(autocovariances(half + 1), type=1)
        if eigenvalues.min() >= 0:
            root = np.sqrt(np.r_[eigenvalues, eigenvalues[-2:0:-1]])[:, None]
            return 2 * half, lambda shocks: filter_circularly(shocks, root)[:T]  # noqa: B023
    gamma = contiguous(autocovariances(T))
    return T, lambda shocks: _durbin_levinson(gamma, contiguous(shocks))


@compiled
def _durbin_levinson(gamma: Array, shocks: Array) -> Array:
    """Each value is its best linear prediction from all earlier ones, plus a scaled shock."""
    T, lanes = shocks.shape
    path, phi, previous, variance = empty(shocks.shape), zeros(T), zeros(T), gamma[0]
    for t in range(T):
        if t:
            phi, previous, partial = previous, phi, gamma[t]
            for lag in range(1, t):
                partial -= previous[lag] * gamma[t - lag]
            phi[t] = partial = partial / variance
            for lag in range(1, t):
                phi[lag] = previous[lag] - partial * previous[t - lag]
            variance *= 1 - partial * partial
        for lane in range(0, lanes, WIDTH):
            value = np.sqrt(variance) * load(shocks, (t, lane))
            for lag in range(1, t + 1):
                value = fma(phi[lag], load(path, (t - lag, lane)), value)
            store(path, (t, lane), value)
    return path
