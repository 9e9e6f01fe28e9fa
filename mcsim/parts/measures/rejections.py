"""Measures of tests."""

import math
from dataclasses import dataclass, replace
from typing import ClassVar

from mcsim.errors import require
from mcsim.parts.measures.base import Measure
from mcsim.parts.measures.estimate import Estimate
from mcsim.parts.method import Method
from mcsim.parts.outcomes import Outcomes


@dataclass(frozen=True)
class Rejection(Measure):
    """The share of replications that reject: size under the null, and raw power otherwise."""

    name = "rejection"
    is_rate = True
    reads_decisions_only: ClassVar[bool] = True

    def adapt(self, method: Method) -> Method:
        require(
            method.reference,
            f"the measure {self.name} needs a test, and this method only estimates. "
            "Give it a reference or a resampler, or use a measure such as mse.",
        )
        return replace(method, decisions_only=self.reads_decisions_only)

    def nominal(self, level: float) -> float | None:
        return level

    def evaluate(self, outcomes: Outcomes, partner: Outcomes | None) -> Estimate:
        assert outcomes.rejected is not None
        noise = outcomes.pooling_noise(outcomes.level)
        rate = Estimate.mean_of(outcomes.rejected, outcomes.source, noise)
        return rate + Estimate(0.0, outcomes.reference_noise(outcomes.level))


@dataclass(frozen=True)
class SizeDistortion(Rejection):
    """|rejection rate/level − 1|. Monte Carlo noise alone makes it positive.

    Its error is that of a folded normal variable: 0.6 times the rate's for an exact test.
    """

    name = "size_distortion"
    is_rate = False

    def nominal(self, level: float) -> float | None:
        return None

    def evaluate(self, outcomes: Outcomes, partner: Outcomes | None) -> Estimate:
        rate = super().evaluate(outcomes, None)
        excess = rate.value / outcomes.level - 1
        z = abs(rate.value - outcomes.level) / rate.mcse if rate.mcse > 0 else math.inf
        return rate.mapped(abs(excess), math.copysign(_folded_sd(z) / outcomes.level, excess))

    def unseen_error(self, count: int, level: float) -> float:
        return super().unseen_error(count, level) / level


def _folded_sd(z: float) -> float:
    """The standard deviation of |N(μ, 1)|, for the μ whose square z² − 1 estimates."""
    if not z < 8:
        return 1.0
    mu = math.sqrt(max(z * z - 1, 0))
    mean = math.sqrt(2 / math.pi) * math.exp(-mu * mu / 2) + mu * math.erf(mu / math.sqrt(2))
    return math.sqrt(mu * mu + 1 - mean * mean)
