"""Vector autoregressions."""

from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
import scipy

from mcsim.common.part import Array, Shape
from mcsim.errors import require
from mcsim.numerics.lanes.arrays import combine
from mcsim.numerics.lanes.jit import compiled
from mcsim.numerics.lanes.simd import WIDTH, fma, load, store
from mcsim.numerics.lanes.streams import Streams
from mcsim.parts.dgp.base import DGP
from mcsim.parts.dgp.innovations import Gaussian, Innovations

Matrix: TypeAlias = tuple[tuple[float, ...], ...]
_LARGEST_STATE = 200


@dataclass(frozen=True)
class Var(DGP):
    """The vector autoregression yₜ = A₁yₜ₋₁ + ... + Aₚyₜ₋ₚ + εₜ, plus `mean`.

    `A` lists the rows of [A₁ ... Aₚ], one for each series. εₜ is the independent `innovations`
    times the Cholesky factor of `covariance`, the identity by default. `mean` is one number, or one
    for each series. The start is stationary: exactly for normal innovations, and otherwise in its
    second moments.
    """

    name = "var"
    A: Matrix = ((0.5, 0.0), (0.0, 0.5))
    covariance: Matrix = ()
    mean: tuple[float, ...] = (0.0,)
    innovations: Innovations = Gaussian()

    def __post_init__(self) -> None:
        k, widths = len(self.A), {len(row) for row in self.A}
        require(k >= 2, "A needs a row for each of two or more series. For one series, use arma.")
        require(
            len(widths) == 1 and max(widths) % k == 0 and 0 < max(widths) <= _LARGEST_STATE,
            f"the {k} rows of A must each hold {k} numbers for each lag, {_LARGEST_STATE} at most. "
            "Write the rows of [A₁ ... Aₚ].",
        )
        require(
            np.abs(np.linalg.eigvals(self._companion)).max() < 1 - 1e-9,
            "A is not stationary. Keep the eigenvalues of its companion matrix inside the unit "
            "circle.",
        )
        require(
            not self.covariance or [len(row) for row in self.covariance] == [k] * k,
            f"covariance does not fit {k} series. Give {k} rows of {k} numbers.",
        )
        sigma = self._sigma
        require(
            np.array_equal(sigma, sigma.T) and np.linalg.eigvalsh(sigma)[0] > 1e-12 * sigma.max(),
            "covariance is impossible. Make it symmetric and positive definite.",
        )
        require(
            len(self.mean) in (1, k), f"mean has {len(self.mean)} numbers. Give 1 or {k} of them."
        )

    @property
    def _sigma(self) -> Array:
        return np.array(self.covariance, float) if self.covariance else np.eye(len(self.A))

    @property
    def _companion(self) -> Array:
        k, size = len(self.A), len(self.A[0])
        return np.vstack([self.A, np.eye(size - k, size)])

    @cached_property
    def _state_covariance(self) -> Array:
        """Of (yₜ, ..., yₜ₋ₚ₊₁), for innovations of variance one."""
        shocks = np.pad(self._sigma, (0, len(self.A[0]) - len(self.A)))
        return scipy.linalg.solve_discrete_lyapunov(self._companion, shocks)

    def shape(self, T: int) -> Shape:
        return Shape("vector", len(self.A), T)

    def simulate(self, streams: Streams, T: int) -> Array:
        k, size = len(self.A), len(self.A[0])
        start = self.innovations.draw(streams, size)
        state = combine(np.linalg.cholesky(self._state_covariance), start)
        shocks = self.innovations.draw(streams, k * T).reshape(k, T, -1)
        path = combine(np.linalg.cholesky(self._sigma), shocks)
        _recurse_in_place(path, np.array(self.A, float), state)
        return path + self.true_mean()[:, None, None] if any(self.mean) else path

    def true_mean(self) -> Array:
        return np.broadcast_to(np.array(self.mean, float), len(self.A))

    def true_autocovariances(self, lags: int) -> Array:
        """Cov(yₜ, yₜ₋ⱼ) for j < lags, as (lags, series, series)."""
        k, companion = len(self.A), self._companion
        gamma, moment = np.empty((lags, k, k)), self._state_covariance * self.innovations.variance
        for lag in range(lags):
            gamma[lag], moment = moment[:k, :k], companion @ moment
        return gamma


@compiled
def _recurse_in_place(path: Array, A: Array, state: Array) -> None:
    """Turn shocks (k, T, lanes) into the series. `state` stacks y₀, y₋₁, ..."""
    k, T, lanes = path.shape
    for t in range(T):
        for lag in range(A.shape[1] // k):
            for j in range(k):
                past = path[j, t - 1 - lag] if lag < t else state[(lag - t) * k + j]
                for i in range(k):
                    for lane in range(0, lanes, WIDTH):
                        value = fma(A[i, lag * k + j], load(past, lane), load(path, (i, t, lane)))
                        store(path, (i, t, lane), value)
