"""A variable and its regressors, by their names in a file."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from mcsim.datasets.date_columns import dates_of
from mcsim.datasets.formats import sheets_of
from mcsim.datasets.numerals import Mark, decimal_mark, numbers_in
from mcsim.datasets.table import table_with
from mcsim.errors import InputError, require, within


def read_columns(
    path: Path,
    y: str,
    x: Sequence[str] = (),
    sheet: str | None = None,
    date: str | None = None,
    decimal: Mark | None = None,
) -> tuple[pd.Series, pd.DataFrame | None]:
    """In the file's order, indexed by its dates if it has any. Values at the ends may be NaN."""
    with within(path.name):
        table = table_with([y, *x], sheets_of(path, sheet))
        names = [table.name_of(name) for name in (y, *x)]
        require(len(set(names)) == len(names), "y and x name a column twice. Keep one.")
        cells = table.cells[names]
        mark = decimal or decimal_mark(table.cells, names, table.delimiter)
        frame = pd.concat([numbers_in(cells[name], mark) for name in names], axis=1)
        dates = dates_of(table, date, names)
        _require_no_holes(frame if dates is None else frame.iloc[dates.argsort(kind="stable")])
    frame = frame.reset_index(drop=True) if dates is None else frame.set_axis(dates)
    return frame[names[0]], frame[names[1:]] if x else None


def _require_no_holes(frame: pd.DataFrame) -> None:
    complete = frame.notna().all(axis=1)
    require(complete.any(), f"no row has a value for {' and '.join(frame.columns)}. Add some.")
    holes = ~complete & complete.cummax() & complete[::-1].cummax()[::-1]
    if holes.any():
        row = holes.idxmax()
        more = f" (and in {holes.sum() - 1} more rows)" if holes.sum() > 1 else ""
        raise InputError(
            f"row {row}: {frame.loc[row].isna().idxmax()} is missing{more}, between rows that have "
            "values. Fill it, or delete the row if there was nothing to observe."
        )
