"""Paired comparisons of two methods, which see the same samples."""

from dataclasses import dataclass

from mcsim.errors import require
from mcsim.inference.method import Method
from mcsim.inference.outcomes import Outcomes
from mcsim.measures.base import Measure, Partner
from mcsim.measures.estimate import Estimate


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
