"""Finding a table's dates, and reading them in their common spellings."""

import datetime
import re
import warnings
from collections.abc import Collection
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from mcsim.datasets.numerals import is_missing, is_numeral
from mcsim.datasets.table import Table
from mcsim.errors import InputError, require

_DATE_NAME = re.compile(
    r"(observation|obs|time)?[ _]?(date|time|period|datetime|timestamp)s?|datum|fecha|"
    r"year|jahr|yyyymm(dd)?|month|quarter|day",
    re.IGNORECASE,
)
_MONTHS_IN = {"quarter": 3, "qtr": 3, "month": 1}
_YEAR, _SMALL = r"(?P<year>\d{4})", r"(?P<part>\d\d?)"
_PERIODS = [  # each with the months in its period
    (rf"{_YEAR}[-: /.]?q{_SMALL}", 3),
    (rf"q{_SMALL}[-: /.]?{_YEAR}", 3),
    (rf"{_SMALL}q[-: /.]?{_YEAR}", 3),
    (rf"{_YEAR}[- ]?m{_SMALL}", 1),
    (rf"{_YEAR}[-:/]{_SMALL}", 1),
    (rf"{_YEAR}(?P<part>\d\d)", 1),
    (rf"{_SMALL}[-/.]{_YEAR}", 1),
]
_DAY_ZERO = pd.Timestamp("1899-12-30")  # of spreadsheets
_IN_DIGITS = re.compile(r"(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4}|\d\d)\b,?(.*)")
_IN_WORDS = ("%b-%y", "%b %y", "%y-%b", "%d-%b-%y", "%d %b %y", "%d%b%Y")


def dates_of(table: Table, named: str | None, data: Collection[str]) -> pd.Index | None:
    """The rows' dates, from the column `named`, or else the first that holds dates."""
    cells = table.cells.loc[:, ~table.cells.columns.duplicated()]
    if named is not None:
        return None if named.lower() == "none" else _dates(cells[table.name_of(named)])
    columns = {str(name).lower(): column for name, column in cells.items()}
    for name, column in cells.items():
        if name not in data and _looks_like_dates(column):
            return _dates(column)
    if "year" in columns and (unit := next(filter(columns.__contains__, _MONTHS_IN), None)):
        pairs = zip(columns["year"], columns[unit], strict=True)
        texts = [
            f"{_text(year)}{unit[0]}{_text(part).lower().lstrip('qm')}" for year, part in pairs
        ]
        if "day" not in columns and all(re.fullmatch(r"\d{4}[qm]\d\d?", text) for text in texts):
            return _dates(pd.Series(texts, cells.index, name=f"year and {unit}"))
        return None
    for name, column in cells.items():
        labelled = _DATE_NAME.fullmatch(str(name)) or (not name and name == cells.columns[0])
        if labelled and column.map(_text).map(is_numeral).mean() > 0.5:
            # A month or a day that recurs counts within a year, or within a week.
            recurs = str(name).lower() in ("month", "quarter", "day") and not column.is_unique
            if not recurs and (name or column.map(_text).str.len().min() >= 4):
                dates = _dates(column)
                # Other numbers that go up and down, such as durations, are data.
                if dates.dtype.kind == "M" or _in_order(dates):
                    return dates
    return None


def _in_order(dates: pd.Index) -> bool:
    return dates.is_monotonic_increasing or dates.is_monotonic_decreasing


def _text(cell: Any) -> str:
    return str(cell).removesuffix(".0")


def _looks_like_dates(column: pd.Series) -> bool:
    def is_date(cell: Any) -> bool:
        if not isinstance(cell, str):
            return isinstance(cell, datetime.date | pd.Period)
        if is_numeral(cell) or not re.search(r"\d\d", cell):
            return False
        days = () if _periods_like([cell]) else _calendar_days(pd.Series([cell]))
        return not days or any(each.notna().all() for each in days)

    return any(map(is_date, column.iloc[:3]))


def _periods_like(texts: Collection[str]) -> list[tuple[str, int]]:
    return [
        (form, months)
        for form, months in _PERIODS
        if any(re.fullmatch(form, text, re.IGNORECASE) for text in texts)
    ]


