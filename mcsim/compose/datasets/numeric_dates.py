"""Dates that are written as plain numbers, known by their values whatever their header."""

import numpy as np
import pandas as pd

_FIRST_YEAR, _LAST_YEAR = 1700, 2199


def calendar_dates(numbers: pd.Series) -> pd.Series | None:
    """From 20240131, 202401, 20241, 2024.01, 2024.1 or 2024.25, if every number is of one form."""
    if _are_years(numbers):
        year = numbers // 1
        fraction = numbers - year
        if not fraction.any():  # whole numbers of this size may be anything
            return None
        readings = [
            (year, 3 * _whole(10 * fraction) - 2, 1),
            (year, _whole(100 * fraction), 1),
            (year, _whole(12 * fraction, within=0.07) + 1, 1),  # twelfths to two decimals
        ]
    elif (numbers % 1 != 0).any():
        return None
    elif _are_years(numbers / 10):
        readings = [(numbers // 10, 3 * (numbers % 10) - 2, 1)]
    elif _are_years(numbers / 100):
        readings = [(numbers // 100, numbers % 100, 1)]
    elif _are_years(numbers / 10_000):
        readings = [(numbers // 10_000, numbers // 100 % 100, numbers % 100)]
    else:
        return None
    for year, month, day in readings:
        if month.between(1, 12).all():
            dates = pd.to_datetime({"year": year, "month": month, "day": day}, errors="coerce")
            if dates.notna().all():
                return dates
    return None


def falls_like_dates(numbers: pd.Series) -> bool:
    """Whether they fall throughout, and start with a year or else count in even steps.

    Stata, SAS, spreadsheets and Unix count periods from a day of their own.
    """
    steps = -np.diff(numbers.to_numpy(float))
    if len(steps) < 5 or not (steps >= 0).all() or (steps > 0).mean() <= 0.5:
        return False
    if _are_years(numbers):
        return True
    if (numbers % 1 != 0).any():
        return False
    # Months differ in length by a day, and trading days have weekends between them.
    is_steady = np.isclose(steps, np.median(steps), rtol=0.04).mean() > 0.7
    return bool(is_steady) or any(_are_years(numbers / 10**digits) for digits in (2, 4, 6, 8, 10))


def _are_years(numbers: pd.Series) -> bool:
    return bool((numbers // 1).between(_FIRST_YEAR, _LAST_YEAR).all())


def _whole(numbers: pd.Series, within: float = 0.02) -> pd.Series:
    """NaN where a number is not that near a whole one. Single precision moves it a little."""
    return numbers.round().where((numbers - numbers.round()).abs() <= within)
