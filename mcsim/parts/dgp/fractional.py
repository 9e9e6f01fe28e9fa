"""The filter (1 − L)^d (1 − 2 cos ω L + L²)^d_cycle, and the noise that it whitens."""

import math

import numpy as np
import scipy

from mcsim.common.part import Array
from mcsim.numerics.lanes.jit import compiled
from mcsim.numerics.lanes.simd import zeros


def fractional_weights(count: int, d: Array, d_cycle: Array, omega: float) -> Array:
    """The first weights of the filter, (count, lanes), for powers (lanes,) of either sign."""
    return _with_cycle(count, d, d_cycle, math.cos(omega)) if omega else _binomial(count, d)


def fractional_autocovariances(lags: int, d: float, d_cycle: float, omega: float) -> Array:
    """The autocovariances of the series that the filter turns into white noise of variance one."""
    if not d_cycle:
        later = np.arange(1.0, lags)
        variance = math.gamma(1 - 2 * d) / math.gamma(1 - d) ** 2
        return variance * np.cumprod(np.append(1.0, (later - 1 + d) / (later - d)))[:lags]
    # The density f solves a first-order differential equation. Integrating the derivative of
    # sin(λ/2)(cos λ − cos ω)f against cos (k + ½)λ by parts links four autocovariances.
    gamma = [_by_quadrature(lag, d, d_cycle, omega) for lag in (0, 1)]
    c = math.cos(omega)
    outer, inner = 0.75 - d / 2 - d_cycle, (0.5 - d) * (0.5 - c) - 0.5 + d_cycle
    for k in range(lags - 2):
        nu, before, low, high = k + 0.5, gamma[abs(k - 1)], gamma[k], gamma[k + 1]
        rest = (nu / 2 - outer) * before - nu * (c + 0.5) * (low - high) - inner * (low + high)
        gamma.append(rest / (nu / 2 + outer))
    return np.array(gamma[:lags])


def _by_quadrature(lag: int, d: float, d_cycle: float, omega: float) -> float:
    """2∫f cos(lag·λ) over (0, π), with each pole as an algebraic weight at the end of a piece."""

    def smooth(x: float) -> float:
        at_zero = np.sinc(x / (2 * math.pi))
        at_pole = 2 * math.sin((x + omega) / 2) * np.sinc((x - omega) / (2 * math.pi))
        return math.cos(lag * x) * at_zero ** (-2 * d) * at_pole ** (-2 * d_cycle) / math.pi

    options = {"weight": "alg", "epsabs": 1e-12, "epsrel": 1e-12, "limit": 200, "full_output": 1}
    below = scipy.integrate.quad(smooth, 0, omega, wvar=(-2 * d, -2 * d_cycle), **options)
    above = scipy.integrate.quad(
        lambda x: smooth(x) * x ** (-2 * d), omega, math.pi, wvar=(-2 * d_cycle, 0), **options
    )
    return below[0] + above[0]


@compiled
def _binomial(count: int, d: Array) -> Array:
    weights = np.ones((count, d.size))
    for k in range(1, count):
        share = 1.0 / k
        for lane in range(d.size):
            weights[k, lane] = weights[k - 1, lane] * ((k - 1 - d[lane]) * share)
    return weights


@compiled
def _with_cycle(count: int, d: Array, d_cycle: Array, cosine: float) -> Array:
    """The filter F solves (1 − z)(1 − 2z cos ω + z²)F′ = (q₀ + q₁z + q₂z²)F; equate powers of z."""
    weights, s = zeros((count + 2, d.size)), 1 + 2 * cosine
    for lane in range(d.size):
        weights[2, lane] = 1.0
    for k in range(1, count):
        share = 1.0 / k
        for lane in range(d.size):
            q0, q2 = -d[lane] - 2 * cosine * d_cycle[lane], -d[lane] - 2 * d_cycle[lane]
            q1 = 2 * cosine * (d[lane] + d_cycle[lane]) + 2 * d_cycle[lane]
            weights[k + 2, lane] = share * (
                (q0 + s * (k - 1)) * weights[k + 1, lane]
                + (q1 - s * (k - 2)) * weights[k, lane]
                + (q2 + (k - 3)) * weights[k - 1, lane]
            )
    return weights[2:]
