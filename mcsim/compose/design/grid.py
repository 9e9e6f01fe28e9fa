"""The cells of a study: axes crossed or paired, with values that follow others."""

import math
from collections.abc import Mapping
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from itertools import product
from typing import Any, NamedTuple

from mcsim.common import formulas
from mcsim.common.spellings import spelt
from mcsim.compose.config import limits
from mcsim.compose.config.merge import as_list, identity
from mcsim.compose.config.yaml_text import shown
from mcsim.compose.design import values
from mcsim.errors import InputError, require, unknown, within

_SUMMARY_COLUMNS = ("method", "measure", "estimate", "mcse", "replications", "failures")
RESERVED = (*_SUMMARY_COLUMNS, "name", "label", "seed")


class Cell(NamedTuple):
    values: dict[str, Any]  # as parts receive them
    labels: dict[str, Any]  # as tables show them: numbers or text
    written: dict[str, Any]  # before formulas were computed


class Grid:
    def __init__(self, grid: Mapping[str, Any], paired: Any, exclude: Any) -> None:
        self.axes: dict[str, list[Any]] = {}
        for axis, spec in grid.items():
            require(
                axis not in RESERVED,
                f"grid: {axis} cannot be an axis. Set it outside grid, or choose another name.",
            )
            if spec is not None:
                with within(f"grid.{axis}"):
                    self.axes[axis] = _expanded(spec)
        with within("paired"):
            self.groups = self._groups(as_list(paired))
        self.exclusions = as_list(exclude)
        self._matched: set[int] = set()
        self.count = math.prod(len(self.axes[group[0]]) for group in self.groups)
        require(
            self.count <= limits.CELLS,
            f"the grid has {self.count:,} cells, more than the limit of {limits.CELLS:,}. "
            "Split the study, or pair some axes.",
        )
        self.inputs = {axis: self._inputs_of(axis) for axis in self.axes}
        try:
            self._order = list(TopologicalSorter(self.inputs).static_order())
        except CycleError as error:
            raise InputError(
                f"grid: {' and '.join(error.args[1][1:])} follow each other. "
                "Give one of them numbers."
            ) from None

    def _groups(self, paired: list[Any]) -> list[list[str]]:
        listed = paired if all(isinstance(group, list) for group in paired) else [paired]
        groups = [[spelt(axis) for axis in as_list(group)] for group in listed]
        named = [axis for group in groups for axis in group]
        for axis in named:
            if axis not in self.axes:
                raise unknown("axis", axis, self.axes)
            require(
                named.count(axis) == 1, f"{axis} is paired twice. Put its partners in one list."
            )
        for group in groups:
            lengths = ", ".join(f"{axis} has {len(self.axes[axis])}" for axis in group)
            require(
                len({len(self.axes[axis]) for axis in group}) == 1,
                f"these axes need equally many values, but {lengths}. Change them together.",
            )
        owner = {
            axis: next((group for group in groups if axis in group), [axis]) for axis in self.axes
        }
        return [list(group) for group in dict.fromkeys(map(tuple, owner.values()))]

    def _is_formula(self, axis: str, value: Any) -> bool:
        if not isinstance(value, str) or value in formulas.FUNCTIONS:
            return False
        names = formulas.names_in(value)
        return names is not None and names <= self.axes.keys() - {axis}

    def _inputs_of(self, axis: str) -> set[str]:
        """The other axes that this one follows."""
        texts = [value for value in self.axes[axis] if self._is_formula(axis, value)]
        return {name for text in texts for name in formulas.names_in(text) or ()}

    @cached_property
    def cells(self) -> list[Cell]:
        """In the order written, the first axis slowest."""
        cells = []
        for picks in product(*(range(len(self.axes[group[0]])) for group in self.groups)):
            at = {axis: i for group, i in zip(self.groups, picks, strict=True) for axis in group}
            cells.append(self._cell({axis: items[at[axis]] for axis, items in self.axes.items()}))
        seen: set[tuple[Any, ...]] = set()
        for each in cells:
            key = tuple(each.labels.values())
            require(
                key not in seen,
                f"grid: the cell {described(each.labels)} occurs twice. "
                "Remove the repeated value, or give it a label.",
            )
            seen.add(key)
        return cells

    def _cell(self, written: dict[str, Any]) -> Cell:
        cell = dict(written)
        for axis in self._order:
            if self._is_formula(axis, cell[axis]):
                with within(f"grid.{axis}"):
                    cell[axis] = _tidy(values.real(cell[axis], cell))
        return Cell(cell, {axis: label_of(value) for axis, value in cell.items()}, written)

    def changed(self, cell: Cell, changes: Mapping[str, Any]) -> Cell:
        """The cell with other values on some axes. Paired axes and formulas follow."""
        written = dict(cell.written)
        for axis, wanted in self.as_labelled(changes).items():
            if axis not in self.axes:
                raise unknown("axis", axis, self.axes)
            labels, written[axis] = [label_of(value) for value in self.axes[axis]], wanted
            if wanted in labels:
                group = next(group for group in self.groups if axis in group)
                written |= {each: self.axes[each][labels.index(wanted)] for each in group}
        return self._cell(written)

    def as_labelled(self, wanted: Mapping[str, Any]) -> dict[str, Any]:
        """`wanted`, with each number as the label that it equals, or else that prints as it."""

        def label(axis: str, value: Any) -> Any:
            if isinstance(value, list):
                return [label(axis, each) for each in value]
            if not isinstance(value, float) or axis not in self.axes:
                return value
            labels = self._numbers[axis]
            value = _as_typed(value, max(map(abs, labels), default=0))
            alike = (each for each in labels if f"{each:.6g}" == f"{value:.6g}")
            return value if value in labels else next(alike, value)

        return {axis: label(axis, value) for axis, value in wanted.items()}

    @cached_property
    def _numbers(self) -> dict[str, list[float]]:
        labels = {axis: {cell.labels[axis] for cell in self.cells} for axis in self.axes}
        return {axis: sorted(v for v in labels[axis] if type(v) in (int, float)) for axis in labels}

    def excludes(self, cell: Cell, method: str) -> bool:
        known, matched = cell.labels | {"method": method}, set()
        with within("exclude"):
            for number, rule in enumerate(self.exclusions):
                require(
                    isinstance(rule, str | dict),
                    "needs conditions such as 'M > T' or {rho: 0.9, T: 50}.",
                )
                if isinstance(rule, str):
                    holds = formulas.evaluate(rule, known)
                else:
                    holds = matches(known, self.as_labelled(rule))
                matched |= {number} if holds else set()
        self._matched |= matched
        return bool(matched)

    def idle_exclusions(self) -> list[Any]:
        return [rule for number, rule in enumerate(self.exclusions) if number not in self._matched]

    def idle_axes(self, used: set[str]) -> list[str]:
        """Axes that no part reads, either directly or through a formula or a pairing."""
        used = set(used)
        for axis in reversed(self._order):
            if axis in used:
                used |= self.inputs[axis]
        return [axis for group in self.groups if not used & set(group) for axis in group]


