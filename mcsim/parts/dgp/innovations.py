"""Independent shocks with mean zero."""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from mcsim.common.part import Array, Part
from mcsim.errors import require
from mcsim.numerics.lanes.streams import Streams


@dataclass(frozen=True)
class Innovations(Part):
    def draw(self, streams: Streams, count: int) -> Array:
        """Draw `count` shocks from each stream, as an array (count, lanes)."""
        raise NotImplementedError

    @property
    def variance(self) -> float:
        return 1.0


@dataclass(frozen=True)
class Gaussian(Innovations):
    """Standard normal shocks."""

    name = "normal"

    def draw(self, streams: Streams, count: int) -> Array:
        return streams.normal(count)


@dataclass(frozen=True)
class StudentT(Innovations):
    """Student's t with `df` degrees of freedom, scaled to variance one if `standardize`.

    Source: Bailey (1994), Mathematics of Computation 62, 779–781, for the polar method.
    """

    name = "t"
    df: float = 5.0
    standardize: bool = True

    def __post_init__(self) -> None:
        require(self.df > 2, f"df = {self.df:g} gives t no finite variance. Use df > 2.")

    def draw(self, streams: Streams, count: int) -> Array:
        squared_radius = np.expm1(np.log(streams.uniform(count)) * (-2 / self.df))
        squared_radius *= self.df - 2 if self.standardize else self.df
        return np.sqrt(squared_radius) * np.cos(np.pi * streams.uniform(count))

    @property
    def variance(self) -> float:
        return 1.0 if self.standardize else self.df / (self.df - 2)


@dataclass(frozen=True)
class ChiSquared(Innovations):
    """Centred χ² with `df` degrees of freedom, scaled to variance one if `standardize`."""

    name = "chi2"
    df: float = 2.0
    standardize: bool = True

    def __post_init__(self) -> None:
        require(self.df > 0, f"df = {self.df:g} is impossible. Use df > 0.")

    def draw(self, streams: Streams, count: int) -> Array:
        if self.df == 1:
            values = streams.normal(count) ** 2
        elif self.df == 2:
            values = -2 * np.log(streams.uniform(count))
        else:
            values = 2 * scipy.special.gammaincinv(self.df / 2, streams.uniform(count))
        return (values - self.df) / (math.sqrt(2 * self.df) if self.standardize else 1.0)

    @property
    def variance(self) -> float:
        return 1.0 if self.standardize else 2 * self.df
