"""Reading a column of dates in their common spellings."""

import datetime
import re
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from mcsim.common.process_state import warnings_ignored
from mcsim.compose.datasets.numerals import is_missing, is_numeral, refuse_formula
from mcsim.compose.datasets.numeric_dates import calendar_dates
from mcsim.compose.datasets.periods import first_days, spellings_of, with_centuries
from mcsim.compose.datasets.time_order import is_even
from mcsim.errors import InputError, require

_DAY_ZERO = pd.Timestamp("1899-12-30")  # of spreadsheets
_IN_DIGITS = re.compile(r"(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4}|\d\d)\b,?(.*)")
_IN_WORDS = ("%b-%y", "%b %y", "%y-%b", "%d-%b-%y", "%d %b %y", "%d%b%Y")
# Browsers write GMT-0400 (Eastern Daylight Time), which pandas takes for four hours east.
_NAMED_OFFSET = re.compile(r" ?(?:GMT|UTC) ?([-+])(\d\d?):?(\d\d)?(?: \(.*\))?$", re.IGNORECASE)
_OR_DELETE = "or delete the row if it is no observation"


def in_order(dates: pd.Index) -> bool:
    return dates.is_monotonic_increasing or dates.is_monotonic_decreasing


def text_of(cell: Any) -> str:
    return str(cell).removesuffix(".0")


def looks_like_dates(column: pd.Series) -> bool:
    def is_date(cell: Any) -> bool:
        if not isinstance(cell, str):
            return isinstance(cell, datetime.date | pd.Period)
        if is_numeral(cell) or not re.search(r"\d\d", cell):
            return False
        days = () if spellings_of([cell]) else _calendar_days(pd.Series([cell]))
        return not days or any(each.notna().all() for each in days)

    return any(map(is_date, column.iloc[:3]))


def dates_in(column: pd.Series) -> pd.Index:
    if (missing := column.map(is_missing)).any():
        raise InputError(
            f"row {missing.idxmax()} has no {column.name or 'date'}. Add it, {_OR_DELETE}."
        )
    for row, cell in column.items():
        refuse_formula(cell, row, column.name)
    texts = column.map(
        lambda cell: text_of(cell.start_time if isinstance(cell, pd.Period) else cell)
    )
    readings = [first_days(texts, spelling) for spelling in spellings_of(texts.iloc[:5])]
    numeric = texts.map(is_numeral).mean() > 0.5
    if not any(reading.notna().all() for reading in readings):
        readings += _counts(texts) if numeric else _calendar_days(texts)
    elif numeric:  # 19951 may also be a spreadsheet's day number
        readings += [reading for reading in _counts(texts) if reading.dtype.kind == "M"]
    complete = [pd.Index(reading) for reading in readings if reading.notna().all()]
    if not complete:
        row = max(readings, key=lambda reading: reading.notna().sum()).isna().idxmax()
        # To ignore the dates is no remedy: the row may be no data, or the newest may be first.
        raise InputError(
            f"row {row}: {column.name or 'the date'} is {texts[row][:40]!r}, which is not a "
            f"date like the others. Write it as 2024-01-31, {_OR_DELETE}."
        )
    best = min(complete, key=_irregularity)
    rivals = [each for each in complete if not np.array_equal(best.argsort(), each.argsort())]
    require(
        in_order(best) or not rivals or (is_even(best) and not any(map(is_even, rivals))),
        f"row {texts.index[0]}: {texts.iloc[0]} may have its day or its month first, and the rows "
        "are in order neither way. Write the dates as 2024-01-31.",
    )
    return best.rename(column.name)


def _irregularity(dates: pd.Index) -> tuple[bool, float]:
    """Read month first, 01/02/2024 and its like would be twelve days in a row and then a gap."""
    steps = np.diff(dates.sort_values().to_numpy()).astype(float)
    longest = steps.max(initial=0) / max(np.median(steps) if steps.size else 0, 1)
    return not in_order(dates), max(longest, 1.5)  # months and years differ a little in length


def _counts(texts: pd.Series) -> list[pd.Series]:
    """Years, 20240131, 2024.25, a spreadsheet's day numbers, or others that order the rows."""
    counts = pd.to_numeric(texts.str.replace(",", "."), errors="coerce")
    if texts.str.fullmatch(r"[12]\d{3}").all() and counts.max() < 2200 and counts.min() > 1700:
        return [pd.to_datetime(texts, format="%Y")]
    if texts.str.fullmatch(r"[12]\d{3}[01]\d[0-3]\d").all():
        return [pd.to_datetime(texts, format="%Y%m%d", errors="coerce")]
    if counts.max() < 10_000 and (dates := calendar_dates(counts)) is not None:
        return [dates]
    if counts.between(10_000, 80_000).all() and in_order(pd.Index(counts)):
        return [_DAY_ZERO + pd.to_timedelta(counts, unit="D")]
    return [counts]


def _calendar_days(texts: pd.Series) -> list[pd.Series]:
    """A reading for each convention that the spelling allows."""

    def read(texts: pd.Series, form: str, short_years: bool = False) -> pd.Series:
        with suppress(ValueError, OverflowError), warnings_ignored():
            zones = texts.str.extract(r":\d\d(?:\.\d+)? ?([-+]\d\d:?\d\d|Z)$")[0]
            # Midnight in a zone with summer time is still one day after the last.
            daily = texts.str.contains("[ T]00:00").all() and zones.notna().any()
            local = texts.str.replace(r"[ T]00:00.*", "", regex=True) if daily else texts
            dates = pd.to_datetime(local, format=form, errors="coerce", utc=True)
            dates = dates.dt.tz_localize(None)
            return _in_one_span(dates) if short_years else dates.where(dates.dt.year >= 1000)
        return pd.Series(pd.NaT, texts.index)

    texts = texts.str.replace(_NAMED_OFFSET, _plain_offset, regex=True)
    digits = texts.str.extract(_IN_DIGITS).where(texts.str.match(_IN_DIGITS))
    if digits[0].notna().mean() > 0.5:
        short = digits[2].str.len() == 2
        layouts = [(2, 0, 1), (2, 1, 0)]  # where the year, the month and the day stand
        if (short & (digits[0].str.len() == 2)).mean() > 0.5:
            layouts.append((0, 1, 2))
        readings = []
        for year, month, day in layouts:
            years = digits[year].where(~short, "20" + digits[year])
            spelt = years + "-" + digits[month] + "-" + digits[day] + digits[3]
            readings.append(read(spelt, "mixed", short.any()))
        return readings
    if texts.str.contains(r"\d{4}").mean() > 0.5:
        return [read(texts, "mixed")]
    return [read(texts, form, "%y" in form) for form in _IN_WORDS]


def _plain_offset(found: re.Match[str]) -> str:
    sign, hours, minutes = found.groups("00")
    return f" {sign}{hours:0>2}:{minutes}"


def _in_one_span(dates: pd.Series) -> pd.Series:
    if dates.isna().any():
        return dates
    shifts = with_centuries(dates.dt.year % 100) - dates.dt.year
    moved = [date + pd.DateOffset(years=shift) for date, shift in zip(dates, shifts, strict=True)]
    return pd.Series(moved, dates.index)
