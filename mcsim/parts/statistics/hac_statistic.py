"""Statistics with a sandwich variance: any estimate that is linear in a mean of scores."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial
from typing import Any, NamedTuple

import numpy as np

from mcsim.common.part import Array, Shape
from mcsim.errors import require
from mcsim.numerics.hac.autocovariance import (
    Windows,
    block_variance,
    deviations,
    long_run_variance,
    variance_of,
    windowed_sums,
)
from mcsim.numerics.hac.bandwidth import BandwidthRule, NeweyWest, Scores
from mcsim.numerics.hac.bartlett import bartlett_sums
from mcsim.numerics.hac.cosine import cosine_variance, usual_terms
from mcsim.numerics.hac.covariance import polarised
from mcsim.numerics.hac.kernels import KERNELS
from mcsim.numerics.hac.prewhitening import mixed, prewhiten
from mcsim.numerics.lanes.arrays import dot, product
from mcsim.numerics.lanes.shared_work import shared
from mcsim.parts.features import HAC, Feature
from mcsim.parts.statistics.base import Estimates, Evaluator, FamilyEstimates
from mcsim.parts.statistics.variance_choice import USUAL_KEYS, VarianceChoice

# A leverage this near 1 is 1: the row is fitted exactly, and says nothing of its own variance.
_LEAST_ROOM = 1e-10
# Rules choose windows of about ten rows, and t with 5 degrees of freedom turns 5% into 1%.
_USUAL_WINDOW, _ENOUGH_TERMS = 10, 5


class Linearised(NamedTuple):
    """estimate − truth ≈ loadings × mean of the scores. The arrays are made only on demand."""

    estimate: Array  # (q, lanes)
    parameters: int  # for the factor T/(T − k)
    influence: Callable[[], Array]  # loadings × scores, up to a constant: (q, T, lanes)
    scores: Callable[..., Scores]  # with centred regressors if called with True
    loadings: Callable[[], Array]  # on the scores with centred regressors, (q, k, lanes)
    leverages: Callable[[], Array]  # the hat matrix's diagonal, to broadcast against (T, lanes)
    # The influence's variance if errors are homoskedastic, (q, q, lanes); None if that is its own.
    homoskedastic: Callable[[], Array] | None = None
    summed_scores: Callable[[bool], Array] | None = None  # with the constant's if called with True


@dataclass(frozen=True)
class HacStatistic(VarianceChoice):
    """Subclasses define `linearise` and `weighted_estimate`."""

    def check(self, shape: Shape) -> None:
        super().check(shape)
        if self.variance == "cosine":
            rows, q = self.rows(shape), self.restrictions(shape)
            terms = self.terms or usual_terms(rows)
            require(
                q <= terms < rows,
                f"the cosine variance cannot have {terms} terms here. Set terms from {q} to "
                f"{rows - 1}.",
            )

    def rows(self, shape: Shape) -> int:
        """How many observations the estimate averages."""
        return shape.T

    def parameters(self, shape: Shape) -> int:
        """How many coefficients are fitted to each series."""
        return 1

    def degrees_of_freedom(self, shape: Shape) -> float | None:
        if self.variance == "cosine":
            return self.terms or usual_terms(self.rows(shape))
        return self.rows(shape) - self.parameters(shape)

    def unsettled(self, window: int, shape: Shape, studentized: bool) -> str | None:
        few, many = (self._effective_terms(rows) for rows in (window or _USUAL_WINDOW, shape.T))
        if studentized and few < min(_ENOUGH_TERMS, many / 2):
            return (
                "a window's variance estimate has far fewer degrees of freedom than the sample's, "
                "so the test rejects too seldom; use type: basic, or a longer block"
            )
        return None

    def _effective_terms(self, rows: int) -> float:
        if self.variance == "cosine":
            return self.terms or usual_terms(rows)
        return 1.5 * rows / max(self.M, 1) if _has_fixed_window(self) else np.inf  # type: ignore[type-var, operator]

    def linearise(self, data: Array) -> Linearised:
        raise NotImplementedError

    def weighted_estimate(self, data: Array, weights: Array) -> Array:
        """The estimate (q, lanes) when row t counts `weights[t]` times."""
        raise NotImplementedError

    def has_variance(self, shape: Shape) -> bool:
        return self.kernel is not None

    @property
    def robust_to(self) -> Feature:
        no_lags = _has_fixed_window(self) and not _window(self, 3, 0)[1:].any()
        if self.variance in ("hac", "cosine") and not no_lags:
            return HAC
        return Feature.NONE if self.variance == "classical" else Feature.HETEROSKEDASTICITY

    def without_variance(self) -> "HacStatistic":
        return self._bare

    @cached_property
    def _bare(self) -> "HacStatistic":
        keys: dict[str, Any] = USUAL_KEYS | {"kernel": None}
        return replace(self, **keys)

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
        self.passes = lru_cache(self._passes)

    def __call__(self, data: Array) -> FamilyEstimates:
        model = self.members[0].linearise(data)
        q = len(model.estimate)
        estimate = model.estimate[0] if q == 1 else model.estimate
        bandwidths: list[Array | None] = [None] * len(self.members)
        if not self.fixed and not self.others:
            return FamilyEstimates(estimate, None, bandwidths)

        influence = model.influence()
        passes = self.passes(influence.shape[1], model.parameters)
        if len(passes) == 1 and len(self.fixed) == len(self.members):
            return FamilyEstimates(estimate, _covariances(passes[0][1], influence), bandwidths)
        variances = np.full((len(self.members), *([q, q] if q > 1 else []), data.shape[2]), np.nan)
        for rows, variances_of in passes:
            variances[rows] = _covariances(variances_of, influence)
        for row in self.others:
            member = self.members[row]
            if member.variance == "hac":
                variance, bandwidths[row] = _sandwich(member, model, influence)
            else:
                variance = _without_kernel(member, model, influence)
            variances[row] = variance * member.variance_factor
        return FamilyEstimates(estimate, variances, bandwidths)

    def _passes(self, T: int, parameters: int) -> list[tuple[list[int], Callable[[Array], Array]]]:
        """The rows that each pass fills. A member's route, and so its bits, depend on it alone."""
        members, passes = self.members, []
        if short := [row for row in self.fixed if _is_whole_bartlett(members[row])]:
            bandwidths = np.array([members[row].M for row in short], float)
            scales = np.array([_window(members[row], T, parameters)[0] for row in short])
            passes.append((short, partial(bartlett_sums, bandwidths=bandwidths, scales=scales)))
        if rest := [row for row in self.fixed if row not in short]:
            windows = Windows.of([_window(members[row], T, parameters) for row in rest])
            passes.append((rest, partial(windowed_sums, windows=windows)))
        return passes  # type: ignore[return-value]


