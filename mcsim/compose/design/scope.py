"""What a part is built from: the values of one cell, and the functions and files of its study."""

import uuid
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from mcsim.common.part import Part, Shape
from mcsim.common.spellings import romanised
from mcsim.parts.dgp.base import DGP
from mcsim.parts.user.function import Function, find
from mcsim.parts.user.subclasses import pinned

Result = TypeVar("Result")


class Resources:
    """What all cells of a study share, so that each function is loaded and each file read once."""

    def __init__(self, folders: Sequence[Path] = ()) -> None:
        self.folders = tuple(dict.fromkeys(map(str, folders)))
        self._load = uuid.uuid4().hex
        self.functions: dict[Any, Function] = {}
        self.found: dict[Any, Any] = {}  # the numbers in files, and what functions return

    def part(self, given: Part) -> Part:
        """A part that Python code handed in. It is kept, so its id stays its own."""
        if id(given) not in self.found:
            self.found[id(given)] = given, pinned(given)
        return self.found[id(given)][1]

    def function(self, target: Any, compile: bool = False) -> Function:
        key, place = target if isinstance(target, str) else id(target), (self.folders, self._load)
        if (key, compile) not in self.functions:
            if compile:
                found = self.function(target).plain
            else:
                found = target if callable(target) else find(str(target), *place)
            self.functions[key, compile] = Function.of(found, *place, compile)
        return self.functions[key, compile]


@dataclass(frozen=True, eq=False)
class Scope(Mapping[str, Any]):
    """The names that a formula can use, and that fill a part's parameters of the same name."""

    axes: Mapping[str, Any] = field(default_factory=dict)
    resources: Resources = field(default_factory=Resources)
    local: Mapping[str, Any] = field(default_factory=dict)  # values that stand before the axes
    hidden: frozenset[str] = frozenset()  # axes that cannot be seen from here
    # Names that formulas can use, but that fill no parameter unasked. The axis `mean` shifts an
    # autoregression, and not its innovations as well.
    reserved: frozenset[str] = frozenset()
    dgp_axes: frozenset[str] = frozenset()  # axes that set the DGP's parameter of that name
    any_spelling: bool = False  # whether β₁ and beta1 are one name, as they are in `equations`

    def _spelt(self, name: object) -> str | None:
        if name in self.local or (name in self.axes and name not in self.hidden):
            return str(name)
        if self.any_spelling and isinstance(name, str):
            return next((each for each in self if romanised(each) == romanised(name)), None)
        return None

    def __getitem__(self, name: str) -> Any:
        if self.any_spelling and romanised(name) in self.local:
            name = romanised(name)
        if (key := self._spelt(name)) is None:
            raise KeyError(name)
        return self.local[key] if key in self.local else self.axes[key]

    def __contains__(self, name: object) -> bool:
        return self._spelt(name) is not None

    def __iter__(self) -> Iterator[str]:
        return iter(dict.fromkeys([*self.local, *(k for k in self.axes if k not in self.hidden)]))

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def offers(self, parameter: str) -> bool:
        """Whether a parameter of this name is filled from here, if the study does not set it."""
        is_here = parameter in self.local or (
            parameter in self.axes and parameter not in self.hidden
        )
        return is_here and parameter not in self.reserved

    def with_values(self, values: Mapping[str, Any]) -> "Scope":
        return replace(self, local={**self.local, **values}, reserved=self.reserved - {*values})

    def with_parameters(self, values: Mapping[str, Any]) -> "Scope":
        """With values that only formulas see."""
        return replace(self, local={**self.local, **values}, reserved=self.reserved | {*values})

    def without(self, name: str) -> "Scope":
        local = {key: value for key, value in self.local.items() if key != name}
        return replace(self, local=local, hidden=self.hidden | {name})


class Setting(NamedTuple):
    """What a method is built for: a cell of a study, or a user's data."""

    study: Mapping[str, Any]
    scope: Scope
    dgp: DGP
    sample: Shape
    seed: int = 0
    # The cell with other values of some axes or of the DGP's parameters. Data have no other cell.
    elsewhere: Callable[[Mapping[str, Any]], "Setting"] | None = None


def with_dgp_parameters(setting: Setting) -> Scope:
    """An axis comes before a parameter of the DGP that has the same name."""
    scope, known = setting.scope, _numbers_of(setting.dgp)
    return scope.with_parameters({key: value for key, value in known.items() if key not in scope})


@lru_cache(maxsize=256)
def _numbers_of(dgp: DGP) -> dict[str, float]:
    parameters = dgp.parameter_values().items()
    return {key: value for key, value in parameters if type(value) in (int, float)}


class Recorded(Mapping[str, Any]):
    """A cell's values, which note the ones that are read. That shows which axes matter."""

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


@dataclass
class _Step:
    """A point in the building: it reads `axis` next, or else it has its `result`."""

    axis: str | None = None
    by_value: dict[Hashable, "_Step"] = field(default_factory=dict)
    result: tuple[Any, ...] = ()  # empty until it is known


def reused(make: Callable[[Scope], Result], scope: Scope, *inputs: Any) -> Result:
    """`make(scope)`, or its earlier result for the same `inputs` and values of the axes it read.

    `inputs` are the objects that it depends on beside the scope. Nobody may change the result.
    A grid of 400 values of ρ and 25 of M has 10,000 cells, but builds only 25 statistics.
    """
    is_a_cells_own = not (scope.local or scope.hidden or scope.reserved or scope.any_spelling)
    if not is_a_cells_own:
        return make(scope)
    key = make.__code__, scope.dgp_axes, *map(_identity, inputs)
    first = step = scope.resources.found.setdefault(key, _Step())
    while step and step.axis is not None:
        step = step.by_value.get(_identity(scope.axes[step.axis]))
    if step and step.result:
        return step.result[0]

    axes, step = Recorded(scope.axes), first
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
