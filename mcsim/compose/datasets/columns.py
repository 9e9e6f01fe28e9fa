"""A variable and its regressors, by their names in a file."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from mcsim.compose.datasets.date_columns import dates_of
from mcsim.compose.datasets.formats import sheets_of
from mcsim.compose.datasets.numerals import Mark, decimal_mark, numbers_in
from mcsim.compose.datasets.table import listed, table_with
from mcsim.errors import InputError, require, warn, within


def read_columns(
    path: Path,
    y: str,
    x: Sequence[str] = (),
    sheet: str | None = None,
    date: str | None = None,
    decimal: Mark | None = None,
) -> tuple[pd.Series, pd.DataFrame | None]:
    """In time order, indexed by the file's dates, or else its rows. The ends may be NaN."""
    with within(path.name):
        table = table_with([y, *x], sheets_of(path, sheet))
        names = [table.name_of(name) for name in (y, *x)]
        require(len(set(names)) == len(names), "y and x name a column twice. Keep one.")
        cells = table.cells[names]
        mark = decimal or decimal_mark(table.cells, names, table.delimiter)
        frame = pd.concat([numbers_in(cells[name], mark) for name in names], axis=1)
        dates = dates_of(table, date, names)
        if dates is None:
            dates = frame.index.rename("row")
            _warn_of_blanks(table.blank)
        order = _time_order(dates)
        _require_no_holes(frame.iloc[order])
    frame = frame.set_axis(dates).iloc[order]
    frame = frame.astype({name: "category" for name in names[1:] if name in table.categories})
    return frame[names[0]], frame[names[1:]] if x else None


def _warn_of_blanks(rows: list[int]) -> None:
    """Dates would show whether an observation is missing there."""
    if rows:
        warn(
            f"rows with only empty cells were skipped: {listed(rows)}. If they are missing "
            "observations, the rows around them are wrongly taken as consecutive: fill them."
        )


def _time_order(dates: pd.Index) -> Any:
    if dates.is_monotonic_increasing:
        return slice(None)
    if dates.is_monotonic_decreasing:
        return slice(None, None, -1)
    warn(f"the rows were sorted by {dates.name or 'date'}. To keep their order, set date to none.")
    return dates.argsort(kind="stable")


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
