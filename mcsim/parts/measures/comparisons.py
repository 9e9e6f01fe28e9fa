"""Paired comparisons of two methods, which see the same samples."""

import math
from dataclasses import dataclass

from mcsim.common.part import Array
from mcsim.errors import require
from mcsim.parts.measures.base import Measure, Partner
from mcsim.parts.measures.estimate import Estimate
from mcsim.parts.method import Method
from mcsim.parts.outcomes import Outcomes


@dataclass(frozen=True)
class Difference(Measure):
    """The measure `of` minus its value for the method `against`, with the paired error."""

    name = "difference"
    of: Measure
    against: str

    def __post_init__(self) -> None:
        require(
            self.of.partner() is None,
            f"{self.name} cannot compare {self.of.name}, itself a comparison. Use a plain measure.",
        )

    @property
    def label(self) -> str:
        return f"{self.of.label}_{self.name}"

    def adapt(self, method: Method) -> Method:
        return self.of.adapt(method)

    def unseen_error(self, count: int, level: float) -> float:
        return self.of.unseen_error(count, level)

    def left_out(self, outcomes: Outcomes) -> Array:
        return self.of.left_out(outcomes)

    def partner(self) -> Partner:
        return Partner(method=self.against)

    def evaluate(self, outcomes: Outcomes, partner: Outcomes | None) -> Estimate:
        assert partner is not None
        return self.of.evaluate(outcomes, None) - self.of.evaluate(partner, None)


@dataclass(frozen=True)
class Ratio(Difference):
    """The measure `of` divided by its value for the method `against`, with the paired error."""

    name = "ratio"

    def evaluate(self, outcomes: Outcomes, partner: Outcomes | None) -> Estimate:
        assert partner is not None
        return self.of.evaluate(outcomes, None) / self.of.evaluate(partner, None)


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