def _is_whole_bartlett(member: HacStatistic) -> bool:
    M = member.M
    return member.kernel == "bartlett" and isinstance(M, int | float) and M > 1 and M % 1 == 0


def _has_fixed_window(member: HacStatistic) -> bool:
    chosen = isinstance(member.M, BandwidthRule)
    return member.has_kernel and not chosen and not member.prewhiten


def _window(member: HacStatistic, T: int, parameters: int) -> Array:
    assert member.kernel and not isinstance(member.M, BandwidthRule)
    kernel = KERNELS[member.kernel]
    weights = 2 * kernel.weight(np.arange(kernel.lags(member.M, T)) / (member.M or 1))
    weights[0] = 1
    return weights * member.variance_factor / _divisor(T, parameters if member.adjust else 0)


def _divisor(T: int, parameters: int) -> float:
    """NaN for a subsample too short to leave any degrees of freedom."""
    return T - parameters if parameters < T else np.nan


def leverage_discount(kind: str, leverages: Callable[[], Array]) -> Array | float:
    """What that kind of variance divides each residual by."""
    if kind not in ("hc2", "hc3"):
        return 1.0
    room = 1 - leverages()
    room = np.where(room > _LEAST_ROOM, room, np.nan)
    return np.sqrt(room) if kind == "hc2" else room


def _without_kernel(member: HacStatistic, model: Linearised, influence: Array) -> Array:
    kind, T = member.variance, influence.shape[1]
    if kind == "cosine":
        terms = max(min(member.terms or usual_terms(T), T - 1), 1)
        return _covariances(lambda x: cosine_variance(x, terms)[None], influence)[0] / T
    divisor = _divisor(T, model.parameters if kind in ("classical", "hc1") else 0)
    if kind == "classical" and model.homoskedastic:
        matrix = model.homoskedastic()
        return (matrix[0, 0] if len(matrix) == 1 else matrix) / divisor
    if kind not in ("hc2", "hc3"):
        return _covariances(lambda x: variance_of(x)[None], influence)[0] / divisor
    inflated = deviations(influence) / leverage_discount(kind, model.leverages)
    return _covariances(lambda x: dot(x, x)[None], inflated)[0] / (T * divisor)


def _sandwich(
    member: HacStatistic, model: Linearised, influence: Array
) -> tuple[Array, Array | None]:
    """One member's variance, and its bandwidth if a rule chose it."""
    assert member.kernel
    T, lanes = influence.shape[1:]
    scale = 1 / _divisor(T, model.parameters if member.adjust else 0)
    rule = member.M if isinstance(member.M, BandwidthRule) else None
    centre = bool(member.prewhiten or (rule and rule.standardise))
    if isinstance(rule, NeweyWest) and model.summed_scores and not centre:  # it reads only the sum
        scores = Scores(model.summed_scores(rule.include_constant), False, T)
    elif rule or centre:
        scores = model.scores(centre)
    if member.prewhiten:
        residuals, recolouring = prewhiten(scores.values, member.prewhiten == "bounded")
        scores = scores._replace(values=residuals)
        influence = mixed(product(model.loadings(), recolouring), residuals)
        scale *= (T - 1) / T
    chosen = _chosen(rule, scores, member.kernel) if rule else None
    M = np.full(lanes, member.M) if chosen is None else chosen

    def estimator(series: Array) -> Array:
        if member.kernel == "blocks":
            return block_variance(series, int(M[0]))[None]
        return long_run_variance(series, KERNELS[str(member.kernel)], M, not member.prewhiten)[None]

    return _covariances(estimator, influence)[0] * scale, chosen


@shared
def _chosen(rule: BandwidthRule, scores: Scores, kernel: str) -> Array:
    return rule.choose(scores, kernel)


def _covariances(variances_of: Callable[[Array], Array], influence: Array) -> Array:
    """Variances (V, lanes) of one estimate, or matrices (V, q, q, lanes) of several."""
    return variances_of(influence[0]) if len(influence) == 1 else polarised(variances_of, influence)
