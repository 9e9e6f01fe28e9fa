"""Nonlinear autoregressions of order one, and their true values.

Second moments of xₜ = f(xₜ₋₁) + σεₜ, for an odd f and normal shocks, without simulation.

The midpoint rule turns the process into a Markov chain on a grid; its error falls geometrically
with the spacing. The law is symmetric, so the positive half of the grid is enough.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mcsim.common.part import Array
from mcsim.errors import require
from mcsim.numerics.lanes.streams import Streams
from mcsim.parts.dgp.arma import require_burn_in
from mcsim.parts.dgp.base import Series

# A normal density is negligible this many standard deviations out.
_FAR = 8
_FEWEST_POINTS, _MOST_POINTS = 32, 3000
_TOLERANCE = 1e-7


class Chain(NamedTuple):
    points: Array
    probabilities: Array  # of |x|
    transition: Array  # g ↦ E[g(xₜ) | xₜ₋₁], for odd g
    long_run_variance: float

    def autocovariances(self, lags: int) -> Array:
        gamma, expected = np.zeros(lags), self.points
        weighted = self.probabilities * self.points
        for lag in range(lags):
            gamma[lag] = weighted @ expected
            expected = self.transition @ expected
            if np.abs(expected).max() < 1e-18 * self.points[-1]:
                break
        return gamma


@dataclass(frozen=True)
class OddAutoregression(Series):
    """xₜ = drift(xₜ₋₁) + σεₜ. The drift is odd and the shocks normal, so the mean is zero."""

    sigma: float = 1.0
    mean: float = 0.0
    burn_in: int = 50

    def __post_init__(self) -> None:
        require(self.sigma > 0, f"sigma = {self.sigma:g} is impossible. Use sigma > 0.")
        require_burn_in(self.burn_in)

    def drift(self, x: Array) -> Array:
        raise NotImplementedError

    def extent(self) -> tuple[float, float]:
        """How far from zero the process goes, and the width of the drift's finest feature."""
        raise NotImplementedError

    def path(self, streams: Streams, T: int) -> Array:
        values = self.sigma * streams.normal(self.burn_in + T)
        for t in range(1, len(values)):
            values[t] += self.drift(values[t - 1])
        return values[self.burn_in :] + self.mean

    def true_mean(self) -> float:
        return self.mean

    def true_d(self) -> float:
        return 0.0

    def true_long_run_variance(self) -> float | None:
        chain = _chain_of(self)
        return chain.long_run_variance if chain else None

    def true_autocovariances(self, lags: int) -> Array | None:
        chain = _chain_of(self)
        return chain.autocovariances(lags) if chain else None


@lru_cache(maxsize=8)
def _chain_of(process: OddAutoregression) -> Chain | None:
    reach, feature = process.extent()
    return converged_chain(process.drift, process.sigma, reach, min(process.sigma, feature))


@dataclass(frozen=True)
class Nlar(OddAutoregression):
    """The nonlinear autoregression xₜ = ρ sin(xₜ₋₁) + εₜ, plus `mean`.

    εₜ is normal with standard deviation `sigma`. The path starts from zero, and `burn_in` values
    are dropped. The true long-run variance and autocovariances come from quadrature, to seven
    digits; they are unknown if the process all but never changes sign.
    Source: Parente and Smith (2018), cemmap working paper CWP48/18, Model 1.
    """

    name = "nlar"
    rho: float = 0.6

    def drift(self, x: Array) -> Array:
        return self.rho * np.sin(x)

    def extent(self) -> tuple[float, float]:
        if abs(self.rho) < 1:  # then it stays within the range of an AR(1), too
            linear = _FAR * self.sigma / math.sqrt(1 - self.rho**2)
            return min(linear, abs(self.rho) + _FAR * self.sigma), 1.0
        return abs(self.rho) + _FAR * self.sigma, 1.0


@dataclass(frozen=True)
class Expar(OddAutoregression):
    """The exponential autoregression xₜ = (ρ − dip·exp(−decay·x²ₜ₋₁))xₜ₋₁ + εₜ, plus `mean`.

    εₜ is normal with standard deviation `sigma`. The path starts from zero, and `burn_in` values
    are dropped. The true long-run variance and autocovariances come from quadrature, to seven
    digits; they are unknown if the process all but never changes sign, or if its range is over a
    thousand times the smaller of `sigma` and 1/√decay.
    Source: Parente and Smith (2018), cemmap working paper CWP48/18, Model 2.
    """

    name = "expar"
    sigma: float = 0.1
    rho: float = 0.8
    dip: float = 1.1
    decay: float = 50.0

    def __post_init__(self) -> None:
        super().__post_init__()
        require(abs(self.rho) < 1, f"rho = {self.rho:g} is not stationary. Use -1 < rho < 1.")
        require(self.decay > 0, f"decay = {self.decay:g} is impossible. Use decay > 0.")

    def drift(self, x: Array) -> Array:
        return (self.rho - self.dip * np.exp(-self.decay * x * x)) * x

    def extent(self) -> tuple[float, float]:
        width = 1 / math.sqrt(2 * self.decay)
        steepest = max(abs(self.rho), abs(self.rho - self.dip))
        if steepest < 1:
            return _FAR * self.sigma / math.sqrt(1 - steepest**2), width
        # The nonlinear term is at most `push`, and vanishes a few widths from zero.
        push = abs(self.dip) * width * math.exp(-0.5)
        bend = min(push / (1 - abs(self.rho)), _FAR * width + push)
        return bend + _FAR * self.sigma / math.sqrt(1 - self.rho**2), width


def converged_chain(
    drift: Callable[[Array], Array], sigma: float, reach: float, spacing: float
) -> Chain | None:
    """Refine a grid on (0, reach) until the long-run variance settles; None if it does not."""
    count, previous = max(reach / spacing, _FEWEST_POINTS), np.nan
    while count <= _MOST_POINTS:
        try:
            with np.errstate(all="ignore"):
                chain = _chain(drift, sigma, reach, int(count))
        except np.linalg.LinAlgError:  # The process almost never moves between its basins.
            return None
        if abs(chain.long_run_variance - previous) < _TOLERANCE * previous:
            return chain
        count, previous = count * 1.4, chain.long_run_variance
    return None


def _chain(drift: Callable[[Array], Array], sigma: float, reach: float, count: int) -> Chain:
    points = (np.arange(count) + 0.5) * (reach / count)
    centres = drift(points)[:, None]
    same, mirrored = (np.exp(-0.5 * ((to - centres) / sigma) ** 2) for to in (points, -points))
    mass = (same + mirrored).sum(axis=1, keepdims=True)
    even, odd = (same + mirrored) / mass, (same - mirrored) / mass
    identity = np.eye(count)
    # π(I − P) = 0 and Σπ = 1 in one system.
    probabilities = np.linalg.solve((identity - even + 1).T, np.ones(count))
    ahead = np.linalg.solve(identity - odd, points)  # Σ E[xₜ₊ⱼ | xₜ] over j ≥ 0
    return Chain(points, probabilities, odd, float(probabilities * points @ (2 * ahead - points)))
