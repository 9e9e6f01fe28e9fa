"""Refusing a formula whose terms leave no rows, have no value or are collinear, before any work."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from mcsim.common.part import Array
from mcsim.compose.design.scope import Setting
from mcsim.errors import InputError, require
from mcsim.parts.dgp.base import DGP, examples_of
from mcsim.parts.formulas.expressions import TIME
from mcsim.parts.formulas.terms import Terms
from mcsim.parts.statistics.base import Statistic

_COLLINEAR = 1e-9


def check_terms(statistic: Statistic, given: Terms, setting: Setting) -> None:
    terms, T = statistic.terms_of_stand_in(given), setting.sample.T
    assert terms
    rows, columns = T - terms.lags - terms.leads, len(terms.expressions)
    if rows <= columns and rows < T:
        reach = [
            max((abs(leaf[2]) for leaf in Terms((each,)).leaves if leaf[0] == "series"), default=0)
            for each in terms.expressions
        ]
        raise InputError(
            f"{terms.labels[int(np.argmax(reach))]} leaves {max(rows, 0)} of T = {T} rows for "
            f"{columns} terms. Shorten the lead or lag, or raise T."
        )
    if TIME in terms.leaves and TIME not in given.leaves:
        samples = examples_of(setting.dgp, T)
        require(
            samples is None or terms.complete_rows(samples).all(),
            "t would skip the rows that were left out, which moves the later dates. Fill those "
            "rows, or give the data a column of dates as numbers, and use that in place of t.",
        )
    groups = statistic.independent_columns(terms)
    if fault := _fault_in_examples(terms, groups, setting.dgp, T):
        raise InputError(fault)


@lru_cache(maxsize=1024)
def _fault_in_examples(terms: Terms, groups: tuple[range, ...], dgp: DGP, T: int) -> str | None:
    """A term that never has a value, or that is always a combination of those before it."""
    if (samples := examples_of(dgp, T)) is None:
        return None
    with np.errstate(all="ignore"):
        columns = replace(terms, residuals=False)(samples[..., :40])
    columns = columns[:, terms.complete_rows(samples)]
    if columns.shape[1] <= len(columns) and np.isnan(samples).any():
        return (
            f"only {columns.shape[1]} rows have all of {', '.join(terms.labels)}. Fill the missing "
            "values, or use fewer leads and lags."
        )
    has_values = np.asarray(np.isfinite(columns).all(axis=1))
    for label, lanes in zip(terms.labels, has_values, strict=True):
        if not lanes.any():
            return (
                f"{label} is not finite in some rows of these data, as a log of a negative is. "
                "Change it."
            )
    pooled = columns[..., has_values.all(axis=0)].reshape(len(columns), -1)
    if not pooled.size:
        return None
    if terms.constant:
        pooled = pooled - pooled[:, :1]  # so that a constant column becomes exactly zero
        pooled -= pooled.mean(axis=1, keepdims=True)
    return next(filter(None, (_collinear(terms, pooled, group) for group in groups)), None)


def _collinear(terms: Terms, columns: Array, group: range) -> str | None:
    # The left side comes last, so that a regressor is blamed only for other regressors.
    order = sorted(group, key=lambda column: column == 0)
    basis = np.empty((0, columns.shape[1]))
    for place, column in enumerate(order):
        rest = columns[column]
        for _ in range(2):  # the second pass removes the rounding error of the first
            rest = rest - (basis @ rest) @ basis
        if not np.linalg.norm(rest) > _COLLINEAR * np.linalg.norm(columns[column]):
            before = ", ".join(terms.labels[each] for each in order[:place])
            listed = " and ".join(filter(None, ["the constant" * terms.constant, before]))
            return f"{terms.labels[column]} is collinear with {listed or 'zero'}. Drop one of them."
        basis = np.vstack([basis, rest / np.linalg.norm(rest)])
    return None
