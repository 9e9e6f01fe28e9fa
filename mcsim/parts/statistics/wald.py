"""The statistic that is a model, a contrast and a variance."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np

from mcsim.common.part import Array, Shape
from mcsim.numerics.hac.autocovariance import Windows, windowed_sums
from mcsim.numerics.hac.bartlett import bartlett_sums
from mcsim.parts.contrasts import Contrast
from mcsim.parts.features import HAC, Feature
from mcsim.parts.fit import Linearised
from mcsim.parts.models.base import Model
from mcsim.parts.resample.schemes import Request, Schemes
from mcsim.parts.statistics.base import (
    PLAIN,
    Batch,
    Estimates,
    Evaluator,
    FamilyEstimates,
    Statistic,
)
from mcsim.parts.variances import VARIANCE_KEYS, Kernel, Variance, VarianceKeys, covariances

# Rules choose windows of about ten rows, and t with 5 degrees of freedom turns 5% into 1%.
_USUAL_WINDOW, _ENOUGH_TERMS = 10, 5


@dataclass(frozen=True)
class Wald(VarianceKeys, Statistic):
    """A contrast of a model's coefficients, with a t test, or an F test of several values.

    Define `model` and `contrast`. The variance is whichever the study's keys choose.
    """

    # A singular resample is replaced by the sample, as in Gonçalves and White (2005).
    root_if_singular = 0.0

    @property
    def model(self) -> Model:
        raise NotImplementedError

    def contrast(self, variables: int) -> Contrast:
        """For rows of so many columns."""
        raise NotImplementedError

    @property
    def sandwich(self) -> Variance | None:
        return self.chosen_variance

    @property
    def reads_rows_alone(self) -> bool:
        return True

    @property
    def reads_two_moments(self) -> bool:
        return self.model.is_least_squares

    def linearise(self, data: Array, batch: Batch = PLAIN) -> Linearised:
        fit = self.model.fit(data)
        estimate, jacobian = self.contrast(len(data)).at(fit.coefficients)
        return Linearised(estimate, fit, jacobian)

    def estimate_alone(self, data: Array, batch: Batch) -> Array:
        """The estimate (q, lanes), where no variance is wanted."""
        return self.linearise(data, batch).estimate

    def weighted_estimate(self, data: Array, weights: Array) -> Array:
        return self.model.weighted_estimate(data, weights, self.contrast(len(data)))

    def single_restriction(self, variables: int) -> Array | None:
        if not self.model.plain_regression() or self.reads_null:
            return None
        matrix = self.contrast(variables).matrix
        return matrix[0] if matrix is not None and len(matrix) == 1 else None

    def check(self, shape: Shape) -> None:
        super().check(shape)
        if self.sandwich:
            self.sandwich.check(self.model.rows(shape), self.restrictions(shape))

    def rows(self, shape: Shape) -> int:
        return self.model.rows(shape)

    def restrictions(self, shape: Shape) -> int:
        return self.contrast(shape.variables).count

    def has_variance(self, shape: Shape) -> bool:
        return self.sandwich is not None

    def degrees_of_freedom(self, shape: Shape) -> float | None:
        rows, parameters = self.rows(shape), self.model.parameters(shape)
        return (self.sandwich or Variance()).degrees_of_freedom(rows, parameters)

    def depends_on(self, shape: Shape) -> Feature:
        return self.model.depends_on(self.contrast(shape.variables))

    @property
    def robust_to(self) -> Feature:
        return self.sandwich.robust_to if self.sandwich else HAC

    def stand_in(self, shape: Shape) -> Statistic | None:
        return self.without_variance()

    def on_windows(self, window: int, shape: Shape, studentized: bool) -> str | None:
        too_short = super().on_windows(window, shape, studentized)
        if too_short or not (studentized and self.sandwich):
            return too_short
        few, many = map(self.sandwich.effective_terms, (window or _USUAL_WINDOW, shape.T))
        if few >= min(_ENOUGH_TERMS, many / 2):
            return None
        return (
            "a window's variance estimate has far fewer degrees of freedom than the sample's, so "
            "the test rejects too seldom; use type: basic, or a longer block"
        )

    def schemes(self, request: Request) -> Schemes:
        contrast = self.contrast(request.shape.variables)
        schemes = self.model.schemes(request, contrast)
        restrictable = contrast if self.model.is_least_squares else None
        return schemes | {"var": partial(request.fitted_var, restrictable)}

    def without_variance(self) -> "Wald":
        return self._bare

    @cached_property
    def _bare(self) -> "Wald":
        keys: dict[str, Any] = VARIANCE_KEYS | {"kernel": None}
        return replace(self, **keys)

    def by_blocks(self, block: int) -> "Wald":
        return replace(self.without_variance(), kernel="blocks", M=block)

    def family(self) -> Hashable:
        return self.without_variance()

    def evaluate(self, data: Array) -> Estimates:
        estimate, variances, (bandwidth,), _ = self.evaluator([self])(data, PLAIN)
        return Estimates(estimate, None if variances is None else variances[0], bandwidth)

    def evaluator(self, members: Sequence["Wald"]) -> Evaluator:
        return _Sandwiches(self, [member.sandwich for member in members])


class _Sandwiches:
    """One estimate with several variances. Those with a fixed window share a pass over the data."""

    def __init__(self, statistic: Wald, variances: Sequence[Variance | None]) -> None:
        self.statistic, self.count = statistic, len(variances)
        windows = {row: each.window for row, each in enumerate(variances) if each}
        self.fixed = {row: each for row, each in windows.items() if each and each.is_fixed}
        self.others = {r: each for r, each in enumerate(variances) if each and r not in self.fixed}
        self.passes = lru_cache(self._passes)

    def __call__(self, data: Array, batch: Batch) -> FamilyEstimates:
        bandwidths: list[Array | None] = [None] * self.count
        if not self.fixed and not self.others:
            values = self.statistic.estimate_alone(data, batch)
            return FamilyEstimates(values[0] if len(values) == 1 else values, None, bandwidths)

        linearised = self.statistic.linearise(data, batch)
        q, lanes = linearised.estimate.shape
        estimate = linearised.estimate[0] if q == 1 else linearised.estimate
        passes = self.passes(linearised.fit.rows, linearised.fit.parameters)
        if len(passes) == 1 and len(self.fixed) == self.count:
            variances = covariances(passes[0][1], linearised.influence)
            return FamilyEstimates(estimate, variances, bandwidths)
        variances = np.full((self.count, *([q, q] if q > 1 else []), lanes), np.nan)
        for rows, variances_of in passes:
            variances[rows] = covariances(variances_of, linearised.influence)
        for row, variance in self.others.items():
            variances[row], bandwidths[row] = variance.of(linearised)
        return FamilyEstimates(estimate, variances, bandwidths)

    def _passes(self, T: int, parameters: int) -> list[tuple[list[int], Callable[[Array], Array]]]:
        """The rows that each pass fills. A member's route, and so its bits, depend on it alone."""
        fixed, passes = self.fixed, []
        if short := [row for row in fixed if _is_whole_bartlett(fixed[row])]:
            bandwidths = np.array([fixed[row].bandwidth for row in short], float)
            scales = np.array([fixed[row].lag_weights(T, parameters)[0] for row in short])
            passes.append((short, partial(bartlett_sums, bandwidths=bandwidths, scales=scales)))
        if rest := [row for row in fixed if row not in short]:
            windows = Windows.of([fixed[row].lag_weights(T, parameters) for row in rest])
            passes.append((rest, partial(windowed_sums, windows=windows)))
        return passes  # type: ignore[return-value]


def _is_whole_bartlett(window: Kernel) -> bool:
    return window.kernel == "bartlett" and window.bandwidth > 1 and window.bandwidth % 1 == 0
