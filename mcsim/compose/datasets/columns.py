"""A variable and its regressors, by their names in a file."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from mcsim.compose.datasets.date_columns import dates_of
from mcsim.compose.datasets.formats import sheets_of
from mcsim.compose.datasets.missing import DROP_THEM, Missing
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
    missing: str = "refuse",
    na_values: Any = (),
) -> tuple[pd.Series, pd.DataFrame | None]:
    """y and X, as `read_frame` gives them."""
    frame = read_frame(path, [y, *x], sheet, date, decimal, Missing.of(missing, na_values))
    return frame.iloc[:, 0], frame.iloc[:, 1:] if x else None


def read_frame(
    path: Path,
    wanted: Sequence[str],
    sheet: str | None,
    date: str | None,
    decimal: Mark | None,
    missing: Missing,
) -> pd.DataFrame:
    """In time order, indexed by the file's dates, or else its rows. Missing values are NaN."""
    with within(path.name):
        table = table_with(wanted, sheets_of(path, sheet))
        names = [table.name_of(name) for name in wanted]
        require(len(set(names)) == len(names), "y and x name a column twice. Keep one.")
        cells = table.cells[names]
        mark = decimal or decimal_mark(table.cells, names, table.delimiter)
        frame = pd.concat([numbers_in(cells[name], mark, missing) for name in names], axis=1)
        dates = dates_of(table, date, names)
        if dates is None:
            dates = frame.index.rename("row")
            _warn_of_blanks(table.blank)
        order = _time_order(dates)
        _require_no_holes(frame.iloc[order], missing)
    frame = frame.set_axis(dates).iloc[order]
    return frame.astype({name: "category" for name in names[1:] if name in table.categories})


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


def _require_no_holes(frame: pd.DataFrame, missing: Missing) -> None:
    complete = frame.notna().all(axis=1)
    require(complete.any(), f"no row has a value for {' and '.join(frame.columns)}. Add some.")
    holes = ~complete & complete.cummax() & complete[::-1].cummax()[::-1]
    if holes.any() and not missing.drop:
        row = holes.idxmax()
        more = f" (and in {holes.sum() - 1} more rows)" if holes.sum() > 1 else ""
        raise InputError(
            f"row {row}: {frame.loc[row].isna().idxmax()} is missing{more}, between rows that have "
            f"values. Fill it, or {DROP_THEM}."
        )
