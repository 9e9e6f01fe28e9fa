"""Measures of estimators."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from mcsim.common.part import Array
from mcsim.errors import InputError, require, unknown
from mcsim.parts.measures.base import Measure
from mcsim.parts.measures.estimate import Estimate
from mcsim.parts.method import Method
from mcsim.parts.outcomes import OUTPUT, Outcomes


@dataclass(frozen=True)
class Bias(Measure):
    """The mean of estimate − truth."""

    name = "bias"

    def adapt(self, method: Method) -> Method:
        require(
            method.statistic.gives("estimate") or self.name == "truth",
            f"{self.name} needs an estimate, and {method.statistic.name} returns none. Add one.",
        )
        require(
            method.truth is not None and method.restrictions == 1,
            f"{self.name} needs one true value of {method.statistic.name}, which is not known for "
            "this DGP. Use the measures mean and sd.",
        )
        return method

    def loss(self, errors: Array, truth: float) -> Array:
        return errors

    def evaluate(self, outcomes: Outcomes, partner: Outcomes | None) -> Estimate:
        assert outcomes.truth is not None
        errors = np.where(outcomes.failed, np.nan, outcomes.estimate - outcomes.truth)
        return Estimate.mean_of(self.loss(errors, outcomes.truth), outcomes.source)


@dataclass(frozen=True)
class Mse(Bias):
    """The mean of (estimate − truth)²."""

    name = "mse"

    def loss(self, errors: Array, truth: float) -> Array:
        return errors**2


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
        reported = [name.removeprefix(OUTPUT) for name in method.statistic.reports]
        known = ["estimate", "se", "statistic", "bandwidth", *reported]
        if self.of not in known:
            raise unknown(f"output of {method.statistic.name}", self.of, known)
        return method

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
        variance = Estimate.mean_of(squares, outcomes.source)
        sd = math.sqrt(variance.value)
        return variance.mapped(sd, 0.5 / sd if sd else 0.0)
