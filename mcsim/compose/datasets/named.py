"""Columns by their names, from a frame, a dict of arrays or a file, as a checked sample."""

import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Any, NamedTuple, get_args

import numpy as np
import pandas as pd

from mcsim.common.part import Array
from mcsim.compose.datasets.columns import read_frame
from mcsim.compose.datasets.date_columns import dates_of
from mcsim.compose.datasets.date_spellings import dates_in
from mcsim.compose.datasets.dates import dates_of_labels, in_time_order, rows_by
from mcsim.compose.datasets.formats import MOST_ROWS, sheets_of
from mcsim.compose.datasets.frames import as_pandas, date_column
from mcsim.compose.datasets.missing import Missing
from mcsim.compose.datasets.numerals import Mark
from mcsim.compose.datasets.samples import (
    check_for_codes,
    columns_of,
    complete_rows,
    locator,
    stacked,
    warn_of_categories,
)
from mcsim.compose.datasets.table import DataTable, likeliest_header
from mcsim.errors import InputError, require, unknown, warn, within


class NamedData(NamedTuple):
    sample: Array  # (variables, T, 1)
    periods: Any  # of each row, from 0. They skip the rows that were left out.
    place: Callable[[int], str]  # names a row of the sample as the user knows it

    @property
    def after_gaps(self) -> Any:
        """The rows that follow one that was left out, so that the row above is not their lag."""
        return np.flatnonzero(np.diff(self.periods) > 1) + 1


def column_names(data: Any, sheet: str | None = None) -> list[str]:
    """The names that `named_sample` can be asked for."""
    if isinstance(data, str | os.PathLike):
        path = Path(data).expanduser()
        with within(path.name):
            names = likeliest_header(list(sheets_of(path, _text(sheet))))
            require(names, "no row names the columns. Add a header above the numbers.")
        return names
    return [str(name) for name in (data if isinstance(data, Mapping) else _frame(data).columns)]


def named_sample(data: Any, names: Sequence[str], **keys: Any) -> Array:
    """(len(names), T, 1), in time order. It takes the keys of `named_data`."""
    return named_data(data, names, **keys).sample


def named_data(
    data: Any,
    names: Sequence[str],
    *,
    missing: str = "refuse",
    na_values: Any = (),
    sheet: str | None = None,
    date: str | None = None,
    decimal: Mark | None = None,
) -> NamedData:
    """The sample of those columns, and where its rows came from.

    Incomplete rows at the ends are dropped with a warning. Those inside are refused, unless
    `missing` is "drop". `date` names the column of dates, or is "none" to keep the rows' order.
    """
    require(names, "no column of the data is named. Name one.")
    rule = Missing.of(missing, na_values)
    is_file = isinstance(data, str | os.PathLike)
    if is_file:
        require(
            decimal in (None, *get_args(Mark)),
            f"decimal = {decimal!r} is no choice. Use point or comma.",
        )
        frame = read_frame(Path(data).expanduser(), names, _text(sheet), date, decimal, rule)
    else:
        require(sheet is None and decimal is None, "sheet and decimal are for files. Remove them.")
        frame = _chosen(data, names, date)
    with within(Path(data).name) if is_file else nullcontext():
        warn_of_categories(frame, "data")
        columns = columns_of(frame, "data", rule)
        check_for_codes(columns, frame.index, refuse=True)
        rows = complete_rows(columns, frame.index, rule, keeps_places=True)
        sample = stacked(columns, rows)
        require(np.ptp(sample, axis=1).any(), f"{columns[0]} is constant. Pass data that vary.")
    return NamedData(sample, rows - rows[0], locator(frame.index, rows))


def _text(sheet: Any) -> str | None:
    """A sheet may be named by a number, such as 2024."""
    return None if sheet is None else str(sheet)


def _chosen(data: Any, names: Sequence[str], date: str | None) -> pd.DataFrame:
    """Those columns alone, in time order."""
    frame = _of_arrays(data, names) if isinstance(data, Mapping) else _frame(data)
    frame = frame.set_axis([str(name) for name in frame.columns], axis=1)
    chosen = pd.concat([_column(frame, name) for name in names], axis=1)
    return ordered_by(frame, chosen, names, date)


