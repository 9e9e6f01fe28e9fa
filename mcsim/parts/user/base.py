"""A part that calls a user's function, with copies of the data shaped as numpy users expect."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np

from mcsim.common.part import Array, Part
from mcsim.numerics.lanes.arrays import lanes_first
from mcsim.parts.user.function import Function

_NO_ROWS, _NO_KEYS = np.empty(0, np.int64), np.empty(0, np.uint64)


@dataclass(frozen=True)
class UserPart(Part):
    # Arguments that mcsim fills in by name, and whether the data come first.
    supplied: ClassVar[tuple[str, ...]] = ()
    takes_data: ClassVar[bool] = False
    function: Function
    arguments: tuple[tuple[str, Any], ...] = ()

    @property
    def name(self) -> str:  # type: ignore[override]
        return self.function.target

    def draws_many(self, T: int) -> bool:
        """Whether its argument `size` is a number of draws, and not a parameter of that name."""
        return False

    def told(self, more: Mapping[str, Any]) -> Self:
        """With further arguments."""
        return replace(self, arguments=tuple(sorted({**dict(self.arguments), **more}.items())))

    def bound(self) -> Callable[..., Any]:
        """The function with the study's arguments, for a loop that supplies nothing else."""
        call, arguments = self.function.call, self.function.handed(dict(self.arguments))
        return partial(call, **arguments) if arguments else call

    def run(self, *data: Array, **supplied: Any) -> Any:
        return self._hand_over(self.function.call, *data, **supplied)

    def _hand_over(self, receiver: Callable[..., Any], *data: Array, **supplied: Any) -> Any:
        wanted = {key: value for key, value in supplied.items() if key in self.function.parameters}
        wanted = {key: wanted[key] for key in wanted if key not in dict(self.arguments)}
        if (
            self.supplied
            and self.supplied[0] in wanted
            and self.supplied[0] == next(iter(self.function.parameters))
        ):
            data = (wanted.pop(self.supplied[0]), *data)
        return receiver(*data, **wanted, **self.function.handed(dict(self.arguments)))

    def in_compiled_loop(
        self,
        samples: Sequence[Array] = (),
        rows: Array = _NO_ROWS,
        keys: Array = _NO_KEYS,
        **more: Any,
    ) -> list[Array] | None:
        """The items of many results, or None if the calls must be made from Python."""
        if not hasattr(self.function.call, "py_func"):
            return None
        from mcsim.parts.user.compilation import call_often

        def call(receiver: Any, *data: Array, rng: Any) -> Any:
            return self._hand_over(
                receiver, *data, **more, **({"rng": rng} if self.supplied else {})
            )

        return call_often(self.function.call, call, samples, rows, keys)


def unpacked(data: Array, regression: bool) -> tuple[Array, ...]:
    """Copies with lanes first and variables last: x, or y and X."""
    transposed = lanes_first if data.ndim == 3 else lambda sample: sample.T.copy()
    if regression:
        return transposed(data[:1])[..., 0], transposed(data[1:])
    return (transposed(data)[..., 0] if len(data) == 1 else transposed(data),)


# The name and shape of each array in custom data.
Arrays = tuple[tuple[str, tuple[int, ...]], ...]


def packed_custom(arrays: Sequence[Array], T: int) -> Array:
    """One sample of any form as (variables, T), which is how every sample travels."""
    flat = np.concatenate([each.ravel() for each in arrays])
    return np.pad(flat, (0, -len(flat) % T)).reshape(-1, T)


def unpacked_custom(sample: Array, arrays: Arrays) -> tuple[Any, ...]:
    """The arguments that such a sample stands for: its arrays, or one dict of them."""
    edges = np.cumsum([math.prod(shape) for _, shape in arrays])
    pieces = np.split(sample.flatten(), edges)
    values = [piece.reshape(shape) for piece, (_, shape) in zip(pieces, arrays, strict=False)]
    if arrays[0][0]:
        return ({name: value for (name, _), value in zip(arrays, values, strict=True)},)
    return tuple(values)
