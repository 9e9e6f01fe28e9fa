"""What a method concludes in each replication."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from mcsim.common.part import Array

OF_TESTS = ("statistic", "p_value", "rejected", "lower", "upper")
# Starts the column of anything further that a user's function returns.
OUTPUT = "output_"
PER_REPLICATION = ("estimate", "se", "bandwidth", *OF_TESTS)


def no_noise(level: float) -> float:
    return 0.0


def no_shares(level: float) -> dict[str, Array]:
    return {}


@dataclass(frozen=True)
class Outcomes:
    """Arrays have a value for each replication. None means that the method has no such thing."""

    estimate: Array
    failed: Array  # of booleans
    truth: float | None
    level: float
    source: str = ""  # outcomes with the same source come from the same samples
    se: Array | None = None
    bandwidth: Array | None = None  # chosen by a rule of the statistic, or else of the resampler
    statistic: Array | None = None
    p_value: Array | None = None
    rejected: Array | None = None  # 1 or 0
    margin: Array | None = None  # by how much the statistic passes a critical value
    lower: Array | None = None
    upper: Array | None = None
    # Each replication's influence, through a pooled critical value, on the rate at a given level
    pooling_noise: Callable[[float], Array | float] = no_noise
    width_noise: Array | float = 0.0  # and, relatively, on the length of the interval
    # Likewise each draw's share in the error of a simulated reference, by the source of the draws
    reference_noise: Callable[[float], dict[str, Array]] = no_shares
    reference_width_noise: Mapping[str, Array] = field(default_factory=dict)
    # Where replications are pooled: the outcomes that some of them would give on their own
    repooled: Callable[[Array], "Outcomes"] | None = None
    reported: Mapping[str, Array] = field(default_factory=dict)  # by a user's function
    degenerate: int = 0  # resamples, over all replications

    def per_replication(self) -> dict[str, Array]:
        """Where a test failed, the estimate and the like still stand if they have values."""
        arrays = {name: vars(self)[name] for name in PER_REPLICATION}
        known = {name: values for name, values in arrays.items() if values is not None}
        for column, values in self.reported.items():
            known.setdefault(column.removeprefix(OUTPUT), values)
        no_estimate = np.isnan(self.estimate)
        return {
            name: np.where(self.failed if name in OF_TESTS else no_estimate, np.nan, values)
            for name, values in known.items()
        }
