"""The short-memory part of a spectrum, factorised through its cepstrum."""

import numpy as np
import scipy

from mcsim.common.part import Array
from mcsim.numerics.lanes.arrays import contiguous, mean
from mcsim.numerics.lanes.jit import compiled
from mcsim.numerics.lanes.simd import zeros
from mcsim.numerics.spectral.ordinates import folded


def fractional_gain(T: int, d: Array, d_cycle: Array, omega: float) -> Array:
    """|2 sin(λ/2)|^2d |2(cos λ − cos ω)|^(2 d_cycle) at λⱼ, j = 0 to ⌊T/2⌋, for powers ≥ 0."""
    angles = 2 * np.pi / T * np.arange(T // 2 + 1)
    gain = _power(2 * np.sin(angles / 2), 2 * d)
    return gain * _power(2 * np.abs(np.cos(angles) - np.cos(omega)), 2 * d_cycle) if omega else gain


def cepstrum(ordinates: Array, T: int, m: int) -> Array:
    """c₁ to c_M, M = ⌊T/4m⌋ ≥ 1: the cosine coefficients of the log of the smoothed ordinates.

    Means of 2m + 1 ordinates are taken at the Fourier frequencies nearest to πj/M, j = 0 to M, and
    integrated by the trapezoid rule, under which the scale of the data drops out.
    """
    M = T // (4 * m)
    centres = (np.arange(M + 1) * T + M) // (2 * M)
    smoothed = mean(ordinates[folded(centres[:, None] + np.arange(-m, m + 1), T)])
    return scipy.fft.dct(np.log(smoothed), type=1, axis=0)[1:] / (2 * M)


def exponential_weights(coefficients: Array) -> Array:
    """The power series of exp Σ cᵣzʳ, r = 1 to M, as far as z^M: (M, lanes) to (M + 1, lanes)."""
    return _exponential(contiguous(coefficients))


def _power(bases: Array, exponents: Array) -> Array:
    """A base within rounding of zero is the pole itself."""
    pole = bases < 1e-12
    powers = np.exp(np.log(np.where(pole, 1.0, bases))[:, None] * exponents)
    powers[pole] = exponents == 0
    return powers


@compiled
def _exponential(coefficients: Array) -> Array:
    M, lanes = coefficients.shape
    weights = zeros((M + 1, lanes))
    for lane in range(lanes):
        weights[0, lane] = 1.0
    for k in range(1, M + 1):
        for r in range(1, k + 1):
            for lane in range(lanes):
                weights[k, lane] += r / k * coefficients[r - 1, lane] * weights[k - r, lane]
    return weights