def _dates(column: pd.Series) -> pd.Index:
    if (missing := column.map(is_missing)).any():
        raise InputError(f"row {missing.idxmax()} has no {column.name or 'date'}. Add it.")
    texts = column.map(lambda cell: _text(cell.start_time if isinstance(cell, pd.Period) else cell))
    readings = [_periods(texts, *period) for period in _periods_like(texts.iloc[:5])]
    if not any(reading.notna().all() for reading in readings):
        readings += _counts(texts) if texts.map(is_numeral).mean() > 0.5 else _calendar_days(texts)
    complete = [pd.Index(reading) for reading in readings if reading.notna().all()]
    if not complete:
        row = max(readings, key=lambda reading: reading.notna().sum()).isna().idxmax()
        raise InputError(
            f"row {row}: {column.name} is {texts[row][:40]!r}, which is not a date like the "
            "others. Write it as 2024-01-31, or set date to none."
        )
    best = min(complete, key=_irregularity)
    require(
        _in_order(best)
        or all(np.array_equal(best.argsort(), other.argsort()) for other in complete),
        f"row {texts.index[0]}: {texts.iloc[0]} may have its day or its month first, and the rows "
        "are in order neither way. Write the dates as 2024-01-31.",
    )
    return best.rename(column.name)


def _irregularity(dates: pd.Index) -> tuple[bool, float]:
    """Read month first, 01/02/2024 and its like would be twelve days in a row and then a gap."""
    steps = np.diff(dates.sort_values().to_numpy()).astype(float)
    return not _in_order(dates), steps.max(initial=0) / max(
        np.median(steps) if steps.size else 0, 1
    )


def _periods(texts: pd.Series, form: str, months: int) -> pd.Series:
    parts = texts.str.extract(rf"^(?:{form})$", flags=re.IGNORECASE).astype(float)
    month = ((parts["part"] - 1) * months + 1).where(parts["year"].between(1000, 2999))
    return pd.to_datetime({"year": parts["year"], "month": month, "day": 1}, errors="coerce")


def _counts(texts: pd.Series) -> list[pd.Series]:
    """Years, 20240131, a spreadsheet's day numbers, or any other numbers that order the rows."""
    counts = pd.to_numeric(texts.str.replace(",", "."), errors="coerce")
    if texts.str.fullmatch(r"[12]\d{3}").all() and counts.max() < 2200 and counts.min() > 1700:
        return [pd.to_datetime(texts, format="%Y")]
    if texts.str.fullmatch(r"[12]\d{3}[01]\d[0-3]\d").all():
        return [pd.to_datetime(texts, format="%Y%m%d", errors="coerce")]
    if counts.between(10_000, 80_000).all() and _in_order(pd.Index(counts)):
        return [_DAY_ZERO + pd.to_timedelta(counts, unit="D")]
    return [counts]


def _calendar_days(texts: pd.Series) -> list[pd.Series]:
    """A reading for each convention that the spelling allows."""

    def read(texts: pd.Series, form: str, short_years: bool = False) -> pd.Series:
        with suppress(ValueError, OverflowError), warnings.catch_warnings(action="ignore"):
            zones = texts.str.extract(r":\d\d(?:\.\d+)? ?([-+]\d\d:?\d\d|Z)$")[0]
            # Midnight in a zone with summer time is still one day after the last.
            daily = texts.str.contains("[ T]00:00").all() and zones.notna().any()
            local = texts.str.replace(r"[ T]00:00.*", "", regex=True) if daily else texts
            dates = pd.to_datetime(local, format=form, errors="coerce", utc=True)
            dates = dates.dt.tz_localize(None)
            return _in_one_span(dates) if short_years else dates.where(dates.dt.year >= 1000)
        return pd.Series(pd.NaT, texts.index)

    digits = texts.str.extract(_IN_DIGITS).where(texts.str.match(_IN_DIGITS))
    if digits[0].notna().mean() > 0.5:
        short = digits[2].str.len() == 2
        year = digits[2].where(~short, "20" + digits[2])
        return [
            read(year + "-" + digits[month] + "-" + digits[day] + digits[3], "mixed", short.any())
            for month, day in ((0, 1), (1, 0))
        ]
    if texts.str.contains(r"\d{4}").mean() > 0.5:
        return [read(texts, "mixed")]
    return [read(texts, form, "%y" in form) for form in _IN_WORDS]


def _in_one_span(dates: pd.Series) -> pd.Series:
    """Two-digit years, given the centuries that leave no hole: the widest one is at the ends."""
    if dates.isna().any():
        return dates
    years = dates.dt.year % 100
    seen = np.unique(years)
    last = seen[np.diff(seen, append=seen[0] + 100).argmax()]
    wanted = (2000 if last < 69 else 1900) + years - 100 * (years > last)
    shifts = wanted - dates.dt.year
    moved = [date + pd.DateOffset(years=shift) for date, shift in zip(dates, shifts, strict=True)]
    return pd.Series(moved, dates.index)
