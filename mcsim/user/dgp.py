"""A user's function as a DGP."""

import warnings
from dataclasses import dataclass, field
from functools import lru_cache, partial
from typing import Any

import numpy as np

from mcsim.dgp.base import Series
from mcsim.errors import InputError, require
from mcsim.lanes.streams import Streams
from mcsim.parts import Array, Kind, Shape
from mcsim.user.base import UserPart
from mcsim.user.returned import floats

_PROBES = 20


@dataclass(frozen=True)
class UserDGP(UserPart, Series):  # type: ignore[misc]
    """f(rng, T) returns a series (T,), a vector series (T, k), or a pair (y, X)."""

    supplied = ("rng", "T")
    known: tuple[tuple[str, Any], ...] = field(default=(), repr=False, compare=False)

    def shape(self, T: int) -> Shape:
        return _shape_of(self, T)

    def sample(self, key: int, T: int) -> Any:
        return self.run(rng=self.function.generator(key), T=T)

    def simulate(self, streams: Streams, T: int) -> Array:
        keys = streams.keys().tolist()
        samples = self.function.reproducibly(lambda: [_packed(self.sample(key, T)) for key in keys])
        stacked = np.stack(samples, axis=-1)
        if np.isinf(stacked).any():
            raise FloatingPointError(f"{self.name} returned an infinite value")
        return stacked

    def path(self, streams: Streams, T: int) -> Array:
        require(self.shape(T).kind == "series", f"{self.name} must return one series here.")
        return self.simulate(streams, T)[0]

    def truth(self, quantity: str, *arguments: Any) -> Any:
        known = dict(self.known)
        value = known.get(quantity, None if arguments or quantity == "d" else known.get("estimate"))
        return np.array(value) if isinstance(value, tuple) else value


@lru_cache(maxsize=256)
def _shape_of(dgp: UserDGP, T: int) -> Shape:
    require(
        "T" in dgp.function.parameters, f"{dgp.name} has no argument T. Define it as f(rng, T)."
    )
    for key in range(_PROBES):
        try:
            with warnings.catch_warnings(action="ignore"):
                sample = dgp.function.reproducibly(partial(dgp.sample, key, T))
            require(sample is not None, f"{dgp.name} returns nothing. Add a return statement.")
            variables, length = _packed(sample).shape
        except InputError:
            raise
        except Exception as error:
            failure = error
            continue
        require(length == T, f"{dgp.name} returned {length} rows for T = {T}. Return T rows.")
        kind: Kind = "regression" if isinstance(sample, tuple) else "vector"
        return Shape(kind if variables > 1 else "series", variables, T)
    raise InputError(f"{dgp.name} fails whenever it is called: {failure!r}") from failure


def _packed(sample: Any) -> Array:
    pieces = sample if isinstance(sample, tuple) else (sample,)
    return np.column_stack([floats(piece) for piece in pieces]).T
