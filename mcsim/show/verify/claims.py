"""Deciding a claim's checks on stored summaries.

In a rule, a method's name stands for its estimates in all cells, `method__measure` for those of
another measure, and an axis's name for its values; `experiment` is an axis too. Beyond the usual
formula functions there are:

    se(method)                   the Monte Carlo errors
    at(x, axis=value, ...)       x in the cell that differs only on those axes
    mean, share, count, largest, smallest, all, any
                                 over the cells that `where` selects, and that an optional second
                                 argument does: mean(nb5, rho == 0.9)

A rule that is not one of these aggregates must hold in every selected cell. A comparison with an
undefined cell is false, and so is a rule that selects no cell or names what the results lack.
"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from mcsim.common import formulas
from mcsim.errors import InputError, require
from mcsim.run.summary_files import Summary, axes_of
from mcsim.show.verify.printed import Check

_AGGREGATES: dict[str, Callable[[Any], Any]] = {
    "mean": np.mean, "share": np.mean, "count": np.sum, "largest": np.max, "smallest": np.min,
    "all": np.all, "any": np.any,
}  # fmt: skip


def decide(check: Check, summaries: Mapping[str, Summary]) -> tuple[bool, str]:
    """Whether the check holds, and what was measured, or why nothing could be."""
    try:
        return _decided(check, summaries)
    except InputError as error:
        return False, f"cannot be judged: {str(error).rstrip('.')}"


def _decided(check: Check, summaries: Mapping[str, Summary]) -> tuple[bool, str]:
    tables = {
        name: summaries[name].shown if check.averaged else summaries[name].table
        for name in check.experiments
    }
    cells = _Cells(tables, check.measure)
    if check.where:
        cells.selected = np.asarray(formulas.evaluate(check.where, cells.names), bool)
        require(cells.selected.any(), f"'{check.where}' selects no cell.")
    functions: dict[str, Any] = {**formulas.FUNCTIONS, "se": cells.se, "at": cells.at}
    functions |= {name: cells.aggregator(name) for name in _AGGREGATES}
    result = formulas.evaluate(check.rule, cells.names, functions)
    if np.ndim(result):
        holds = np.asarray(result, bool)[cells.selected]
        return bool(holds.all()), f"true in {holds.sum()} of {holds.size} cells"
    return bool(result), ", ".join(cells.measured)


class _Cells:
    def __init__(self, tables: Mapping[str, pd.DataFrame], measure: str | None) -> None:
        named = (axis for table in tables.values() for axis in axes_of(table))
        axes = ["experiment", *dict.fromkeys(named)]
        pieces = [table.assign(experiment=name) for name, table in tables.items()]
        frame = pd.concat(pieces, ignore_index=True)
        cell = frame.groupby(axes, dropna=False, sort=False).ngroup().to_numpy()
        self.grid = frame[axes].drop_duplicates().reset_index(drop=True)
        self.names: dict[str, Any] = {axis: self.grid[axis].to_numpy() for axis in axes}
        self.errors: dict[int, Any] = {}
        self.selected = np.ones(len(self.grid), bool)
        self.measured: list[str] = []
        measure = measure or frame["measure"].iloc[0]
        for (method, own), rows in frame.groupby(["method", "measure"], sort=False):
            estimates, errors = np.full((2, len(self.grid)), np.nan)
            estimates[cell[rows.index]], errors[cell[rows.index]] = rows["estimate"], rows["mcse"]
            self.names[f"{method}__{own}"], self.errors[id(estimates)] = estimates, errors
            if own == measure:
                self.names[str(method)] = estimates

    def se(self, estimates: Any) -> Any:
        return self.errors[id(estimates)]

    def at(self, values: Any, **changes: Any) -> Any:
        for axis in changes:
            require(axis in self.grid, f"the results have no axis {axis}.")
        targets, known = self.grid.assign(**changes), self.grid.assign(_value=values)
        return targets.merge(known, how="left", on=list(self.grid))["_value"].to_numpy(float)

    def aggregator(self, name: str) -> Callable[..., Any]:
        def aggregate(values: Any, condition: Any = True) -> Any:
            chosen = np.asarray(values)[self.selected & condition]
            require(chosen.size, f"{name}() is taken over no cell.")
            result = _AGGREGATES[name](chosen)
            self.measured.append(_in_words(name, result, chosen))
            return result

        return aggregate


def _in_words(aggregate: str, result: Any, values: Any) -> str:
    if values.dtype == bool:
        return f"true in {values.sum()} of {values.size} cells"
    return f"{aggregate} {result:.4g}"
