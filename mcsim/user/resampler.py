"""A user's function as a resampler."""

from dataclasses import dataclass

import numpy as np

from mcsim.errors import require
from mcsim.lanes.streams import Streams
from mcsim.parts import Array, Shape
from mcsim.resample.base import Draw, Resampler
from mcsim.user.base import UserPart, unpacked
from mcsim.user.returned import floats


@dataclass(frozen=True)
class UserResampler(UserPart, Resampler):  # type: ignore[misc]
    """f(rng, x) returns one resample of a series (T,), or of the rows of a matrix (T, k)."""

    supplied = ("rng",)
    takes_data = True
    opaque = True
    rescales = True
    kinds = ("series", "vector")

    def check(self, shape: Shape) -> None:
        """Regression pairs reach it as the matrix [y, X]."""

    def fit(self, samples: Array) -> Draw:
        def one(owner: int, key: int) -> Array:
            (sample,) = unpacked(samples[..., owner], regression=False)
            resample = self.run(sample, rng=self.function.generator(key))
            require(resample is not None, f"{self.name} returns nothing. Add a return statement.")
            return resample

        def draw(owners: Array, streams: Streams) -> Array:
            keys = streams.keys().tolist()
            resamples = self.function.reproducibly(lambda: list(map(one, owners.tolist(), keys)))
            stacked = floats(resamples).reshape(len(owners), -1, len(samples))
            return np.ascontiguousarray(stacked.T)

        return draw
