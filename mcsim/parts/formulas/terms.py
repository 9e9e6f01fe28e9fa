"""The terms of a formula, which turn a sample into the rows that a statistic reads."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from mcsim.common.part import Array, Kind, Shape
from mcsim.numerics.linear_models.linear_moments import regress
from mcsim.numerics.linear_models.vector_autoregression import with_lags
from mcsim.parts.formulas.expressions import (
    TIME,
    Expression,
    Leaf,
    is_linear,
    leaves,
    series,
    substituted,
    value_of,
)


class Term(NamedTuple):
    label: str  # as messages and results show it
    expression: Expression


@dataclass(frozen=True)
class Terms:
    """A column for each expression. A row that lacks a lead or a lag is dropped, never padded.

    With `residuals` the one column that is left is the first one's residual on the others.
    """

    expressions: tuple[Expression, ...]
    residuals: bool = False
    constant: bool = True  # whether a regression among the columns has one
    first_date: int = 1  # t in the first row of the data
    kind: Kind = field(default="series", repr=False)  # of the columns
    labels: tuple[str, ...] = field(default=(), repr=False)

    @classmethod
    def of(cls, terms: list[Term], kind: Kind, **keys: Any) -> "Terms":
        labels, expressions = zip(*terms, strict=True)
        return cls(expressions, kind=kind, labels=labels, **keys)

    @cached_property
    def leaves(self) -> list[Leaf]:
        return list(dict.fromkeys(leaf for each in self.expressions for leaf in leaves(each)))

    @cached_property
    def lags(self) -> int:
        """How many rows are dropped at the start."""
        return max([0, *(-leaf[2] for leaf in self.leaves if leaf[0] == "series")])

    @cached_property
    def leads(self) -> int:
        """How many rows are dropped at the end."""
        return max([0, *(leaf[2] for leaf in self.leaves if leaf[0] == "series")])

    @cached_property
    def _whole_variables(self) -> int:
        """K if the columns are the first K variables, or those of their VAR, and otherwise 0."""
        K, lags = len(self.expressions) // (self.lags + 1), range(self.lags + 1)
        in_order = self.expressions == tuple(series(i, -lag) for lag in lags for i in range(K))
        return (
            K if in_order and not self.residuals and (self.kind == "vector" or not self.lags) else 0
        )

    @cached_property
    def are_linear(self) -> bool:
        """Whether no term multiplies variables together, or takes another function of one."""
        return all(map(is_linear, self.expressions))

    def are_the_sample(self, shape: Shape) -> bool:
        unchanged = tuple(map(series, range(shape.variables)))
        return self.expressions == unchanged and self.kind == shape.kind and not self.residuals

    def shape(self, sample: Shape) -> Shape:
        rows = sample.T - self.lags - self.leads
        if self.residuals:
            return Shape("series", 1, rows, ("residuals",))
        return Shape(self.kind, len(self.expressions), rows, self.labels)

    def __call__(self, samples: Array, **symbols: Array | float) -> Array:
        """From (variables, T, lanes) to (columns, rows, lanes), which may be a view of the samples.

        The lanes may lie on several axes, along which the symbols vary. The result has them on one.
        """
        start, stop, lanes = self.lags, samples.shape[1] - self.leads, math.prod(samples.shape[2:])
        if stop <= start:  # a subsample can be too short
            return np.full((1 if self.residuals else len(self.expressions), 1, lanes), np.nan)
        if self._whole_variables and samples.ndim == 3:
            variables = samples[: self._whole_variables]
            return with_lags(variables, self.lags) if self.lags else variables

        def lookup(leaf: Leaf) -> Any:
            if leaf == TIME:
                dates = np.arange(start, stop, dtype=float) + self.first_date
                return dates.reshape(-1, *[1] * (samples.ndim - 2))
            if leaf[0] == "symbol":
                return symbols[leaf[1]]
            return samples[leaf[1], start + leaf[2] : stop + leaf[2]]

        columns = np.empty((len(self.expressions), stop - start, lanes))
        for column, expression in zip(columns, self.expressions, strict=True):
            column.reshape(len(column), *samples.shape[2:])[:] = value_of(expression, lookup)
        return regress(columns, self.constant).residuals()[None] if self.residuals else columns

    def at(self, symbols: Mapping[str, float]) -> "Terms":
        """With a value for each name that `sup` varies."""

        def valued(leaf: Leaf) -> Expression:
            return symbols[leaf[1]] if leaf[0] == "symbol" else leaf

        where = ", ".join(f"{name} = {value:g}" for name, value in symbols.items())
        labels = tuple(
            f"{label} (at {where})" if any(leaves(each, "symbol")) else label
            for label, each in zip(self.labels, self.expressions, strict=False)
        )
        expressions = tuple(substituted(each, valued) for each in self.expressions)
        return replace(self, expressions=expressions, labels=labels)

    def complete_rows(self, samples: Array) -> Array:
        """Which of its rows reach no date that was left out of the data, and so is all NaN."""
        gaps = np.asarray(np.isnan(samples).all(axis=(0, 2)))
        stop = len(gaps) - self.leads
        shifts = {leaf[2] for leaf in self.leaves if leaf[0] == "series"}
        return ~np.any([gaps[self.lags + shift : stop + shift] for shift in shifts], axis=0)

    def in_two_steps(self) -> tuple["Terms", "Terms"]:
        """The regression's columns, and the terms that take the residuals of such columns."""
        columns = tuple(map(series, range(len(self.expressions))))
        return replace(self, residuals=False), replace(self, expressions=columns)

    @cached_property
    def response(self) -> Leaf | None:
        """The latest value in the first column, if that holds just one variable."""
        own = set(leaves(self.expressions[0], "series"))
        return max(own) if len({leaf[1] for leaf in own}) == 1 else None

    @cached_property
    def lagged_responses(self) -> int:
        """How many regressors hold earlier values of the response. 0 if one holds a later value."""
        if self.response is None:
            return 0
        _, variable, date = self.response
        dates = [
            [leaf[2] for leaf in leaves(each, "series") if leaf[1] == variable]
            for each in self.expressions[1:]
        ]
        if any(shift >= date for shifts in dates for shift in shifts):
            return 0
        return sum(map(bool, dates))


def laid_out(terms: Terms | None, samples: Array) -> Array:
    """The rows that a statistic reads. Without terms, they are the sample's own."""
    return terms(samples) if terms else samples
