"""A Monte Carlo estimate that carries what its error needs through further arithmetic."""

import math
from dataclasses import dataclass, field

import numpy as np

from mcsim.common.part import Array


@dataclass(frozen=True)
class Estimate:
    """value − its expectation ≈ the sum of `shares`: one for each replication of each source.

    Shares of one source add up replication by replication, which is what makes the errors of
    differences, ratios and averages paired. Different sources are independent.
    """

    value: float
    shares: dict[str, Array] = field(default_factory=dict)
    settled_variance: float = 0.0  # of sources whose shares are no longer kept

    @classmethod
    def mean_of(cls, values: Array, source: str, noise: Array | float = 0.0) -> "Estimate":
        """The mean of the values that are not NaN. `noise` adds to each one's influence."""
        counted = ~np.isnan(values)
        count = int(np.count_nonzero(counted))
        if count == 0:
            return cls(math.nan, settled_variance=math.nan)
        value = float(values[counted].sum() / count)
        if count == 1 or not math.isfinite(value):
            return cls(value, settled_variance=math.nan)
        return cls(value, {source: (np.where(counted, values - value, 0.0) + noise) / count})

    @property
    def mcse(self) -> float:
        return math.sqrt(self.settled().settled_variance)

    def settled(self) -> "Estimate":
        variance = sum(float(np.square(shares).sum()) for shares in self.shares.values())
        return Estimate(self.value, {}, self.settled_variance + variance)

    def mapped(self, value: float, slope: float) -> "Estimate":
        """A function of this estimate, given its value and derivative (the delta method)."""
        shares = {source: slope * shares for source, shares in self.shares.items()}
        return Estimate(value, shares, slope * slope * self.settled_variance)

    def __mul__(self, factor: float) -> "Estimate":
        return self.mapped(self.value * factor, factor)

    def __add__(self, other: "Estimate") -> "Estimate":
        shares = self.shares | other.shares
        for source in self.shares.keys() & other.shares.keys():
            short, long = sorted((self.shares[source], other.shares[source]), key=len)
            shares[source] = np.concatenate([long[: len(short)] + short, long[len(short) :]])
        variance = self.settled_variance + other.settled_variance
        return Estimate(self.value + other.value, shares, variance)

    def __sub__(self, other: "Estimate") -> "Estimate":
        return self + other * -1.0

    def __truediv__(self, other: "Estimate") -> "Estimate":
        if other.value == 0:
            return Estimate(math.nan, settled_variance=math.nan)
        ratio = self.value / other.value
        return (self - other * ratio).mapped(ratio, 1 / other.value)
