"""Measures of estimators."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from mcsim.common.part import Array, internal
from mcsim.errors import InputError, require, unknown
from mcsim.parts.measures.base import Measure
from mcsim.parts.measures.estimate import Estimate
from mcsim.parts.method import Method
from mcsim.parts.outcomes import OUTPUT, Outcomes
from mcsim.parts.references.pool import half_window


@dataclass(frozen=True)
class Bias(Measure):
    """The mean of estimate − truth."""

    name = "bias"

    def adapt(self, method: Method) -> Method:
        require(
            method.gives("estimate") or self.name == "truth",
            f"{self.name} needs an estimate, and {method.statistic.name} returns none. Add one.",
        )
        require(
            method.truth is not None and method.restrictions == 1,
            f"{self.name} needs one true value of {method.statistic.name}, which is not known for "
            "this DGP. Give the statistic a truth, or use the measures mean and sd.",
        )
        return method

    def left_out(self, outcomes: Outcomes) -> Array:
        """It needs no standard error and no test."""
        return np.isnan(outcomes.estimate)

    def loss(self, errors: Array, truth: float) -> Array:
        return errors

    def evaluate(self, outcomes: Outcomes, partner: Outcomes | None) -> Estimate:
        assert outcomes.truth is not None
        errors = outcomes.estimate - outcomes.truth
        return Estimate.mean_of(self.loss(errors, outcomes.truth), outcomes.source)


@dataclass(frozen=True)
class Mse(Bias):
    """The mean of (estimate − truth)²."""

    name = "mse"

    def loss(self, errors: Array, truth: float) -> Array:
        return errors**2


@dataclass(frozen=True)
class Rmse(Mse):
    """The square root of the mean of (estimate − truth)²."""

    name = "rmse"

    def evaluate(self, outcomes: Outcomes, partner: Outcomes | None) -> Estimate:
        return _square_root(super().evaluate(outcomes, None))


@dataclass(frozen=True)
class MedianBias(Bias):
    """The median of estimate − truth, which exists also where the estimate has no mean."""

    name = "median_bias"

    def evaluate(self, outcomes: Outcomes, partner: Outcomes | None) -> Estimate:
        assert outcomes.truth is not None
        return _quantile(outcomes.estimate - outcomes.truth, 0.5, outcomes.source)


@dataclass(frozen=True)
class RelativeMse(Bias):
    """The mean of (estimate/truth − 1)²."""

    name = "relative_mse"

    def adapt(self, method: Method) -> Method:
        require(method.truth != (0,), "relative_mse divides by the true value, here 0. Use mse.")
        return super().adapt(method)

    def loss(self, errors: Array, truth: float) -> Array:
        return (errors / truth) ** 2


@dataclass(frozen=True)
class Truth(Bias):
    """The true value itself, which has no Monte Carlo error."""

    name = "truth"

    def unseen_error(self, count: int, level: float) -> float:
        return 0.0

    def evaluate(self, outcomes: Outcomes, partner: Outcomes | None) -> Estimate:
        assert outcomes.truth is not None
        return Estimate(outcomes.truth)


@dataclass(frozen=True)
class Mean(Measure):
    """The mean of the `estimate`, `se`, `statistic`, or the `bandwidth` that a rule chose.

    `of` can also name anything that your own function returns in a dict.
    """

    name = "mean"
    of: Literal["estimate", "se", "statistic", "bandwidth"] | str = "estimate"

    @property
    def label(self) -> str:
        return self.name if self.of == "estimate" else f"{self.name}_{self.of}"

    def adapt(self, method: Method) -> Method:
        reported = [name.removeprefix(OUTPUT) for name in method.reports]
        known = ["estimate", "se", "statistic", "bandwidth", *reported]
        if self.of not in known:
            raise unknown(f"output of {method.statistic.name}", self.of, known)
        return method

    def left_out(self, outcomes: Outcomes) -> Array:
        return np.isnan(self.values(outcomes))

    def values(self, outcomes: Outcomes) -> Array:
        values = outcomes.per_replication().get(self.of)
        if values is None:
            raise InputError(f"the method has no {self.of} to take the {self.name} of. Remove it.")
        return values

    def evaluate(self, outcomes: Outcomes, partner: Outcomes | None) -> Estimate:
        return Estimate.mean_of(self.values(outcomes), outcomes.source)


@dataclass(frozen=True)
class StandardDeviation(Mean):
    """The standard deviation of the `estimate`, `se`, `statistic` or `bandwidth`."""

    name = "sd"

    def evaluate(self, outcomes: Outcomes, partner: Outcomes | None) -> Estimate:
        values, centre = self.values(outcomes), super().evaluate(outcomes, None).value
        count = int((~np.isnan(values)).sum())
        squares = (values - centre) ** 2 * (count / max(count - 1, 1))
        return _square_root(Estimate.mean_of(squares, outcomes.source))


@dataclass(frozen=True)
class Quantile(Mean):
    """The quantile `p` of the `estimate`, `se`, `statistic` or `bandwidth`, as for critical values.

    The value of a pure test counts as its estimate, so the method `estimator` serves. The error is
    √(p(1 − p)/n) over the density at the quantile, which is taken from quantiles on either side.
    """

    name = "quantile"

    p: float = 0.5
    p_is_an_axis: bool = internal(False, repr=False)  # the axis then tells the rows apart

    def __post_init__(self) -> None:
        require(0 < self.p < 1, f"p = {self.p:g} is no probability. Use 0.95, say.")

    @property
    def label(self) -> str:
        return super().label if self.p_is_an_axis else f"{super().label}_{self.p:g}"

    def evaluate(self, outcomes: Outcomes, partner: Outcomes | None) -> Estimate:
        return _quantile(self.values(outcomes), self.p, outcomes.source)


def _square_root(estimate: Estimate) -> Estimate:
    root = math.sqrt(estimate.value)
    return estimate.mapped(root, 0.5 / root if root else 0.0)


def _quantile(values: Array, p: float, source: str) -> Estimate:
    known = ~np.isnan(values)
    count = int(known.sum())
    if count < 2:
        return Estimate(float(values[known][0]) if count else math.nan, settled_variance=math.nan)
    width = half_window(min(p, 1 - p), count)
    below, quantile, above = np.quantile(values[known], [p - width, p, p + width])
    if min(p, 1 - p) * count < 1:  # it lies beyond all the values, so they say nothing of its error
        return Estimate(float(quantile), settled_variance=math.nan)
    exceeds = values > quantile
    influence = (
        np.where(known, exceeds - exceeds.sum() / count, 0.0) * (above - below) / (2 * width)
    )
    return Estimate(float(quantile), {source: influence / count})
