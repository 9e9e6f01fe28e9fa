"""The order of a pandas object's rows, where its index holds dates."""

import datetime
import re
from typing import Any

import numpy as np
import pandas as pd

from mcsim.compose.datasets.date_spellings import dates_in
from mcsim.compose.datasets.numeric_dates import calendar_dates
from mcsim.compose.datasets.periods import spellings_of
from mcsim.compose.datasets.time_order import gaps_in, time_order
from mcsim.errors import InputError, require, warn

# Only spellings that start with the year are unambiguous.
_DATE = re.compile(r"\d{4}(-?Q[1-4]|[-/]\d\d?([-/]\d\d?([ T].*)?)?)")


def in_time_order(y: Any, X: Any, name: str = "y") -> tuple[Any, Any]:
    """An array has no dates, so its rows move with those of the pandas object beside it."""
    orders = _order(y, name), _order(X, "X")

    def moved(data: Any, own: Any, other: Any) -> Any:
        if hasattr(data, "iloc"):
            return data if own is None else data.iloc[own]
        is_aligned = other is not None and hasattr(data, "__len__") and len(data) == len(other)
        if not is_aligned:
            return data
        return data[other] if isinstance(data, np.ndarray) else [data[row] for row in other]

    return moved(y, *orders), moved(X, *reversed(orders))


def _order(data: Any, name: str) -> Any:
    """The positions of the rows in time order, or None if they stay."""
    if not hasattr(data, "iloc"):
        return None
    if (dates := dates_of_labels(data.index)) is None:
        if _may_be_out_of_order(data.index):
            warn(
                f"the index of {name} seems to hold years or dates that do not increase. The rows "
                "are taken as they stand: sort them if that is not their order in time."
            )
        return None
    require(not dates.hasnans, f"{name} has rows without a date. Drop them, or fill in the dates.")
    return rows_by(dates, name)


def rows_by(dates: pd.Index, name: str) -> Any:
    """The positions of the rows in time order, or None if they stay. Any change is announced."""
    if dates.is_monotonic_increasing:
        return None
    order = time_order(dates)
    if not order.contrary:
        warn(f"the dates of {name} are not in increasing order, so its rows were sorted by date.")
        return order.rows
    row, is_reversed = order.contrary[0], order.rows[0] > 0
    warn(
        f"the dates of {name} are out of order where {shown(dates[row])} follows "
        f"{shown(dates[row - 1])}. Sorting would leave repeats or new gaps, so the rows are taken "
        f"{'from last to first' if is_reversed else 'as they stand'}. Correct the dates, keep one "
        "series if there are several, or sort the rows if the dates are right."
    )
    return order.rows if is_reversed else None


def _may_be_out_of_order(index: pd.Index) -> bool:
    levels = (index.get_level_values(number) for number in range(index.nlevels))
    return any(not level.is_monotonic_increasing and _are_unsorted_dates(level) for level in levels)


def _are_unsorted_dates(labels: pd.Index) -> bool:
    """The labels do not increase as they are written, but Q4 1990 and Q1 1991 do as dates."""
    if dates_of_labels(labels) is not None:
        return True
    if labels.dtype.kind in "iuf":
        are_years = 1500 <= labels.min() <= labels.max() <= 2200
        return are_years or calendar_dates(pd.Series(labels, dtype=float)) is not None
    if not (isinstance(labels[0], str) and spellings_of([labels[0]])):
        return False
    try:
        return not dates_in(pd.Series(labels, dtype=object)).is_monotonic_increasing
    except InputError:
        return False


def warn_of_repeats_and_gaps(index: pd.Index) -> None:
    dates = dates_of_labels(index)
    if dates is None:
        return
    if (repeats := np.flatnonzero(dates.duplicated())).size:
        warn(
            f"{repeats.size} dates are repeated, the first {shown(index[repeats[0]])}. The rows "
            "are taken as consecutive periods: drop or aggregate the repeated ones."
        )
    if (gaps := gaps_in(dates)).size:
        before, after = shown(index[gaps[0]]), shown(index[gaps[0] + 1])
        warn(
            f"the dates have {gaps.size} gap{'s' * (gaps.size > 1)}, the first between {before} "
            f"and {after}. The rows are taken as consecutive periods, so lags reach across a gap. "
            "To keep a formula's lags from that, add the absent dates as rows without values, and "
            "set missing=drop."
        )


def dates_of_labels(index: pd.Index) -> pd.DatetimeIndex | None:
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp()
    if isinstance(index, pd.TimedeltaIndex):
        return pd.Timestamp(0) + index
    if isinstance(index, pd.DatetimeIndex):
        return index.tz_localize(None) if (index == index.normalize()).all() else index
    labels = index.tolist() if index.dtype.kind in "OM" else []
    written = all(isinstance(each, str) and _DATE.fullmatch(each) for each in labels)
    if not labels or not (written or all(isinstance(each, datetime.date) for each in labels)):
        return None
    try:
        return pd.DatetimeIndex([_first_moment(each) for each in labels])
    except (ValueError, TypeError):
        return None


def _first_moment(label: Any) -> pd.Timestamp:
    is_quarter = isinstance(label, str) and "Q" in label
    return pd.Period(label, "Q").start_time if is_quarter else pd.Timestamp(label)


def place_of(index: pd.Index | None, position: int) -> str:
    """A row as its owner would look it up."""
    if index is None:
        return f"position {position}"
    label = shown(index[position])
    return f"{index.name or 'index'} {label}" if index.dtype.kind in "iuf" else label


def shown(label: Any) -> str:
    return str(label).removesuffix(" 00:00:00")
