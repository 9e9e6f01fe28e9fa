"""The one rule by which dates reorder rows, in a file or in a frame.

Rows whose dates only rise stay, and rows whose dates only fall are reversed. Others are sorted,
unless that leaves repeated dates or new gaps while their own order may be right. Then the dates are
more likely at fault than the order: one is mistyped, all are misread, or two series are stacked.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd


class Order(NamedTuple):
    rows: Any  # their positions, from the oldest
    is_sorted: bool = False  # rather than kept or reversed
    # Where sorting was held back, the positions of the rows whose dates run against the others'.
    contrary: tuple[int, ...] = ()


def time_order(dates: pd.Index, guessed: bool = False) -> Order:
    """`guessed` says that the dates may be misread, as they may be if their years are short."""
    rows, steps = np.arange(len(dates)), _steps(dates)
    rises, falls = (steps > 0).sum(), (steps < 0).sum()
    if not rises or not falls:
        return Order(rows[::-1] if falls else rows)

    by_date = dates.argsort(kind="stable")
    were_neighbours = np.abs(np.diff(by_date)) == 1
    # In a shuffled file the rises less the falls have a mean of 0 and a variance of (T + 1) / 3.
    has_direction = abs(rises - falls) > min(0.6 * len(steps), 4 * np.sqrt((len(dates) + 1) / 3))
    if dates.has_duplicates:
        held_back = has_direction or guessed
    else:
        # Rows that were sorted as text have a direction too, but lose nearly all their neighbours.
        may_be_right = has_direction and (guessed or were_neighbours.mean() > 0.25)
        held_back = may_be_right and _has_new_gaps(dates[by_date], were_neighbours)
    if not held_back:
        return Order(by_date, is_sorted=True)
    if has_direction and falls > rises:
        return Order(rows[::-1], contrary=tuple(rows[1:][steps > 0]))
    return Order(rows, contrary=tuple(rows[1:][steps < 0]))


def _has_new_gaps(dates: pd.Index, were_neighbours: Any) -> bool:
    """Where the dates are uneven throughout, only the longest steps count."""
    steps, gaps = _steps(dates), gaps_in(dates)
    return bool((~were_neighbours[gaps] & (steps[gaps] > np.quantile(steps, 0.9))).any())


def is_even(dates: pd.Index) -> bool:
    """Whether the dates, once sorted, have neither repeats nor gaps."""
    return dates.is_unique and not gaps_in(dates.sort_values()).size


def gaps_in(dates: pd.Index) -> Any:
    """The rows after which a step is well over the usual one."""
    steps = _steps(dates)
    if not (steps > 0).any():
        return np.empty(0, int)
    usual = np.median(steps[steps > 0])
    if isinstance(dates, pd.DatetimeIndex):
        daily = pd.Timedelta(int(usual), dates.unit) == pd.Timedelta(days=1)
        if daily and (dates.day_of_week < 5).all():  # weekends and holidays are then no gaps
            days = dates.tz_localize(None).to_numpy().astype("datetime64[D]")
            return np.flatnonzero(np.busday_count(days[:-1], days[1:]) > 3)
    return np.flatnonzero(steps > 1.5 * usual)


def _steps(dates: pd.Index) -> Any:
    if isinstance(dates, pd.DatetimeIndex):
        return np.diff(dates.asi8).astype(float)
    return np.diff(dates.to_numpy(float))
