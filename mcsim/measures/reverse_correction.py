"""The size correction of power, run in the wrong direction."""

import math
from dataclasses import dataclass

import numpy as np

from mcsim.errors import require
from mcsim.inference.outcomes import Outcomes
from mcsim.measures.estimate import Estimate
from mcsim.measures.tests import Rejection, SizeCorrectedPower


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
        p = np.where(outcomes.failed, np.nan, outcomes.p_value)
        power = Estimate.mean_of(np.where(np.isnan(p), np.nan, p <= size.value), outcomes.source)
        width = min(size.value, 1 - size.value) / 4 + 1 / len(p)
        density = float(np.mean(np.abs(p - size.value) <= width)) / (2 * width)
        return power + size.mapped(0.0, density)
