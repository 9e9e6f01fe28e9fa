"""What a part is built from: the values of one cell, and the functions and files of its study."""

import uuid
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from mcsim.common.part import Part
from mcsim.common.spellings import romanised
from mcsim.parts.user.function import Function, find
from mcsim.parts.user.subclasses import pinned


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


class Recorded(dict[str, Any]):
    """A cell's values, which note the ones that are read. It shows which axes matter to a part."""

    def __init__(self, values: Mapping[str, Any]) -> None:
        super().__init__(values)
        self.read: set[str] = set()

    def __getitem__(self, name: str) -> Any:
        self.read.add(name)
        return super().__getitem__(name)
