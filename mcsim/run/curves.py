"""What p-value plots and zip plots show, condensed from the outcomes."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from mcsim.common.part import Array
from mcsim.compose.config.settings import Plot
from mcsim.compose.design.design import Design
from mcsim.compose.design.grid import matches
from mcsim.run.row_outcomes import Read, read_rows
from mcsim.run.store import Store
from mcsim.run.summary_files import tidy

_LEVELS = np.concatenate([np.arange(1, 10) / 1000, np.arange(2, 200) / 200])
_INTERVALS_SHOWN = 400


def curves_of(
    design: Design, plot: Plot | None, counts: Mapping[int, int], store: Store
) -> pd.DataFrame:
    if plot is None or not plot.shows_curves:
        return pd.DataFrame()
    chosen = {
        (row.cell, row.method): row
        for row in design.rows
        if row.case.method.reference
        and not row.case.method.undefined
        and (row.case.method.intervals or plot.kind != "zip")
        and (row.measure.name != "coverage" or plot.kind == "zip" or not design.measures_tests)
        and (not plot.methods or row.method in plot.methods)
        and matches(design.cells[row.cell].labels, plot.where)
    }
    reads = read_rows([row._replace(partner=None) for row in chosen.values()], counts, store)
    if plot.kind == "zip":
        intervals = [each for read in reads for each in _intervals(read)]
        return tidy(design, intervals, ["method", "centile", "lower", "upper", "covered"])

    rates = {(read.row.cell, read.row.method): _rates(read) for read in reads}
    numbers = {tuple(cell.labels.values()): number for number, cell in enumerate(design.cells)}
    records = []
    for cell, method in chosen:
        sizes = _LEVELS
        if plot.kind == "size_power":
            null_cell = design.grid.changed(design.cells[cell], plot.under_null)
            null = numbers.get(tuple(null_cell.labels.values()))
            if null is None or null == cell or (null, method) not in rates:
                continue
            sizes = rates[null, method]
        points = zip(sizes, rates[cell, method], strict=True)
        records += [(cell, method, size, rate, counts[cell]) for size, rate in points]
    return tidy(design, records, ["method", "size", "rate", "replications"])


def _rates(read: Read) -> Array:
    """The rejection rate at each level. A method without p-values is asked level by level."""
    outcomes, method = read.outcomes, read.row.case.method
    assert outcomes is not None
    counted = max(int((~outcomes.failed).sum()), 1)
    if outcomes.p_value is not None:
        ordered = np.sort(outcomes.p_value[~outcomes.failed])
        return np.searchsorted(ordered, _LEVELS + 1e-12) / counted
    rates = np.full(len(_LEVELS), np.nan)
    for i in np.flatnonzero(_LEVELS < 0.5):
        rejected = replace(method, level=_LEVELS[i]).conclude(read.stored).rejected
        rates[i] = np.nansum(np.asarray(rejected)) / counted
    return rates


def _intervals(read: Read) -> list[tuple[object, ...]]:
    """Intervals less the truth, evenly spaced when ranked by how nearly they miss it."""
    outcomes = read.outcomes
    assert outcomes is not None and outcomes.lower is not None and outcomes.upper is not None
    kept = np.flatnonzero(~outcomes.failed)
    lower, upper = outcomes.lower[kept] - outcomes.truth, outcomes.upper[kept] - outcomes.truth
    width = np.where(np.isfinite(upper - lower), upper - lower, 1.0)
    order = np.argsort(np.maximum(lower, -upper) / width, kind="stable")
    shown = min(_INTERVALS_SHOWN, len(kept))
    shares = (np.arange(shown) + 0.5) / max(shown, 1)
    picks, place = order[(shares * len(kept)).astype(int)], (read.row.cell, read.row.method)
    return [
        (*place, 100 * share, low, high, bool(low <= 0 <= high))
        for share, low, high in zip(shares, lower[picks], upper[picks], strict=True)
    ]
