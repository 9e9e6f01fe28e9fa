"""Statistics with a sandwich variance: any estimate that is linear in a mean of scores."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Literal, NamedTuple

import numpy as np

from mcsim.errors import require
from mcsim.features import HAC, Feature
from mcsim.hac.autocovariance import Windows, block_variance, long_run_variance, windowed_sums
from mcsim.hac.bandwidth import Andrews, BandwidthRule, Scores
from mcsim.hac.covariance import polarised
from mcsim.hac.kernels import KERNELS, KernelName
from mcsim.hac.prewhitening import prewhiten
from mcsim.lanes.arrays import product
from mcsim.parts import Array, Shape
from mcsim.statistics.base import Estimates, Evaluator, FamilyEstimates, Statistic


class Linearised(NamedTuple):
    """estimate − truth ≈ loadings × mean of the scores. The arrays are made only on demand."""

    estimate: Array  # (q, lanes)
    parameters: int  # for the factor T/(T − k)
    influence: Callable[[], Array]  # loadings × scores, up to a constant: (q, T, lanes)
    scores: Callable[[], Scores]
    loadings: Callable[[], Array]  # (q, k, lanes)


@dataclass(frozen=True)
class HacStatistic(Statistic):
    """Subclasses define `linearise` and `weighted_estimate`.

    The kernel `blocks` is the variance of sums over consecutive blocks of M rows.
    """

    kernel: KernelName | Literal["blocks"] | None = "bartlett"
    M: float | BandwidthRule = Andrews()
    prewhiten: bool = False
    adjust: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.M, BandwidthRule):
            require(self.M > 0, f"M = {self.M:g} is impossible. Use a bandwidth M > 0.")
        if self.kernel == "blocks":
            whole = not isinstance(self.M, BandwidthRule) and float(self.M).is_integer()
            require(whole, "the kernel blocks needs a block length. Set M to a whole number.")
        elif self.kernel and isinstance(self.M, BandwidthRule):
            self.M.check(self.kernel)

    def linearise(self, data: Array) -> Linearised:
        raise NotImplementedError

    def weighted_estimate(self, data: Array, weights: Array) -> Array:
        """The estimate (q, lanes) when row t counts `weights[t]` times."""
        raise NotImplementedError

    def has_variance(self, shape: Shape) -> bool:
        return self.kernel is not None

    @property
    def robust_to(self) -> Feature:
        return HAC

    def without_variance(self) -> "HacStatistic":
        return replace(self, kernel=None, M=Andrews(), prewhiten=False, adjust=False)

    def by_blocks(self, block: int) -> "HacStatistic":
        return replace(self.without_variance(), kernel="blocks", M=block)

    def family(self) -> Hashable:
        return self.without_variance()

    def evaluate(self, data: Array) -> Estimates:
        estimate, variances, (bandwidth,) = self.evaluator([self])(data)
        return Estimates(estimate, None if variances is None else variances[0], bandwidth)

    def evaluator(self, members: Sequence["HacStatistic"]) -> Evaluator:
        return _Sandwiches(members)


class _Sandwiches:
    """Evaluates a family. Members with a fixed bandwidth share one pass over the data."""

    def __init__(self, members: Sequence[HacStatistic]) -> None:
        self.members = members
        self.fixed = [row for row, member in enumerate(members) if _has_fixed_window(member)]
        self.others = [
            row for row, member in enumerate(members) if member.kernel and row not in self.fixed
        ]
        self.windows = lru_cache(self._windows)

    def __call__(self, data: Array) -> FamilyEstimates:
        model = self.members[0].linearise(data)
        q, T = len(model.estimate), data.shape[1]
        estimate = model.estimate[0] if q == 1 else model.estimate
        bandwidths: list[Array | None] = [None] * len(self.members)
        if not self.fixed and not self.others:
            return FamilyEstimates(estimate, None, bandwidths)

        influence = model.influence()
        if self.fixed:
            windows = self.windows(T, model.parameters)
            shared = _covariances(partial(windowed_sums, windows=windows), influence)
            if len(self.fixed) == len(self.members):
                return FamilyEstimates(estimate, shared, bandwidths)
        variances = np.full((len(self.members), *([q, q] if q > 1 else []), data.shape[2]), np.nan)
        if self.fixed:
            variances[self.fixed] = shared
        for row in self.others:
            variances[row], bandwidths[row] = _sandwich(self.members[row], model, influence)
        return FamilyEstimates(estimate, variances, bandwidths)

    def _windows(self, T: int, parameters: int) -> Windows:
        members = [self.members[row] for row in self.fixed]
        return Windows.of([_window(member, T, parameters) for member in members])


def _has_fixed_window(member: HacStatistic) -> bool:
    chosen = isinstance(member.M, BandwidthRule)
    return member.kernel in KERNELS and not chosen and not member.prewhiten


def _window(member: HacStatistic, T: int, parameters: int) -> Array:
    assert member.kernel and not isinstance(member.M, BandwidthRule)
    kernel = KERNELS[member.kernel]
    weights = 2 * kernel.weight(np.arange(kernel.lags(member.M, T)) / member.M)
    weights[0] = 1
    return weights / (T - parameters if member.adjust else T)


def _sandwich(
    member: HacStatistic, model: Linearised, influence: Array
) -> tuple[Array, Array | None]:
    """One member's variance, and its bandwidth if a rule chose it."""
    assert member.kernel
    T, lanes = influence.shape[1:]
    scale = 1 / (T - model.parameters if member.adjust else T)
    if member.prewhiten or isinstance(member.M, BandwidthRule):
        scores = model.scores()
    if member.prewhiten:
        residuals, recolouring = prewhiten(scores.values)
        scores = scores._replace(values=residuals)
        influence = product(product(model.loadings(), recolouring), residuals)
        scale *= (T - 1) / T
    chosen = member.M.choose(scores, member.kernel) if isinstance(member.M, BandwidthRule) else None
    M = np.full(lanes, member.M) if chosen is None else chosen

    def estimator(series: Array) -> Array:
        if member.kernel == "blocks":
            return block_variance(series, int(M[0]))[None]
        return long_run_variance(series, KERNELS[str(member.kernel)], M, not member.prewhiten)[None]

    return _covariances(estimator, influence)[0] * scale, chosen


def _covariances(variances_of: Callable[[Array], Array], influence: Array) -> Array:
    """Variances (V, lanes) of one estimate, or matrices (V, q, q, lanes) of several."""
    return variances_of(influence[0]) if len(influence) == 1 else polarised(variances_of, influence)
