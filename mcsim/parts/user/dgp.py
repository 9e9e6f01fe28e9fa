"""A user's function as a DGP."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache, partial
from typing import Any

import numpy as np

from mcsim.common.part import Array, Kind, Shape
from mcsim.common.process_state import warnings_ignored
from mcsim.errors import InputError, require
from mcsim.numerics.lanes.streams import Streams
from mcsim.parts.dgp.base import Series, stated_truth
from mcsim.parts.user.base import UserPart, packed_custom
from mcsim.parts.user.returned import floats

_PROBES = 20
_VALUES_AT_ONCE = 2**15


@dataclass(frozen=True)
class UserDGP(UserPart, Series):  # type: ignore[misc]
    """f(rng, T) returns a series (T,), a vector series (T, k), a pair (y, X), or named series.

    Arrays of any other shape are custom data, which only the user's own functions can read.
    """

    supplied = ("rng", "T")
    known: tuple[tuple[str, Any], ...] = field(default=(), repr=False, compare=False)
    many: bool = False  # given `size`, it returns that many samples along a new first axis

    def shape(self, T: int) -> Shape:
        return _shape_of(self, T)

    def columns(self, T: int) -> list[str]:
        return list(self.shape(T).names) or super().columns(T)

    def parameter_values(self) -> dict[str, Any]:
        defaults = {name: each.default for name, each in self.function.parameters.items()}
        return defaults | dict(self.arguments)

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
        shape = self.shape(T)
        if shape.kind != "custom" and (items := self.in_compiled_loop(keys=keys, T=T)) is not None:
            return _packed_many(items)
        return np.stack(
            [self._packed(self.sample(key, T), shape) for key in keys.tolist()], axis=-1
        )

    def _packed(self, sample: Any, shape: Shape) -> Array:
        if isinstance(sample, Mapping):  # in the first sample's order
            sample = {name: sample[name] for name in shape.names or dict(shape.arrays)}
        items = _items(sample)
        if shape.kind == "custom":
            packed = packed_custom(items, shape.T)
            is_alike = [each.shape for each in items] == [each for _, each in shape.arrays]
        else:
            packed = np.column_stack(items).T
            is_alike = packed.shape == (shape.variables, shape.T)
        if not is_alike:
            raise ValueError(
                f"{self.name} returned arrays of another shape than in its first sample"
            )
        return packed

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
            items = [each[0] if size else each for each in _items(sample)]
        except InputError:
            raise
        except Exception as error:
            failure = error
            continue
        return _form_of(sample, items, T)
    raise InputError(f"{dgp.name} fails whenever it is called: {failure!r}") from failure


def _form_of(sample: Any, items: list[Array], T: int) -> Shape:
    labels = list(sample if isinstance(sample, Mapping) else getattr(sample, "columns", ()))
    names = tuple(labels) if all(isinstance(each, str) for each in labels) else ()
    are_series = all(each.ndim in (1, 2) and len(each) == T for each in items)
    # A regression starts with one series, and a dict has one under each name.
    single = items if isinstance(sample, Mapping) else items[:-1][:1]
    if not are_series or any(each.size != T for each in single):
        keys = map(str, labels) if isinstance(sample, Mapping) else [""] * len(items)
        arrays = tuple(zip(keys, (each.shape for each in items), strict=True))
        return Shape("custom", len(packed_custom(items, T)), T, (), arrays)
    variables = sum(each.size for each in items) // T
    kind: Kind = "regression" if isinstance(sample, tuple) else "vector"
    return Shape(kind if variables > 1 else "series", variables, T, names)


def _items(sample: Any) -> list[Array]:
    if isinstance(sample, Mapping):
        sample = tuple(sample.values())
    return [floats(each) for each in (sample if isinstance(sample, tuple) else (sample,))]


def _packed_many(items: list[Array]) -> Array:
    """From arrays (samples, T) or (samples, T, k) to (variables, T, samples)."""
    return np.ascontiguousarray(np.dstack(items).T)
