"""Autoregressive moving averages."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, TypeAlias

import numpy as np

from mcsim.dgp.base import Series
from mcsim.dgp.innovations import Gaussian, Innovations
from mcsim.errors import require
from mcsim.lanes.arrays import combine, recurse
from mcsim.lanes.streams import Streams
from mcsim.parts import Array

Start: TypeAlias = Literal["stationary", "zero", "zero_first"]


@dataclass(frozen=True)
class Arma(Series):
    """uₜ = Σ arⱼ uₜ₋ⱼ + εₜ + Σ maⱼ εₜ₋ⱼ, plus `mean`; εₜ is `sigma` times the innovations.

    `start` is `stationary` (exact for normal innovations, and in its second moments otherwise),
    `zero` (nothing before t = 1) or `zero_first` (u₁ = 0 too). `burn_in` values are then dropped.
    """

    name = "arma"
    ar: tuple[float, ...] = ()
    ma: tuple[float, ...] = ()
    mean: float = 0.0
    sigma: float = 1.0
    innovations: Innovations = Gaussian()
    start: Start = "stationary"
    burn_in: int = 0

    def __post_init__(self) -> None:
        require_stationary(self.ar)
        require(self.sigma > 0, f"sigma = {self.sigma:g} is impossible. Use sigma > 0.")
        require_burn_in(self.burn_in)

    def path(self, streams: Streams, T: int) -> Array:
        p, q = len(self.ar), len(self.ma)
        values = self.innovations.draw(streams, max(self.burn_in + T + q, p))
        if self.start != "stationary":
            values[: q + (self.start == "zero_first")] = 0.0
        elif p:
            values[:p] = combine(_stationary_start(self.ar), values[:p])
        if p:
            values = recurse(values, np.array(self.ar))
        first = self.burn_in + q
        path = values[first : first + T]
        for lag, weight in enumerate(self.ma, start=1):
            if weight:
                path = path + weight * values[first - lag : first - lag + T]
        return path if (self.sigma, self.mean) == (1, 0) else self.sigma * path + self.mean

    def true_mean(self) -> float:
        return self.mean

    def true_d(self) -> float:
        return 0.0

    def true_long_run_variance(self) -> float:
        gain = (1 + sum(self.ma)) / (1 - sum(self.ar))
        return (self.sigma * gain) ** 2 * self.innovations.variance

    def true_autocovariances(self, lags: int) -> Array:
        q, weights = len(self.ma), np.array([1.0, *self.ma])
        gamma = _ar_autocovariances(self.ar, lags + q)
        two_sided = gamma[np.abs(np.arange(-q, lags + q))]
        smoothed = np.convolve(two_sided, np.correlate(weights, weights, "full"), "valid")
        return smoothed * self.sigma**2 * self.innovations.variance


@dataclass(frozen=True)
class Ar1(Series):
    """uₜ = ρuₜ₋₁ + εₜ, plus `mean`. With `unit_variance`, εₜ is scaled by √(1 − ρ²).

    `start` and `burn_in` are as in `arma`.
    """

    name = "ar1"
    rho: float = 0.5
    mean: float = 0.0
    unit_variance: bool = False
    innovations: Innovations = Gaussian()
    start: Start = "stationary"
    burn_in: int = 0

    def __post_init__(self) -> None:
        require(abs(self.rho) < 1, f"rho = {self.rho:g} is not stationary. Use -1 < rho < 1.")
        require_burn_in(self.burn_in)

    @property
    def _arma(self) -> Arma:
        sigma = math.sqrt(1 - self.rho**2) if self.unit_variance else 1.0
        return Arma((self.rho,), (), self.mean, sigma, self.innovations, self.start, self.burn_in)

    def path(self, streams: Streams, T: int) -> Array:
        return self._arma.path(streams, T)

    def truth(self, quantity: str, *arguments: object) -> object:
        return self._arma.truth(quantity, *arguments)


@dataclass(frozen=True)
class Iid(Series):
    """Independent innovations, plus `mean`."""

    name = "iid"
    mean: float = 0.0
    innovations: Innovations = Gaussian()

    def path(self, streams: Streams, T: int) -> Array:
        values = self.innovations.draw(streams, T)
        return values + self.mean if self.mean else values

    def truth(self, quantity: str, *arguments: object) -> object:
        return Arma(mean=self.mean, innovations=self.innovations).truth(quantity, *arguments)


def require_stationary(ar: tuple[float, ...]) -> None:
    largest = abs(ar[0]) if len(ar) == 1 else np.abs(np.roots([1, *np.negative(ar)])).max(initial=0)
    require(
        largest < 1 - 1e-12,
        f"ar = {list(ar)} is not stationary. "
        "Keep the roots of 1 − Σ arⱼ zʲ outside the unit circle.",
    )


def require_burn_in(burn_in: int) -> None:
    require(0 <= burn_in <= 10**6, f"burn_in = {burn_in} is out of range. Use 0 to 1,000,000.")


def _ar_autocovariances(ar: tuple[float, ...], lags: int) -> Array:
    """Solve the Yule–Walker equations for unit innovation variance, and continue them."""
    p = len(ar)
    system = np.eye(p + 1)
    for row in range(p + 1):
        for lag, coefficient in enumerate(ar, start=1):
            system[row, abs(row - lag)] -= coefficient
    gamma = np.linalg.solve(system, np.eye(p + 1)[0]).tolist()
    while len(gamma) < lags:
        gamma.append(sum(coefficient * gamma[-lag] for lag, coefficient in enumerate(ar, start=1)))
    return np.array(gamma[:lags])


@lru_cache(maxsize=64)
def _stationary_start(ar: tuple[float, ...]) -> Array:
    """The mix of the first p shocks that makes a recursion from zero stationary at once."""
    p = len(ar)
    distance = np.subtract.outer(np.arange(p), np.arange(p))
    covariance = _ar_autocovariances(ar, p)[np.abs(distance)]
    whitening = np.tril(np.array([1.0, *np.negative(ar)])[np.abs(distance)])
    return whitening @ np.linalg.cholesky(covariance)
