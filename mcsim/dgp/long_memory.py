"""Fractionally integrated processes, with a pole at frequency zero or at a cycle."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np
import scipy

from mcsim.dgp.arma import Arma
from mcsim.dgp.base import Series
from mcsim.dgp.fractional import fractional_autocovariances, fractional_weights
from mcsim.dgp.innovations import Gaussian, Innovations
from mcsim.dgp.stationary import colouring
from mcsim.errors import require
from mcsim.lanes.streams import Streams
from mcsim.parts import Array
from mcsim.transforms.convolution import filter_from_zero

_LONGEST_REACH = 500_000


@dataclass(frozen=True)
class Arfima(Series):
    """(1 − L)^d uₜ is the ARMA process with `ar`, `ma` and `sigma`, as in `arma`; plus `mean`.

    `start: stationary` (type I, |d| < ½) draws from the exact autocovariances by circulant
    embedding, or by the Durbin–Levinson recursion where no embedding exists; with innovations
    other than normal only its second moments are exact. `start: zero` (type II, −1 ≤ d ≤ 2)
    has nothing before t = 1, and its true autocovariances are those it tends to.
    Source: Hidalgo, Bootstrap long memory processes in the frequency domain.
    """

    name = "arfima"
    d: float = 0.3
    ar: tuple[float, ...] = ()
    ma: tuple[float, ...] = ()
    mean: float = 0.0
    sigma: float = 1.0
    innovations: Innovations = Gaussian()
    start: Literal["stationary", "zero"] = "stationary"

    def __post_init__(self) -> None:
        self._check_memory("d", self.d)
        reach = self._reach()  # checks the ARMA part too
        require(
            self.start == "zero" or reach <= _LONGEST_REACH,
            f"ar = {list(self.ar)} is too near a unit root for an exact start. Use start: zero.",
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
        if self.start == "zero":
            path = filter_from_zero(self._arma.path(streams, T), _weights(self.d, *self._cycle, T))
        else:
            count, colour = _colouring(self, T)
            path = colour(self.innovations.draw(streams, count))
        return path + self.mean if self.mean else path

    def _autocovariances(self, lags: int) -> Array:
        """For innovations of variance one: those of the two filters, convolved."""
        if not self.ar and not self.ma:
            return self.sigma**2 * fractional_autocovariances(lags, self.d, *self._cycle)
        reach = self._reach()
        short = self._arma.true_autocovariances(reach + 1) / self.innovations.variance
        long = fractional_autocovariances(lags + reach, self.d, *self._cycle)
        size = scipy.fft.next_fast_len(lags + 2 * reach, real=True)
        one, other = (scipy.fft.rfft(np.r_[each[reach:0:-1], each], size) for each in (short, long))
        return scipy.fft.irfft(one * other, size)[2 * reach : 2 * reach + lags]

    def true_mean(self) -> float:
        return self.mean

    def true_d(self) -> float:
        return self.d

    def true_long_run_variance(self) -> float | None:
        d_cycle, omega = self._cycle
        if self.d or d_cycle >= 0.5:
            return None
        return self._arma.true_long_run_variance() / (2 - 2 * math.cos(omega)) ** (2 * d_cycle)

    def true_autocovariances(self, lags: int) -> Array | None:
        if max(self.d, self._cycle[0]) >= 0.5 or self._reach() > _LONGEST_REACH:
            return None
        return self._autocovariances(lags) * self.innovations.variance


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

    def true_d_at(self, omega: float) -> float:
        return self.d_cycle if math.isclose(omega, self.omega, rel_tol=1e-4) else 0.0


@lru_cache(maxsize=16)
def _weights(d: float, d_cycle: float, omega: float, T: int) -> Array:
    return fractional_weights(T, np.array([-d], float), np.array([-d_cycle], float), omega)[:, 0]


@lru_cache(maxsize=16)
def _colouring(process: Arfima, T: int) -> tuple[int, Callable[[Array], Array]]:
    return colouring(process._autocovariances, T, process._cycle[1])
