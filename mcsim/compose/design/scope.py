"""The values that a cell offers to the parts built for it."""

import uuid
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from copy import copy
from pathlib import Path
from typing import Any, NamedTuple

from mcsim.common.part import Part
from mcsim.parts.user.function import Function, find
from mcsim.parts.user.subclasses import pinned


class Taker(NamedTuple):
    """A part that got a parameter from the axis of the same name."""

    name: str
    in_dgp: bool
    is_users: bool


class Workshop:
    """What all cells of a study share: its folders, its functions, and which axes mattered."""

    def __init__(self, folders: list[Path]) -> None:
        self.folders = tuple(dict.fromkeys(map(str, folders)))
        self._load = uuid.uuid4().hex
        self.probes: dict[Any, Any] = {}
        self.functions: dict[Any, Function] = {}
        self._start_design()

    def _start_design(self) -> None:
        self.used: set[str] = set()
        self.offered: set[str] = set()  # names that were looked for, and so could be axes
        self.components = 1  # the most estimates that a user's statistic returns
        self.takers: dict[str, list[Taker]] = defaultdict(list)
        self.building_dgp = False

    def again(self) -> "Workshop":
        """For another design, with the functions and data files that this one has found."""
        workshop = copy(self)
        workshop._start_design()
        return workshop

    @contextmanager
    def withholding(self, axes: set[str]) -> Iterator[set[str]]:
        """Those of `axes` that are first read inside do not count as used, but are collected."""
        unread, withheld = axes - self.used, set[str]()
        yield withheld
        withheld |= unread & self.used
        self.used -= withheld

    def part(self, given: Part) -> Part:
        """A part that Python code handed in. It is kept, so its id stays its own."""
        if id(given) not in self.probes:
            self.probes[id(given)] = given, pinned(given)
        return self.probes[id(given)][1]

    def function(self, target: Any, compile: bool = False) -> Function:
        key, place = target if isinstance(target, str) else id(target), (self.folders, self._load)
        if (key, compile) not in self.functions:
            if compile:
                found = self.function(target).plain
            else:
                found = target if callable(target) else find(str(target), *place)
            self.functions[key, compile] = Function.of(found, *place, compile)
        return self.functions[key, compile]


class Scope(Mapping[str, Any]):
    """Reading a value marks its axis as used."""

    def __init__(self, workshop: Workshop, axes: Mapping[str, Any]) -> None:
        self.workshop, self._axes = workshop, axes

    def __getitem__(self, name: str) -> Any:
        value = self._axes[name]
        self.workshop.used.add(name)
        return value

    def __contains__(self, name: object) -> bool:
        return name in self._axes

    def peek(self, name: str) -> Any:
        """The value, without marking its axis as used."""
        return self._axes[name]

    def offers(self, parameter: str) -> bool:
        self.workshop.offered.add(parameter)
        return parameter in self._axes

    def hand_to(self, part: str, parameter: str, is_users: bool = False) -> Any:
        taker = Taker(part, self.workshop.building_dgp, is_users)
        if taker not in self.workshop.takers[parameter]:
            self.workshop.takers[parameter].append(taker)
        return self[parameter]

    def __iter__(self) -> Iterator[str]:
        return iter(self._axes)

    def __len__(self) -> int:
        return len(self._axes)

    def with_values(self, values: Mapping[str, Any]) -> "Scope":
        return Scope(self.workshop, {**self._axes, **values})

    def without(self, name: str) -> "Scope":
        return Scope(self.workshop, {k: v for k, v in self._axes.items() if k != name})