def ordered_by(
    frame: pd.DataFrame, chosen: pd.DataFrame, names: Sequence[str], date: str | None
) -> pd.DataFrame:
    """`chosen`, whose rows are those of `frame` and come from its columns `names`, by its dates."""
    if date is not None and date.lower() == "none":
        return chosen.reset_index(drop=True)
    if date is not None and date != frame.index.name:
        dates = pd.Index(_column(frame, date))
        if dates_of_labels(dates) is None:
            dates = dates_in(_column(frame, date).reset_index(drop=True))
    else:
        dates = date_column(frame, names)
        if dates is None and dates_of_labels(frame.index) is None:
            dates = _spelt_dates(frame, names)
    if dates is not None and dates.dtype.kind in "iuf":
        rows = rows_by(dates, "data")
        return chosen.set_axis(dates).iloc[slice(None) if rows is None else rows]
    return in_time_order(chosen if dates is None else chosen.set_axis(dates), None, "data")[0]


def _spelt_dates(frame: pd.DataFrame, names: Sequence[str]) -> pd.Index | None:
    """A frame that was read from a file may still hold its dates as the file spelt them."""
    if not 0 < len(frame) <= MOST_ROWS:
        return None
    # Columns of measurements are many and slow to look through, and hold no calendar dates.
    # Only years, as in 1990.25, have fractions.
    possible = [
        column.dtype.kind != "f"
        or (column.dropna() % 1 == 0).all()
        or column.dropna().between(1700, 2200).all()
        for _, column in frame.items()
    ]
    cells = frame.loc[:, possible].reset_index(drop=True).astype(object)
    try:
        dates = dates_of(DataTable(cells), None, names)
    except InputError as error:
        warn(f"the dates in data cannot be read, so its rows are taken as they stand: {error}")
        return None
    is_counter = dates is not None and dates.dtype.kind != "M" and dates.is_monotonic_increasing
    return None if is_counter else dates


def _column(frame: pd.DataFrame, name: str) -> pd.Series:
    count = list(frame.columns).count(name)
    if not count:
        raise unknown("column", name, frame.columns)
    require(count == 1, f"{count} columns are named {name}. Rename all but one.")
    return frame[name]


def _frame(data: Any) -> pd.DataFrame:
    data = as_pandas(data)
    if isinstance(data, pd.Series) and data.name is not None:
        return data.to_frame()
    if isinstance(data, np.ndarray) and data.dtype.names:
        return pd.DataFrame(data)
    if not isinstance(data, pd.DataFrame):
        raise InputError(
            f"data is of type {type(data).__name__}, which has no named columns. Pass a frame, a "
            "dict of arrays or the path of a file."
        )
    return data


def _of_arrays(data: Mapping[Any, Any], names: Sequence[str]) -> pd.DataFrame:
    """pandas would align series by their labels and pad them, which hides a mistake."""
    arrays = {str(name): as_pandas(values) for name, values in data.items()}
    for name in names:
        if name not in arrays:
            raise unknown("column", name, arrays)
        shape = np.shape(arrays[name])
        require(len(shape) == 1, f"{name} has shape {shape}. Pass one value for each period.")
        first = len(arrays[names[0]])
        require(
            shape[0] == first, f"{names[0]} has {first} rows and {name} has {shape[0]}. Align them."
        )
    indexes = [
        values.index
        for name, values in data.items()
        if str(name) in names and hasattr(values, "iloc")
    ]
    require(
        all(index.equals(indexes[0]) for index in indexes),
        "the series in data have different indexes. Align them.",
    )
    columns = {
        name: pd.Series(values).reset_index(drop=True)
        for name, values in arrays.items()
        if name in names or (getattr(values, "ndim", 1) == 1 and _length(values) == first)
    }
    frame = pd.DataFrame(columns)
    return frame.set_axis(indexes[0]) if indexes else frame


def _length(values: Any) -> int | None:
    return len(values) if hasattr(values, "__len__") and not isinstance(values, str | set) else None
