"""Autoregressive moving averages, and the random walk."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, Literal, TypeAlias

import numpy as np

from mcsim.common.part import Array
from mcsim.errors import require
from mcsim.numerics.lanes.arrays import combine, recurse
from mcsim.numerics.lanes.streams import Streams
from mcsim.parts.dgp.base import Series
from mcsim.parts.dgp.innovations import Gaussian, Innovations
from mcsim.parts.dgp.overflow import bounded
from mcsim.parts.dgp.shocks import (
    Shocks,
    built_in_truth,
    drawn,
    driven_ar,
    has_mean_zero,
    is_white_noise,
    truth_of,
    white_variance,
)

Start: TypeAlias = Literal["stationary", "zero", "zero_first"]
_STABLE = 1 - 1e-12
_LONGEST_RUN_IN = 10_000


@dataclass(frozen=True)
class Arma(Series):
    """uₜ = Σ arⱼ uₜ₋ⱼ + εₜ + Σ maⱼ εₜ₋ⱼ, plus `mean`; εₜ is `sigma` times the innovations.

    `start` is `stationary` (exact for normal innovations, and in its second moments otherwise),
    `zero` (nothing before t = 1) or `zero_first` (u₁ = 0 too). `burn_in` values are then dropped.
    `innovations` may be any scalar DGP. Unless that is known to be white noise, a stationary start
    is reached by running the process until e⁻¹⁰ of the start is left. If they have d ≥ ½, it
    starts from zero.
    """

    name = "arma"
    ar: tuple[float, ...] = ()
    ma: tuple[float, ...] = ()
    mean: float = 0.0
    sigma: float = 1.0
    innovations: Shocks = Gaussian()
    start: Start = "stationary"
    burn_in: int = 0

    def __post_init__(self) -> None:
        require_stationary(self.ar)
        require(self.sigma > 0, f"sigma = {self.sigma:g} is impossible. Use sigma > 0.")
        require_burn_in(self.burn_in)
        require(
            (self._run_in or 0) <= _LONGEST_RUN_IN,
            f"ar = {list(self.ar)} is too near a unit root for a stationary start with these "
            "innovations. Use start: zero.",
        )

    @property
    def _run_in(self) -> int | None:
        """How many extra steps approximate a stationary start, or None if none are needed."""
        if self.start != "stationary" or not self.ar or is_white_noise(self.innovations):
            return None
        memory = built_in_truth(self.innovations, "d") or 0
        if memory >= 0.5:  # Such innovations have no stationary state to reach.
            return 0
        return len(self.ar) + math.ceil(-10 / math.log(max(_largest_root(self.ar), 1e-3)))

    def path(self, streams: Streams, T: int) -> Array:
        return self.path_with_past(streams, T, 0)

    def path_with_past(self, streams: Streams, T: int, past: int) -> Array:
        p, q, run_in = len(self.ar), len(self.ma), self._run_in
        first = self.burn_in + q + (run_in or 0)
        if self.start != "stationary" and isinstance(self.innovations, Series):
            values = drawn(self.innovations, streams, T, self.burn_in + past)
            values = np.pad(values, ((q, 0), (0, 0)))
        else:
            values = drawn(self.innovations, streams, T, max(first + past, p - T))
        T += past
        if self.start != "stationary":
            values[: q + (self.start == "zero_first")] = 0.0
        elif p and run_in is None:
            values[:p] = combine(_stationary_start(self.ar), values[:p])
        if p:
            values = recurse(values, np.array(self.ar))
        path = values[first : first + T]
        for lag, weight in enumerate(self.ma, start=1):
            if weight:
                path = path + weight * values[first - lag : first - lag + T]
        return path if (self.sigma, self.mean) == (1, 0) else self.sigma * path + self.mean

    def true_mean(self) -> float | None:
        return self.mean if has_mean_zero(self.innovations) else None

    def true_d(self) -> float | None:
        return truth_of(self.innovations, "d")

    def true_d_at(self, omega: float) -> float | None:
        return truth_of(self.innovations, "d_at", omega)

    def true_ar(self, order: int) -> Array | None:
        return None if any(self.ma) else driven_ar(self.ar, self.innovations, order)

    def true_long_run_variance(self) -> float | None:
        gain = (1 + sum(self.ma)) / (1 - sum(self.ar))
        inner = truth_of(self.innovations, "long_run_variance")
        return None if inner is None else (self.sigma * gain) ** 2 * inner

    def true_autocovariances(self, lags: int) -> Array | None:
        variance = white_variance(self.innovations)
        return None if variance is None else self.unit_autocovariances(lags) * variance

    def unit_autocovariances(self, lags: int) -> Array:
        """The autocovariances if the innovations are uncorrelated and have variance one."""
        q, weights = len(self.ma), np.array([1.0, *self.ma])
        gamma = _ar_autocovariances(self.ar, lags + q)
        two_sided = gamma[np.abs(np.arange(-q, lags + q))]
        smoothed = np.convolve(two_sided, np.correlate(weights, weights, "full"), "valid")
        return smoothed * self.sigma**2


@dataclass(frozen=True)
class Ar1(Series):
    """uₜ = ρuₜ₋₁ + εₜ, plus `mean`. With `unit_variance`, εₜ is scaled by √(1 − ρ²).

    `innovations`, `start` and `burn_in` are as in `arma`. With `start: zero`, ρ may be 1 or beyond.
    """

    name = "ar1"
    rho: float = 0.5
    mean: float = 0.0
    unit_variance: bool = False
    innovations: Shocks = Gaussian()
    start: Start = "stationary"
    burn_in: int = 0

    def __post_init__(self) -> None:
        require(
            self._is_stable or self.start != "stationary",
            f"rho = {self.rho:g} is not stationary. Use -1 < rho < 1, or set start: zero.",
        )
        require(
            self._is_stable or not self.unit_variance,
            f"rho = {self.rho:g} gives no finite variance. Remove unit_variance.",
        )
        require_burn_in(self.burn_in)
        if self._is_stable and isinstance(self.innovations, Series):
            self._arma  # noqa: B018  (it checks the start)

    @property
    def _is_stable(self) -> bool:
        return abs(self.rho) < _STABLE

    @cached_property
    def _arma(self) -> Arma:
        sigma = math.sqrt(1 - self.rho**2) if self.unit_variance else 1.0
        return Arma((self.rho,), (), self.mean, sigma, self.innovations, self.start, self.burn_in)

    def path(self, streams: Streams, T: int) -> Array:
        return self.path_with_past(streams, T, 0)

    def path_with_past(self, streams: Streams, T: int, past: int) -> Array:
        if self._is_stable:
            return self._arma.path_with_past(streams, T, past)
        values = drawn(self.innovations, streams, T, self.burn_in + past)
        values[: int(self.start == "zero_first")] = 0.0
        path = recurse(values, np.array([self.rho]))[self.burn_in :]
        return bounded(path, 1 - past) + self.mean

    def truth(self, quantity: str, *arguments: Any) -> Any:
        if self._is_stable:
            return self._arma.truth(quantity, *arguments)
        if quantity == "ar":
            return driven_ar((self.rho,), self.innovations, *arguments)
        if self.rho != 1 or quantity not in ("d", "d_at"):
            return None
        inner = truth_of(self.innovations, quantity, *arguments)
        return None if inner is None else inner + (quantity == "d")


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


def _largest_root(ar: tuple[float, ...]) -> float:
    return abs(ar[0]) if len(ar) == 1 else np.abs(np.roots([1, *np.negative(ar)])).max(initial=0)


def require_stationary(ar: tuple[float, ...]) -> None:
    require(
        _largest_root(ar) < _STABLE,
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


@dataclass(frozen=True)
class RandomWalk(Series):
    """yₜ = yₜ₋₁ + uₜ from y₀ = 0, where `steps` is any scalar process u; its mean is the drift."""

    name = "random_walk"
    steps: Series = Iid()

    def path(self, streams: Streams, T: int) -> Array:
        return self.path_with_past(streams, T, 0)

    def path_with_past(self, streams: Streams, T: int, past: int) -> Array:
        return recurse(self.steps.path_with_past(streams, T, past), np.ones(1))

    def true_ar(self, order: int) -> Array | None:
        return driven_ar((1.0,), self.steps, order)

    def true_d_at(self, omega: float) -> float | None:
        return self.steps.truth("d_at", omega)

    def true_d(self) -> float | None:
        d = self.steps.truth("d")
        return None if d is None else d + 1
