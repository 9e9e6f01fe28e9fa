"""Power, corrected by what a test does in the cell where the null hypothesis holds."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from mcsim.errors import require
from mcsim.inference.outcomes import Outcomes
from mcsim.inference.pool import Pool
from mcsim.measures.base import Partner
from mcsim.measures.estimate import Estimate
from mcsim.measures.rejections import Rejection
from mcsim.parts import Array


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


@dataclass(frozen=True)
class ReverseCorrectedPower(SizeCorrectedPower):
    """The share of p-values at or below the test's actual size: for comparison with old tables.

    With F the distribution of p-values in the cell `under_null`, size correction rejects at
    p ≤ F⁻¹(level), and this at p ≤ F(level). It rewards a test that over-rejects, so use
    `size_corrected_power` to compare tests. It is here because it reproduces the powers that
    Davidson and Chehab (2019) print. The error includes that of the simulated size.
    """

    name = "reverse_corrected_power"

    def evaluate(self, outcomes: Outcomes, partner: Outcomes | None) -> Estimate:
        assert partner is not None
        require(
            outcomes.p_value is not None,
            f"{self.name} needs p-values, which this method does not give. Use rejection.",
        )
        size = Rejection().evaluate(partner, None)
        if math.isnan(size.value):
            return size
        p = outcomes.per_replication()["p_value"]
        power = Estimate.mean_of(np.where(np.isnan(p), np.nan, p <= size.value), outcomes.source)
        width = min(size.value, 1 - size.value) / 4 + 1 / len(p)
        density = float(np.mean(np.abs(p - size.value) <= width)) / (2 * width)
        return power + size.mapped(0.0, density)


def _evidence(outcomes: Outcomes) -> Array:
    """Larger values speak more strongly against the null hypothesis."""
    if outcomes.p_value is not None:
        return np.where(outcomes.failed, np.nan, -outcomes.p_value)
    assert outcomes.margin is not None
    return np.where(outcomes.failed, np.nan, outcomes.margin)
