"""The limit of the KPSS statistic as a reference."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
import scipy

from mcsim.common.part import Array
from mcsim.errors import require
from mcsim.parts.jobs import Columns
from mcsim.parts.method import Decision, Method, Reference

# Below this range the p-value is 1 to ten digits, and above it less than 10⁻⁶⁰.
_RANGE = (0.003, 30.0)
_INTERVALS, _NODES, _POINTS = 24, 96, 400


@dataclass(frozen=True)
class CramerVonMises(Reference):
    """The limit of `kpss`: ∫V², where V is a Brownian bridge, of the second level after a trend.

    Its p-values are computed over the whole range, by Smirnov's formula for a weighted sum of χ²
    variables. The limit takes the long-run variance as known.
    Source: Anderson and Darling (1952), Annals of Mathematical Statistics 23, 193–212; Nabeya and
    Tanaka (1988), Annals of Statistics 16, 218–235, for the trend.
    """

    name = "cramer_von_mises"

    def check(self, method: Method) -> None:
        require(
            method.limit and method.limit.reference == self.name,
            f"cramer_von_mises is the distribution of kpss, not of {method.statistic.name}. "
            "Set statistic: kpss, or use another reference.",
        )

    def decide(self, method: Method, observed: Columns, own: Columns) -> Decision:
        assert method.limit
        statistic = observed["estimate"]
        p = upper_tail(statistic, method.limit.parameters["linear"])
        return Decision(statistic, p <= method.level, np.isnan(p), p_value=p)


def upper_tail(x: Array, linear: bool) -> Array:
    return np.minimum(np.exp(_log_tail(linear)(np.clip(x, *_RANGE))), 1.0)


@cache
def _log_tail(linear: bool) -> Callable[[Array], Array]:
    """P(Q > x) = (2/π) Σₖ (−1)ᵏ ∫ exp(−xr²/2)/(r√−D(r)) dr, between roots 2k and 2k + 1 of D.

    D(r) = Π(1 − λⱼr²) for Q = Σλⱼχⱼ². Chebyshev's nodes absorb the poles at both ends.
    """
    low, high = _roots(linear).reshape(-1, 2).T[..., None]
    angles = (np.arange(_NODES) + 0.5) * np.pi / _NODES
    r = (high + low) / 2 + (high - low) / 2 * np.cos(angles)
    D = 12 * (2 - r * np.sin(r) - 2 * np.cos(r)) / r**4 if linear else np.sin(r) / r
    signs = (-1.0) ** np.arange(_INTERVALS)[:, None]
    weights = signs * (high - low) * np.sin(angles) / (_NODES * r * np.sqrt(-D))
    x = np.geomspace(*_RANGE, _POINTS)
    tail = (weights * np.exp(-x[:, None, None] * r**2 / 2)).sum(axis=(1, 2))
    return scipy.interpolate.CubicSpline(x, np.log(tail))


def _roots(linear: bool) -> Array:
    """Of D, in order: the multiples of π, or else twice those and twice the roots of tan z = z."""
    if not linear:
        return np.pi * np.arange(1, 2 * _INTERVALS + 1)
    multiples = z = np.pi * np.arange(1, _INTERVALS + 1)
    for _ in range(20):
        z = multiples + np.arctan(z)
    return 2 * np.column_stack([multiples, z]).ravel()
