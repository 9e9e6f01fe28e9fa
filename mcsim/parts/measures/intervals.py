"""Measures of confidence intervals."""

from dataclasses import dataclass, replace

import numpy as np

from mcsim.errors import require
from mcsim.parts.measures.estimate import Estimate
from mcsim.parts.measures.rejections import Rejection
from mcsim.parts.method import Method
from mcsim.parts.outcomes import Outcomes


@dataclass(frozen=True)
class Coverage(Rejection):
    """The share of 1 − level intervals, or joint regions, that hold the true value."""

    name = "coverage"

    def adapt(self, method: Method) -> Method:
        cause = (
            f"{method.statistic.name} is a test, and gives no interval"
            if method.statistic.rejects
            else f"coverage needs the true value of {method.statistic.name}, which is not known "
            "for this DGP"
        )
        require(method.truth is not None, f"{cause}. Use the measure rejection.")
        method = super().adapt(method)
        intervals = method.restrictions == 1 and method.gives_intervals
        return replace(method, null_value=None, intervals=intervals)

    def nominal(self, level: float) -> float | None:
        return 1 - level

    def evaluate(self, outcomes: Outcomes, partner: Outcomes | None) -> Estimate:
        missed = super().evaluate(outcomes, None)
        return missed.mapped(1 - missed.value, -1.0)


@dataclass(frozen=True)
class Length(Rejection):
    """The mean length of the two-sided 1 − level interval."""

    name = "length"
    is_rate = False
    reads_decisions_only = False

    def adapt(self, method: Method) -> Method:
        require(
            method.tail in ("two_sided", "equal_tailed") and not method.statistic.rejects,
            "length needs a two-sided interval for one value. Set tail: two_sided or equal_tailed.",
        )
        null = method.null_value if method.truth is None else None
        return replace(super().adapt(method), null_value=null, intervals=True)

    def nominal(self, level: float) -> float | None:
        return None

    def evaluate(self, outcomes: Outcomes, partner: Outcomes | None) -> Estimate:
        columns = outcomes.per_replication()
        lengths = Estimate.mean_of(columns["upper"] - columns["lower"], outcomes.source)
        simulated = outcomes.reference_width_noise.items()
        lengths += Estimate(0.0, {source: lengths.value * shares for source, shares in simulated})
        if np.ndim(outcomes.width_noise) == 0:
            return lengths
        noise = lengths.value * np.asarray(outcomes.width_noise) / len(outcomes.failed)
        return lengths + Estimate(0.0, {outcomes.source: noise})
