"""Building a part once for all the cells that agree on the axes that it reads.

A grid of 400 values of ρ and 25 of M has 10,000 cells, but only 25 statistics.
"""

from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from mcsim.compose.design.scope import Recorded, Scope

Result = TypeVar("Result")


@dataclass
class _Step:
    """A point in the building: it reads `axis` next, or else it has its `result`."""

    axis: str | None = None
    by_value: dict[Hashable, "_Step"] = field(default_factory=dict)
    result: tuple[Any, ...] = ()  # empty until it is known


class _Watched(Mapping[str, Any]):
    """A cell's values, with those that have been read, in the order of reading."""

    def __init__(self, values: Mapping[str, Any]) -> None:
        self._values = values
        self.read: dict[str, Any] = {}

    def __getitem__(self, name: str) -> Any:
        return self.read.setdefault(name, self._values[name])

    def __contains__(self, name: object) -> bool:
        return name in self._values

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)


def reused(make: Callable[[Scope], Result], scope: Scope, *inputs: Any) -> Result:
    """`make(scope)`, or its earlier result for the same `inputs` and values of the axes it read.

    `inputs` are the objects that it depends on beside the scope. Nobody may change the result.
    """
    is_a_cells_own = not (scope.local or scope.hidden or scope.reserved or scope.any_spelling)
    if not is_a_cells_own or isinstance(scope.axes, Recorded):  # the caller must see it read
        return make(scope)
    key = make.__code__, scope.dgp_axes, *map(_identity, inputs)
    first = step = scope.resources.found.setdefault(key, _Step())
    while step and step.axis is not None:
        step = step.by_value.get(_identity(scope.axes[step.axis]))
    if step and step.result:
        return step.result[0]

    axes, step = _Watched(scope.axes), first
    result = make(replace(scope, axes=axes))
    for axis, value in axes.read.items():
        if step.axis not in (None, axis):  # it read in another order this time, as from a set
            return result
        step.axis = axis
        step = step.by_value.setdefault(_identity(value), _Step())
    # The inputs and values are kept too, so that their ids stay theirs.
    step.result = result, inputs, axes.read
    return result


def _identity(value: Any) -> Hashable:
    """1, 1.0 and True are equal, but need not build the same part."""
    return repr(value) if type(value) in (bool, int, float, str) else id(value)
