"""Fractionally integrated processes, with a pole at frequency zero or at a cycle."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np
import scipy

from mcsim.common.part import Array
from mcsim.errors import require
from mcsim.numerics.lanes.arrays import contiguous
from mcsim.numerics.lanes.jit import compiled
from mcsim.numerics.lanes.simd import WIDTH, empty, fma, load, store, zeros
from mcsim.numerics.lanes.streams import Streams
from mcsim.numerics.transforms.convolution import filter_circularly, filter_from_zero
from mcsim.parts.dgp.arma import Arma
from mcsim.parts.dgp.base import Series
from mcsim.parts.dgp.fractional import fractional_autocovariances, fractional_weights
from mcsim.parts.dgp.innovations import Gaussian
from mcsim.parts.dgp.shocks import (
    Shocks,
    drawn,
    has_mean_zero,
    is_white_noise,
    truth_of,
    white_variance,
)

_LONGEST_REACH = 500_000


@dataclass(frozen=True)
class Arfima(Series):
    """(1 − L)^d uₜ is the ARMA process with `ar`, `ma` and `sigma`, as in `arma`; plus `mean`.

    `start: stationary` (type I, |d| < ½) draws from the exact autocovariances by circulant
    embedding, or by the Durbin–Levinson recursion where no embedding exists; with innovations
    other than normal only its second moments are exact. `start: zero` (type II, −1 ≤ d ≤ 2)
    has nothing before t = 1, and its true autocovariances are those it tends to.
    `innovations` may be any scalar DGP; a stationary start needs it to be white noise, and its
    filter is two-sided.
    Source: Hidalgo, Bootstrap long memory processes in the frequency domain.
    """

    name = "arfima"
    d: float = 0.3
    ar: tuple[float, ...] = ()
    ma: tuple[float, ...] = ()
    mean: float = 0.0
    sigma: float = 1.0
    innovations: Shocks = Gaussian()
    start: Literal["stationary", "zero"] = "stationary"

    def __post_init__(self) -> None:
        self._check_memory("d", self.d)
        reach = self._reach()  # checks the ARMA part too
        require(
            self.start == "zero" or reach <= _LONGEST_REACH,
            f"ar = {list(self.ar)} is too near a unit root for an exact start. Use start: zero.",
        )
        require(
            self.start == "zero" or is_white_noise(self.innovations),
            "a stationary start needs innovations known to be uncorrelated with mean zero. "
            "Use start: zero, or put their dynamics in ar and ma.",
        )

    def _check_memory(self, key: str, value: float) -> None:
        require(-1 <= value <= 2, f"{key} = {value:g} is out of range. Use -1 to 2.")
        require(
            self.start == "zero" or abs(value) < 0.5,
            f"{key} = {value:g} has no stationary start. Use -0.5 < {key} < 0.5, or start: zero.",
        )

    @property
    def _cycle(self) -> tuple[float, float]:
        """The memory and the frequency of the cyclical pole; zeros if there is none."""
        return 0.0, 0.0

    @property
    def _arma(self) -> Arma:
        return Arma(self.ar, self.ma, 0.0, self.sigma, self.innovations, "zero")

    def _reach(self) -> int:
        """The lag past which the autocovariances of the ARMA part are rounding error."""
        root = np.abs(np.roots([1, *np.negative(self._arma.ar)])).max(initial=1e-3)
        return len(self.ma) + len(self.ar) + math.ceil(-40 / math.log(root))

    def path(self, streams: Streams, T: int) -> Array:
        return self.path_with_past(streams, T, 0)

    def path_with_past(self, streams: Streams, T: int, past: int) -> Array:
        if self.start == "zero":
            weights = _weights(self.d, *self._cycle, past + T)
            path = filter_from_zero(self._arma.path_with_past(streams, T, past), weights)
        else:
            count, colour = _colouring(self, past + T)
            path = colour(drawn(self.innovations, streams, count))
        return path + self.mean if self.mean else path

    def _autocovariances(self, lags: int) -> Array:
        """For innovations of variance one: those of the two filters, convolved."""
        if not self.ar and not self.ma:
            return self.sigma**2 * fractional_autocovariances(lags, self.d, *self._cycle)
        reach = self._reach()
        # Multiplying and dividing by the variance changes only the last bit. It stays so that
        # samples remain exactly those of earlier releases.
        variance = getattr(self.innovations, "variance", 1.0)
        short = self._arma.unit_autocovariances(reach + 1) * variance / variance
        long = fractional_autocovariances(lags + reach, self.d, *self._cycle)
        size = scipy.fft.next_fast_len(lags + 2 * reach, real=True)
        one, other = (scipy.fft.rfft(np.r_[each[reach:0:-1], each], size) for each in (short, long))
        return scipy.fft.irfft(one * other, size)[2 * reach : 2 * reach + lags]

    def true_mean(self) -> float | None:
        return self.mean if has_mean_zero(self.innovations) else None

    def true_d(self) -> float | None:
        inner = truth_of(self.innovations, "d")
        return None if inner is None else self.d + inner

    def true_d_at(self, omega: float) -> float:
        d_cycle, pole = self._cycle
        own = d_cycle if math.isclose(omega, pole, rel_tol=1e-4) else 0.0
        return own + (truth_of(self.innovations, "d_at", omega) or 0.0)

    def true_long_run_variance(self) -> float | None:
        d_cycle, omega = self._cycle
        short = self._arma.true_long_run_variance()
        if self.d or d_cycle >= 0.5 or short is None:
            return None
        return short / (2 - 2 * math.cos(omega)) ** (2 * d_cycle)

    def true_autocovariances(self, lags: int) -> Array | None:
        variance = white_variance(self.innovations)
        if max(self.d, self._cycle[0]) >= 0.5 or self._reach() > _LONGEST_REACH or variance is None:
            return None
        return self._autocovariances(lags) * variance


@dataclass(frozen=True)
class Garma(Arfima):
    """(1 − L)^d (1 − 2 cos ω L + L²)^d_cycle uₜ is ARMA: long memory at the frequency `omega`.

    `omega` is in radians, so a cycle has 2π/ω periods. The other keys are as in `arfima`, and
    `d_cycle` has the range of `d`.
    Source: Hidalgo, Bootstrap long memory processes in the frequency domain.
    """

    name = "garma"
    d: float = 0.0
    d_cycle: float = 0.3
    omega: float = math.pi / 2

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_memory("d_cycle", self.d_cycle)
        require(
            0.001 <= self.omega <= math.pi - 0.001,
            f"omega = {self.omega:g} is no cyclical frequency. Use 0.001 to pi - 0.001.",
        )

    @property
    def _cycle(self) -> tuple[float, float]:
        return self.d_cycle, self.omega


@lru_cache(maxsize=16)
def _weights(d: float, d_cycle: float, omega: float, T: int) -> Array:
    return fractional_weights(T, np.array([-d], float), np.array([-d_cycle], float), omega)[:, 0]


@lru_cache(maxsize=16)
def _colouring(process: Arfima, T: int) -> tuple[int, Callable[[Array], Array]]:
    return colouring(process._autocovariances, T, process._cycle[1])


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
        # The circulant embedding mirrors the autocovariances. If it does so at a crest of their
        # oscillation, they continue smoothly.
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
