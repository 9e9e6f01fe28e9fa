"""A user's function as a resampler."""

from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from mcsim.common.part import Array, Shape
from mcsim.common.process_state import warnings_ignored
from mcsim.errors import require
from mcsim.numerics.lanes.streams import Streams
from mcsim.parts.resample.base import Draw, Resampler
from mcsim.parts.user.base import UserPart, unpacked
from mcsim.parts.user.returned import floats

_GROUP = 32


@dataclass(frozen=True)
class UserResampler(UserPart, Resampler):  # type: ignore[misc]
    """f(rng, x) returns one resample of a series (T,), or of the rows of a matrix (T, k)."""

    supplied = ("rng",)
    takes_data = True
    opaque = True
    rescales = True
    kinds = ("series", "vector")
    many: bool = False  # given `size`, it returns that many resamples along a new first axis

    def check(self, shape: Shape) -> None:
        """Regression pairs reach it as the matrix [y, X]."""

    @property
    def step(self) -> int:  # type: ignore[override]
        return _GROUP if self.many else super().step

    def draws_many(self, T: int) -> bool:
        series = 1 + np.abs(np.random.default_rng(0).standard_normal((T, 2)))
        for sample in (series[:, 0], series):
            call = partial(self.run, sample.copy(), rng=self.function.generator(0), size=2)
            with suppress(Exception), warnings_ignored():
                shape = np.shape(self.function.reproducibly(call))
                return shape[0] == 2 and len(shape) == sample.ndim + 1
        return False

    def fit(self, samples: Array) -> Draw:
        (rows,) = unpacked(samples, regression=False)

        def one(owner: int, key: int, **size: int) -> Array:
            resample = self.run(rows[owner].copy(), rng=self.function.generator(key), **size)
            require(resample is not None, f"{self.name} returns nothing. Add a return statement.")
            return resample

        def one_by_one(owners: Array, keys: Array) -> Array:
            if (items := self.in_compiled_loop([rows], owners, keys)) is not None:
                return items[0]
            drawn = list(map(one, owners.tolist(), keys.tolist()))
            require(
                len({*map(len, drawn)}) == 1,
                f"{self.name} returns resamples of different lengths. Cut them to one length.",
            )
            return floats(drawn)

        def in_groups(owners: Array, groups: list[Any]) -> Array:
            groups = sorted(groups, key=lambda group: group[2].start)
            return np.concatenate(
                [
                    floats(one(owners[lanes][0], key, size=size))[draws]
                    for key, size, lanes, draws in groups
                ]
            )

        def draw(owners: Array, streams: Streams) -> Array:
            if self.many:
                calls = partial(in_groups, owners, list(streams.in_groups(_GROUP)))
            else:
                calls = partial(one_by_one, owners, streams.keys())
            resamples = self.function.reproducibly(calls).reshape(len(owners), -1, len(samples))
            return np.ascontiguousarray(resamples.T)

        return draw
