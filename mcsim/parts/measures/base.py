"""What every measure provides."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

from mcsim.common.part import Array, Part
from mcsim.parts.measures.estimate import Estimate
from mcsim.parts.method import Method
from mcsim.parts.outcomes import Outcomes


class Partner(NamedTuple):
    """Other outcomes that a measure reads: another method's, or those of another cell."""

    method: str | None = None
    cell: Mapping[str, Any] = {}


@dataclass(frozen=True)
class Measure(Part):
    # A probability, which a figure shows against its nominal value.
    is_rate: ClassVar[bool] = False

    @property
    def label(self) -> str:
        """Its name in the `measure` column."""
        return self.name

    def adapt(self, method: Method) -> Method:
        """The form of the method that this measure reads. Raise InputError if there is none."""
        return method

    def partner(self) -> Partner | None:
        return None

    def nominal(self, level: float) -> float | None:
        """What a perfect method would give."""
        return None

    def unseen_error(self, count: int, level: float) -> float:
        """How large the error may be when no replication has yet differed from the others.

        An event not seen in n replications can still have probability 3/n.
        """
        return math.sqrt(3) / count

    def left_out(self, outcomes: Outcomes) -> Array:
        """The replications that lack what it needs."""
        return outcomes.failed

    def evaluate(self, outcomes: Outcomes, partner: Outcomes | None) -> Estimate:
        raise NotImplementedError
