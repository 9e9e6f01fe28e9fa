"""Power, corrected by what a test does in the cell where the null hypothesis holds."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from mcsim.common.part import Array
from mcsim.errors import require
from mcsim.parts.measures.base import Partner
from mcsim.parts.measures.estimate import Estimate
from mcsim.parts.measures.rejections import Rejection
from mcsim.parts.outcomes import Outcomes
from mcsim.parts.references.pool import half_window


@dataclass(frozen=True)
class SizeCorrectedPower(Rejection):
    """The rejection rate with the critical p-value that gives exact size in the null cell.

    `under_null` gives the axis values that make the null hypothesis true, as in {mean: 0}.
    Tied p-values are broken at random, in expectation. The error includes that of the simulated
    critical value.
    """

    name = "size_corrected_power"
    reads_decisions_only = False
    under_null: Mapping[str, Any]

    def partner(self) -> Partner:
        return Partner(cell=self.under_null)

    def evaluate(self, outcomes: Outcomes, partner: Outcomes | None) -> Estimate:
        assert partner is not None
        level, own, null = outcomes.level, _evidence(outcomes), _evidence(partner)
        ordered = np.sort(null[~np.isnan(null)])
        if np.isnan(own).all() or not ordered.size:
            return Estimate(math.nan, settled_variance=math.nan)
        rejected, width = _chance_of_rejection(own, ordered), half_window(level, len(ordered))
        slope = np.nanmean(rejected(level + width) - rejected(level - width)) / (2 * width)
        # At warp speed, both cells' p-values carry the noise of their own pools of resamples.
        threshold = -float(np.quantile(ordered, 1 - level))
        power = Estimate.mean_of(
            rejected(level), outcomes.source, outcomes.pooling_noise(threshold)
        )
        in_null = _chance_of_rejection(null, ordered)(level)
        excess = np.nan_to_num(in_null - np.nanmean(in_null)) + partner.pooling_noise(threshold)
        return power + Estimate(0.0, {partner.source: -slope * excess / len(ordered)})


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
        evidence = -outcomes.p_value
        if outcomes.repooled and outcomes.statistic is not None:
            # Beyond the whole pool of warp speed all p-values tie, and none could reject.
            beyond = outcomes.p_value <= 2 / np.sum(~outcomes.failed)
            evidence = np.where(beyond, np.abs(outcomes.statistic), evidence)
        return np.where(outcomes.failed, np.nan, evidence)
    assert outcomes.margin is not None
    return np.where(outcomes.failed, np.nan, outcomes.margin)


def _chance_of_rejection(evidence: Array, null: Array) -> Callable[[float], Array]:
    """At any level, when a value takes a random place among its ties in the sorted null."""
    order, ranks = (
        np.argsort(evidence),
        np.empty((2, len(evidence))),
    )  # sorted keys are found faster
    for row, side in zip(ranks, ("left", "right"), strict=True):
        row[order] = np.searchsorted(null, evidence[order], side)  # type: ignore[call-overload]
    stronger = np.where(np.isnan(evidence), np.nan, len(null) - ranks[1])
    tied = np.maximum(ranks[1] - ranks[0], 1)
    return lambda level: np.clip(
        (math.floor(level * (len(null) + 1) + 1e-9) - stronger) / tied, 0, 1
    )
