"""A variable and its regressors, by their names in a file."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from mcsim.compose.datasets.date_columns import dates_of
from mcsim.compose.datasets.dates import shown
from mcsim.compose.datasets.formats import sheets_of
from mcsim.compose.datasets.missing import DROP_THEM, Missing
from mcsim.compose.datasets.numerals import Mark, decimal_mark, is_error, numbers_in
from mcsim.compose.datasets.table import DataTable, listed, table_with
from mcsim.compose.datasets.time_order import time_order
from mcsim.compose.datasets.value_labels import holds_codes, warn_of_codes, without_labelled_gaps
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
        frame = _with_labels_heeded(frame, table)
        dates = dates_of(table, date, names)
        if dates is None:
            dates = frame.index.rename("row")
            _warn_of_blanks(table.blank)
        order = _time_order(dates, table)
        _require_no_holes(frame.iloc[order], cells, missing)
        _warn_of_errors(cells, missing)
    return frame.set_axis(dates).iloc[order]


def _with_labels_heeded(frame: pd.DataFrame, table: DataTable) -> pd.DataFrame:
    """Regressors that hold categories get that type, of which a sample warns."""
    y, *x = frame.columns
    coded = set(table.categories)
    for name in filter(table.value_labels.__contains__, frame.columns):
        labels = table.value_labels[name]
        frame[name] = without_labelled_gaps(frame[name], labels)
        if holds_codes(frame[name], labels):
            coded.add(name)
            if name == y:
                warn_of_codes(frame[name], labels)
    return frame.astype({name: "category" for name in x if name in coded})


def _warn_of_errors(cells: pd.DataFrame, missing: Missing) -> None:
    for name, column in cells.items():
        errors = column[[is_error(cell) and not missing.is_text_code(cell) for cell in column]]
        if len(errors):
            warn(
                f"{name} holds the spreadsheet error {' and '.join(errors.unique())}, which is "
                f"taken as a missing value, in these rows: {listed(list(errors.index))}."
            )


def _warn_of_blanks(rows: Sequence[int]) -> None:
    """Dates would show whether an observation is missing there."""
    if rows:
        warn(
            f"rows with only empty cells were skipped: {listed(rows)}. If they are missing "
            "observations, the rows around them are wrongly taken as consecutive: fill them."
        )


def _time_order(dates: pd.Index, table: DataTable) -> Any:
    name = dates.name or "date"
    order = time_order(dates, _is_guessed(dates, table))
    if order.contrary and not _clocks_go_back(dates, order.contrary):
        row = order.contrary[0]
        raise InputError(
            f"row {table.cells.index[row]}: {name} is out of order, read as {shown(dates[row])} "
            f"after {shown(dates[row - 1])}, and sorting would leave repeats or new gaps. If a "
            "date is wrong or misread, write it as 2024-01-31. If the file holds several series, "
            "keep one. If the dates are right and of one series, sort the rows by them."
        )
    if order.is_sorted:
        warn(f"the rows were sorted by {name}. To keep their order, set date to none.")
    elif order.rows[0] > 0 and dates.has_duplicates:
        warn(f"{name} runs backwards, so the rows were reversed, also those that share a date.")
    return order.rows


def _is_guessed(dates: pd.Index, table: DataTable) -> bool:
    """Without a full year dates may be misread. If many recur, they may not be the rows' own."""
    spelt = table.cells.iloc[0, table.cells.columns == dates.name]
    short = any(isinstance(cell, str) and not re.search(r"\d{4}", cell) for cell in spelt)
    return short or dates.nunique() < 0.9 * len(dates)


def _clocks_go_back(dates: pd.Index, rows: Sequence[int]) -> bool:
    """Local times repeat an hour of the night when summer time ends, which is once a year."""
    if not isinstance(dates, pd.DatetimeIndex):
        return False
    after, before = dates[list(rows)], dates[[row - 1 for row in rows]]
    within_an_hour = (abs(after - before) <= pd.Timedelta(hours=1)).all()
    return bool(within_an_hour and (after.hour < 4).all() and after.year.is_unique)


def _require_no_holes(frame: pd.DataFrame, cells: pd.DataFrame, missing: Missing) -> None:
    complete = frame.notna().all(axis=1)
    require(complete.any(), f"no row has a value for {' and '.join(frame.columns)}. Add some.")
    holes = ~complete & complete.cummax() & complete[::-1].cummax()[::-1]
    if holes.any() and not missing.drop:
        row = holes.idxmax()
        name = frame.loc[row].isna().idxmax()
        what = f"the error {cells.at[row, name]}" if is_error(cells.at[row, name]) else "missing"
        more = f" ({holes.sum()} rows lack a value)" if holes.sum() > 1 else ""
        raise InputError(
            f"row {row}: {name} is {what}{more}, between rows that have values. Fill it, or "
            f"{DROP_THEM}."
        )