def matches(labels: Mapping[str, Any], wanted: Mapping[str, Any]) -> bool:
    for axis in wanted.keys() - labels.keys():
        raise unknown("axis", axis, labels)
    return all(labels[axis] in map(label_of, as_list(value)) for axis, value in wanted.items())


def described(labels: Mapping[str, Any]) -> str:
    return ", ".join(f"{axis}={shown(value)}" for axis, value in labels.items())


def label_of(value: Any) -> Any:
    if isinstance(value, bool | int | float | str):
        return value
    if not isinstance(value, dict):
        return shown(value)
    if "label" in value:
        return value["label"]
    name = shown(identity(value)).rpartition(".")[2]
    rest = {
        key: item
        for key, item in value.items()
        if key not in ("name", "_target_", "truth", "compile")
    }
    return f"{name}({described(rest)})" if rest else name


def _tidy(number: float) -> float:
    """0.1 + 0.2 is the 0.3 that a user would have typed, and 50.0 is 50."""
    number = float(f"{number:.12g}")
    return int(number) if number.is_integer() and abs(number) < 1e15 else number


def _as_typed(number: float, largest: float) -> float:
    """Without the rounding that `np.arange` leaves: 0.30000000000000004 is 0.3, and 6e-17 is 0."""
    if not 0 < largest < 1e15 or not math.isfinite(number):
        return int(number) if number.is_integer() and abs(number) < 1e15 else number
    short = round(number, 8 - math.floor(math.log10(largest)))
    # A tiny value that is short as it stands, such as 1e-16, was meant.
    noisy = abs(number - short) <= 1e-13 * largest and float(f"{number:.12g}") != number
    number = short if noisy else number
    return int(number) if number.is_integer() else number


def _expanded(spec: Any) -> list[Any]:
    if isinstance(spec, list):
        require(spec, "has no values. Give it some, or write null to remove the axis.")
        numbers = [abs(v) for v in spec if isinstance(v, float) and math.isfinite(v)]
        return [_as_typed(v, max(numbers, default=0)) if isinstance(v, float) else v for v in spec]
    for key in spec.keys() - {"from", "to", "by"}:
        raise unknown("key", key, ["from", "to", "by"])
    require("from" in spec, "a range needs from and to, as in {from: 2, to: 50, by: 2}.")
    first, last, step = (values.real(spec.get(key, 1)) for key in ("from", "to", "by"))
    require(
        step and (last - first) / step >= 0,
        f"from {first:g} by {step:g} never reaches {last:g}. Change by.",
    )
    steps = (last - first) / step
    require(steps < limits.CELLS, f"has more than {limits.CELLS:,} values. Use a larger step.")
    return [_tidy(round(first + i * step, 12)) for i in range(math.floor(steps + 1e-9) + 1)]
