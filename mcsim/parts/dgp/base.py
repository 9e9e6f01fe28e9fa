"""What every data-generating process provides."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import lru_cache
from typing import Any, ClassVar

import numpy as np

from mcsim.common.part import Array, Kind, Part, Shape, parts_in
from mcsim.common.process_state import warnings_ignored
from mcsim.numerics.lanes.arrays import contiguous
from mcsim.numerics.lanes.streams import Streams


@dataclass(frozen=True)
class DGP(Part):
    """Draws samples. A method `true_<quantity>` states a true value, such as `true_mean`."""

    def shape(self, T: int) -> Shape:
        raise NotImplementedError

    def simulate(self, streams: Streams, T: int) -> Array:
        """Draw one sample from each stream, as an array (variables, T, lanes)."""
        raise NotImplementedError

    def examples(self, T: int) -> Array:
        """Enough samples to show the features of the process."""
        return self.simulate(Streams.keyed("examples", range(-(-40_000 // T))), T)

    def truth(self, quantity: str, *arguments: Any) -> Any:
        """The true value of a quantity, or None where the process does not know it."""
        known = getattr(self, f"true_{quantity}", None)
        return known(*arguments) if known else None

    @property
    def known(self) -> tuple[tuple[str, Any], ...]:
        """The true values that the user has stated. By default, those of the processes inside.

        They are not part of the key under which outcomes are stored.
        """
        return stated_in(tuple(getattr(self, field.name) for field in fields(self)))

    def parameter_values(self) -> dict[str, Any]:
        """Its parameters by name, with those of the processes inside it."""
        own = {field.name: vars(self)[field.name] for field in fields(self)}
        inner = [each for value in own.values() for each in parts_in(value)]
        deeper = {
            field.name: vars(each)[field.name] for each in reversed(inner) for field in fields(each)
        }
        return deeper | own

    def columns(self, T: int) -> list[str]:
        """A name for each variable of a sample."""
        shape = self.shape(T)
        if shape.kind in ("vector", "custom"):
            return [f"y{number + 1}" for number in range(shape.variables)]
        return ["y", *(f"x{number}" for number in range(1, shape.variables))]


@lru_cache(maxsize=8)
def examples_of(dgp: DGP, T: int) -> Array | None:
    """The process's example samples, or None if it fails on them, as a user's function may."""
    try:
        with warnings_ignored():
            return contiguous(dgp.examples(T))
    except Exception:
        return None


def stated_in(value: Any) -> tuple[tuple[str, Any], ...]:
    """The true values that the user has stated for any DGP inside the value."""
    if isinstance(value, tuple):
        inner = enumerate(map(stated_in, value))
        return tuple((str(position), stated) for position, stated in inner if stated)
    return value.known if isinstance(value, DGP) else ()


@dataclass(frozen=True)
class Series(DGP):
    """A scalar process, which can also be a regressor or the error of a regression."""

    kind: ClassVar[Kind] = "series"

    def path(self, streams: Streams, T: int) -> Array:
        """Draw one path from each stream, as an array (T, lanes)."""
        raise NotImplementedError

    def path_with_past(self, streams: Streams, T: int, past: int) -> Array:
        """A path that begins `past` steps before t = 1: (past + T, lanes)."""
        return self.path(streams, past + T)

    def shape(self, T: int) -> Shape:
        return Shape(self.kind, 1, T)

    def simulate(self, streams: Streams, T: int) -> Array:
        return self.path(streams, T)[None]


def stated_truth(stated: Mapping[str, Any], quantity: str, *arguments: Any) -> Any:
    """The true value that a user has stated under `truth`, or None.

    A value that was stated without naming its quantity is held as `estimate`. It is taken to be the
    true value of the study's statistic.
    """
    if quantity not in stated and (arguments or quantity == "d"):
        return None
    value = stated.get(quantity, stated.get("estimate"))
    if quantity == "ar" and arguments:
        return of_order(value, *arguments)
    if quantity == "autocovariances" and arguments:
        gamma = np.array(value, ndmin=1)
        return gamma[: arguments[0]] if len(gamma) >= arguments[0] else None
    return np.array(value) if isinstance(value, tuple) else value


def of_order(ar: Any, order: int) -> Array | None:
    """Autoregressive coefficients padded with zeros, or None if there are more than `order`."""
    ar = np.trim_zeros(np.array(ar, float, ndmin=1), "b")
    return np.pad(ar, (0, order - len(ar))) if len(ar) <= order else None
