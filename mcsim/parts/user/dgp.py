"""A user's function as a DGP."""

from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache, partial
from typing import Any

import numpy as np

from mcsim.common.part import Array, Kind, Shape
from mcsim.common.process_state import warnings_ignored
from mcsim.errors import InputError, require
from mcsim.numerics.lanes.streams import Streams
from mcsim.parts.dgp.base import Series
from mcsim.parts.dgp.stated import stated_truth
from mcsim.parts.user.base import UserPart
from mcsim.parts.user.returned import floats

_PROBES = 20
_VALUES_AT_ONCE = 2**15


@dataclass(frozen=True)
class UserDGP(UserPart, Series):  # type: ignore[misc]
    """f(rng, T) returns a series (T,), a vector series (T, k), or a pair (y, X)."""

    supplied = ("rng", "T")
    known: tuple[tuple[str, Any], ...] = field(default=(), repr=False, compare=False)
    many: bool = False  # given `size`, it returns that many samples along a new first axis

    def shape(self, T: int) -> Shape:
        return _shape_of(self, T)

    def sample(self, key: int, T: int, **size: int) -> Any:
        return self.run(rng=self.function.generator(key), T=T, **size)

    def simulate(self, streams: Streams, T: int) -> Array:
        if self.many:
            groups = list(streams.in_groups(min(max(_VALUES_AT_ONCE // T, 1), 256)))
            stacked = self.function.reproducibly(lambda: self._in_groups(groups, len(streams), T))
        else:
            keys = streams.keys()
            stacked = self.function.reproducibly(lambda: self._one_by_one(keys, T))
        if np.isinf(stacked).any():
            raise FloatingPointError(f"{self.name} returned an infinite value")
        return stacked

    def draws_many(self, T: int) -> bool:
        with suppress(Exception), warnings_ignored():
            items = _items(self.function.reproducibly(partial(self.sample, 0, T, size=2)))
            return all(each.shape[:2] == (2, T) for each in items)
        return False

    def _one_by_one(self, keys: Array, T: int) -> Array:
        if (items := self.in_compiled_loop(keys=keys, T=T)) is not None:
            return _packed_many(items)
        return np.stack([_packed(self.sample(key, T)) for key in keys.tolist()], axis=-1)

    def _in_groups(self, groups: list[Any], count: int, T: int) -> Array:
        stacked = np.empty((self.shape(T).variables, T, count))
        for key, size, lanes, draws in groups:
            stacked[..., lanes] = _packed_many(_items(self.sample(key, T, size=size)))[..., draws]
        return stacked

    def path(self, streams: Streams, T: int) -> Array:
        require(self.shape(T).kind == "series", f"{self.name} must return one series here.")
        return self.simulate(streams, T)[0]

    def truth(self, quantity: str, *arguments: Any) -> Any:
        return stated_truth(dict(self.known), quantity, *arguments)


@lru_cache(maxsize=256)
def _shape_of(dgp: UserDGP, T: int) -> Shape:
    require(
        "T" in dgp.function.parameters, f"{dgp.name} has no argument T. Define it as f(rng, T)."
    )
    size = {"size": 1} if dgp.many else {}
    for key in range(_PROBES):
        try:
            with warnings_ignored():
                sample = dgp.function.reproducibly(partial(dgp.sample, key, T, **size))
            require(sample is not None, f"{dgp.name} returns nothing. Add a return statement.")
            variables, length = (_packed_many(_items(sample)) if size else _packed(sample)).shape[
                :2
            ]
        except InputError:
            raise
        except Exception as error:
            failure = error
            continue
        require(length == T, f"{dgp.name} returned {length} rows for T = {T}. Return T rows.")
        kind: Kind = "regression" if isinstance(sample, tuple) else "vector"
        return Shape(kind if variables > 1 else "series", variables, T)
    raise InputError(f"{dgp.name} fails whenever it is called: {failure!r}") from failure


def _items(sample: Any) -> list[Array]:
    return [floats(each) for each in (sample if isinstance(sample, tuple) else (sample,))]


def _packed(sample: Any) -> Array:
    return np.column_stack(_items(sample)).T


def _packed_many(items: list[Array]) -> Array:
    """From arrays (samples, T) or (samples, T, k) to (variables, T, samples)."""
    return np.ascontiguousarray(np.dstack(items).T)
