"""Measures of tests."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from mcsim.errors import require
from mcsim.inference.method import Method
from mcsim.inference.outcomes import Outcomes
from mcsim.inference.pooling import Pool
from mcsim.measures.base import Measure, Partner
from mcsim.measures.estimate import Estimate
from mcsim.parts import Array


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


@dataclass(frozen=True)
class SizeCorrectedPower(Rejection):
    """The rejection rate with the critical p-value that gives exact size in the null cell.

    `under_null` gives the axis values that make the null hypothesis true, as in {mean: 0}.
    The error includes that of the simulated critical value.
    """

    name = "size_corrected_power"
    under_null: Mapping[str, Any]

    def partner(self) -> Partner:
        return Partner(cell=self.under_null)

    def evaluate(self, outcomes: Outcomes, partner: Outcomes | None) -> Estimate:
        assert partner is not None
        level, null = outcomes.level, _evidence(partner)
        pool = Pool(_evidence(outcomes), null, "right")
        if np.isnan(pool.p_value).all():
            return Estimate.mean_of(pool.p_value, outcomes.source)
        # At warp speed, both cells' p-values carry the noise of their own pools of resamples.
        threshold = -float(np.nanquantile(null, 1 - level))
        rejected = np.where(np.isnan(pool.p_value), np.nan, pool.p_value <= level)
        power = Estimate.mean_of(rejected, outcomes.source, outcomes.pooling_noise(threshold))
        noise = pool.noise(level) - pool.slope(level) * partner.pooling_noise(threshold)
        return power + Estimate(0.0, {partner.source: noise / (~partner.failed).sum()})


def _evidence(outcomes: Outcomes) -> Array:
    """Larger values speak more strongly against the null hypothesis."""
    if outcomes.p_value is not None:
        return np.where(outcomes.failed, np.nan, -outcomes.p_value)
    assert outcomes.margin is not None
    return np.where(outcomes.failed, np.nan, outcomes.margin)
