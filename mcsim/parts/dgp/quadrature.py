"""Second moments of xₜ = f(xₜ₋₁) + σεₜ, for an odd f and normal shocks, without simulation.

The midpoint rule turns the process into a Markov chain on a grid; its error falls geometrically
with the spacing. The law is symmetric, so the positive half of the grid is enough.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mcsim.common.part import Array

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


def converged_chain(
    drift: Callable[[Array], Array], sigma: float, reach: float, spacing: float
) -> Chain | None:
    """Refine a grid on (0, reach) until the long-run variance settles; None if it does not."""
    count, previous = max(reach / spacing, _FEWEST_POINTS), np.nan
    while count <= _MOST_POINTS:
        try:
            with np.errstate(all="ignore"):
                chain = _chain(drift, sigma, reach, int(count))
        except np.linalg.LinAlgError:  # it all but never leaves one of several basins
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
