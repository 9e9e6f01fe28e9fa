"""Counting the cells in which one method beats another."""

import math
from dataclasses import dataclass

from mcsim.inference.outcomes import Outcomes
from mcsim.measures.comparisons import Difference
from mcsim.measures.estimate import Estimate


@dataclass(frozen=True)
class Lower(Difference):
    """1 if the measure `of` is lower than for the method `against`, and otherwise 0.

    With `average_over` it is the share of cells that a method wins. Its Monte Carlo variance is
    p(1 − p), where p = Φ(−|difference|/error) is the chance that another run has the other sign.
    """

    name = "lower"

    def evaluate(self, outcomes: Outcomes, partner: Outcomes | None) -> Estimate:
        difference = super().evaluate(outcomes, partner)
        gap, error = difference.value, difference.mcse
        if math.isnan(gap):
            return difference
        chance = math.erfc(abs(gap) / error / math.sqrt(2)) / 2 if error else 0.0
        return Estimate(float(gap < 0), settled_variance=chance * (1 - chance))
