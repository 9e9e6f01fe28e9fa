"""Measures of tests."""

import math
from dataclasses import dataclass

from mcsim.errors import require
from mcsim.inference.method import Method
from mcsim.inference.outcomes import Outcomes
from mcsim.measures.base import Measure
from mcsim.measures.estimate import Estimate


@dataclass(frozen=True)
class Rejection(Measure):
    """The share of replications that reject: size under the null, and raw power otherwise."""

    name = "rejection"
    is_rate = True

    def adapt(self, method: Method) -> Method:
        require(
            method.reference,
            f"the measure {self.name} needs a test, and this method only estimates. "
            "Give it a reference or a resampler, or use a measure such as mse.",
        )
        return method

    def nominal(self, level: float) -> float | None:
        return level

    def evaluate(self, outcomes: Outcomes, partner: Outcomes | None) -> Estimate:
        assert outcomes.rejected is not None
        noise = outcomes.pooling_noise(outcomes.level)
        return Estimate.mean_of(outcomes.rejected, outcomes.source, noise)


@dataclass(frozen=True)
class SizeDistortion(Rejection):
    """|rejection rate/level − 1|. Monte Carlo noise alone makes it positive."""

    name = "size_distortion"
    is_rate = False

    def nominal(self, level: float) -> float | None:
        return None

    def evaluate(self, outcomes: Outcomes, partner: Outcomes | None) -> Estimate:
        rate = super().evaluate(outcomes, None)
        excess = rate.value / outcomes.level - 1
        return rate.mapped(abs(excess), math.copysign(1 / outcomes.level, excess))
