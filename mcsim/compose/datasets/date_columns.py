"""Finding the column, or the columns, that hold a table's dates."""

import re
from collections.abc import Collection
from contextlib import suppress

import pandas as pd

from mcsim.compose.datasets.date_spellings import dates_in, in_order, looks_like_dates, text_of
from mcsim.compose.datasets.numerals import is_missing, is_numeral
from mcsim.compose.datasets.numeric_dates import calendar_dates, falls_like_dates
from mcsim.compose.datasets.periods import with_centuries
from mcsim.compose.datasets.table import DataTable, folded
from mcsim.compose.datasets.time_order import is_even
from mcsim.errors import InputError, warn

# Headers, as `folded` spells them.
_PARTS = {
    "year": "(f|fiscal|cal|calendar)?(year|yr)|fy|yyyy|jahr|ann[ée]e|año|anno",
    "month": "month(name)?|mon|mo|mth|mm|monat|mois|mes",
    "quarter": "(f|fiscal)?(quarter|qtr)|quartal|trimestre",
    "week": "week|wk",
    "day": "day|dd|dy|tag|jour|d[ií]a",
}
_DATE = "(observation|obs|time|data)?(date|datetime|timestamp)s?|datum|fecha|yyyymm(dd)?"
_TIME = "(observation|obs|time)?(time|period)s?"  # whose numbers may be durations
_DATE_WORD = re.compile("date|year|month|quarter|period|time", re.IGNORECASE)
_A_YEAR = r"(?:1[89]|20)\d\d"
_TIME_OF_DAY = r"(?i)\d\d?:\d\d(:\d\d(\.\d+)?)?( ?[ap]m)?"
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_NUMBERS = {
    "month": {name: str(number) for number, name in enumerate(_MONTHS, start=1)},
    "quarter": {"i": "1", "ii": "2", "iii": "3", "iv": "4"},
}
_JOINED = {
    ("year", "month", "day"): "{}-{:0>2}-{:0>2}",
    ("year", "month"): "{}m{}",
    ("year", "week"): "{}w{}",
    ("year", "quarter"): "{}q{}",
}


def dates_of(table: DataTable, named: str | None, data: Collection[str]) -> pd.Index | None:
    """The rows' dates, from the column `named`, or else from those that tell the rows apart."""
    cells = table.cells.loc[:, ~table.cells.columns.duplicated()]
    if named is not None:
        if named.lower() == "none":
            return None
        return _with_times(dates_in(cells[table.name_of(named)]), cells)
    # A column with one date throughout, such as that of the download, says nothing of the order.
    others = [column for name, column in cells.items() if name not in data and _varies(column)]
    spelt = [column for column in others if looks_like_dates(column)]
    dates = _with_times(_likeliest(spelt, table.row_labels), cells) if spelt else None
    if dates is not None and 2 * dates.nunique() > len(dates):
        return dates
    numbered, unread = _from_numbers(cells, others)
    if dates is not None:
        is_finer = numbered is not None and numbered.nunique() > dates.nunique()
        return numbered if is_finer and isinstance(numbered, pd.DatetimeIndex) else dates
    if numbered is None and (numbered := _under_any_header(others)) is not None:
        return numbered
    if numbered is None and unread:
        names = " and ".join(str(column.name) or "the unnamed column" for column in unread)
        example = " ".join(text_of(column.iloc[0]) for column in unread)[:40]
        warn(
            f"{names} cannot be read as dates (such as {example!r}), so the rows are taken in the "
            "file's order. If the oldest is first, set date to none. If not, write dates as "
            "2024-01-31."
        )
    elif numbered is None or (numbered.dtype.kind != "M" and numbered.is_monotonic_increasing):
        _warn_of_possible_dates(others)  # a counter of the rows rises whichever way they run
    return numbered


def _numbers(column: pd.Series) -> pd.Series:
    """NaN where a cell is no number."""
    texts = column.map(text_of).str.replace(",", ".")
    return pd.to_numeric(texts, errors="coerce").astype(float)


def _may_be_dates(columns: list[pd.Series]) -> list[pd.Series]:
    """As numbers. Most columns are measurements, and their first rows are enough to tell."""

    def may_be(numbers: pd.Series) -> bool:
        return numbers.is_monotonic_decreasing or calendar_dates(numbers) is not None

    return [_numbers(column) for column in columns if may_be(_numbers(column.iloc[:12]).dropna())]


def _under_any_header(columns: list[pd.Series]) -> pd.Index | None:
    """Numbers that all spell calendar dates, each once and in order, are no coincidence."""
    readings = [
        pd.Index(dates, name=numbers.name)
        for numbers in _may_be_dates(columns)
        if len(numbers) > 5 and (dates := calendar_dates(numbers)) is not None
    ]
    readings = [dates for dates in readings if dates.is_unique and in_order(dates)]
    dates = max(readings, key=lambda each: each.is_monotonic_increasing, default=None)
    if dates is not None and dates.is_monotonic_decreasing:
        warn(
            f"{dates.name or 'the unnamed column'} reads as dates, newest first, so the rows were "
            "reversed. To keep their order, set date to none."
        )
    return dates


def _warn_of_possible_dates(columns: list[pd.Series]) -> None:
    for numbers in _may_be_dates(columns):
        known = numbers.dropna()
        if 2 * len(known) <= len(numbers) or known.is_monotonic_increasing:
            continue
        dates = calendar_dates(known)
        # Prices such as 1990.25 spell dates too, but do not fill a calendar.
        is_dated = dates is not None and (known.min() > 100_000 or is_even(pd.Index(dates)))
        if is_dated or falls_like_dates(known):
            name = numbers.name or "the unnamed column"
            course = "falls steadily" if known.is_monotonic_decreasing else "is out of order"
            warn(
                f"{name} may hold dates, and {course}, but the rows are taken as they stand. If it "
                f"does, set date to {name}. If the oldest row is first, set date to none."
            )
            return


def _distinct(column: pd.Series) -> int:
    return len({*map(str, column)})


def _varies(column: pd.Series) -> bool:
    first = str(column.iloc[0])
    return any(str(cell) != first for cell in column)


def _likeliest(columns: list[pd.Series], index: Collection[str]) -> pd.Index:
    """The file's own index. Or else, of those that tell most rows apart, the first even one."""
    most = max(map(_distinct, columns))
    columns = [column for column in columns if 2 * _distinct(column) > most]
    columns = [column for column in columns if column.name in index] or columns
    columns = [column for column in columns if not column.map(is_missing).any()] or columns
    readings = [dates_in(columns[0])]
    for column in columns[1:]:
        with suppress(InputError):
            readings.append(dates_in(column))
    return min(readings, key=lambda dates: (not is_even(dates), not in_order(dates)))


def _with_times(dates: pd.Index, cells: pd.DataFrame) -> pd.Index:
    """Days that recur may have their times in a column of their own."""
    if dates.is_unique or not isinstance(dates, pd.DatetimeIndex):
        return dates
    for name, column in cells.items():
        if _is_headed(name, "time|hour|zeit|uhrzeit|heure|hora"):
            texts = column.map(str)
            if texts.str.fullmatch(_TIME_OF_DAY).all():
                times = pd.to_datetime("2000-01-01 " + texts, format="mixed", errors="coerce")
                if times.notna().all():
                    since_midnight = (times - pd.Timestamp("2000-01-01")).to_numpy()
                    return (dates.normalize() + since_midnight).rename(dates.name)
    return dates


def _from_numbers(
    cells: pd.DataFrame, others: list[pd.Series]
) -> tuple[pd.Index | None, list[pd.Series]]:
    """The dates, if any, and the columns that seem to hold dates whether or not they were read."""
    parts = {
        part: cells[name]
        for part, header in _PARTS.items()
        for name in cells.columns[::-1]
        if re.fullmatch(header, folded(name))
    }
    units = next((units for units in _JOINED if parts.keys() >= {*units}), None)
    if units and not parts["year"].is_unique:
        return _joined(parts, units), [parts[unit] for unit in units]
    return _numbered(cells), [*filter(_evidently_dates, others)][:1]


def _joined(parts: dict[str, pd.Series], units: tuple[str, ...]) -> pd.Index | None:
    """From a column for the year, and others for its parts."""
    numbers = pd.DataFrame({unit: _part(parts[unit], unit) for unit in units})
    # Printed tables give each year only in its first row.
    is_filled = numbers["year"].hasnans
    numbers["year"] = numbers["year"].ffill()
    if numbers.isna().any(axis=None):
        return None
    if numbers["year"].max() < 100:
        numbers["year"] = with_centuries(numbers["year"])
    if "month" in units:
        numbers["year"] = _calendar_years(numbers["year"], numbers["month"])
    texts = [_JOINED[units].format(*row) for row in numbers.to_numpy(int)]
    try:
        dates = dates_in(pd.Series(texts, numbers.index, name=" and ".join(units)))
    except InputError:  # such as a 13th month, or the day of the year
        return None
    return None if is_filled and not (in_order(dates) and dates.is_unique) else dates


def _calendar_years(years: pd.Series, months: pd.Series) -> pd.Series:
    """Beside a fiscal year, January 2024 follows December 2024. That is not sorted away.

    Such a year is taken to be named after the calendar year in which it ends.
    """
    for first_month in range(2, 13):
        shifted = years - (months >= first_month)
        count = pd.Index(12 * shifted + months)
        is_unbroken = in_order(count) and count.nunique() == count.max() - count.min() + 1
        if is_unbroken and not in_order(pd.Index(12 * years + months)):
            return shifted
    return years


def _part(column: pd.Series, unit: str) -> pd.Series:
    texts = column.map(text_of).str.lower()
    digits = texts.str.extract(r"^(?:[qmw]|fy)? ?([0-9]{1,4})q?$")[0]
    return digits.astype(float).fillna(texts.str[:3].map(_NUMBERS.get(unit, {})).astype(float))


def _numbered(cells: pd.DataFrame) -> pd.Index | None:
    """From the first column of plain numbers that are dates, by their header or as years."""
    for name, column in cells.items():
        if _is_headed(name, _DATE, _TIME, _PARTS["year"]):
            dated = True
        elif _is_headed(name, "month|quarter|week|day"):
            dated = column.is_unique  # one that recurs counts within a year, or within a week
        elif not name and name == cells.columns[0]:
            dated = column.map(text_of).str.len().min() >= 4
        else:
            years = len(column) > 2 and all(re.fullmatch(_A_YEAR, text_of(cell)) for cell in column)
            dated = years and {*column.map(text_of).astype(int).diff().iloc[1:]} in ({1}, {-1})
        if dated and _varies(column) and column.map(text_of).map(is_numeral).mean() > 0.5:
            dates = dates_in(column)
            # Other numbers that go up and down, such as durations, are data.
            if dates.dtype.kind == "M" or in_order(dates):
                return dates
    return None


def _is_headed(name: object, *headers: str) -> bool:
    return any(re.fullmatch(header, folded(name)) for header in headers)


def _evidently_dates(column: pd.Series) -> bool:
    """By its header, or by the years in its cells."""
    texts = column.iloc[:200].map(text_of)
    if _is_headed(column.name, _DATE, _PARTS["year"], "month|quarter|qtr|week"):
        return True
    if texts.map(is_numeral).mean() > 0.5:
        stamped = texts.str.fullmatch(rf"{_A_YEAR}([.,]?\d{{1,4}})?").all()
        return bool(stamped and _DATE_WORD.search(str(column.name)))
    if _is_headed(column.name, _TIME):
        return bool(texts.str.contains(r"\d").mean() > 0.5)
    with_year = texts.str.contains(rf"(?<!\d){_A_YEAR}(?!\d)") & (texts.str.len() <= 30)
    return bool(with_year.mean() > 0.8 and texts.nunique() > len(texts) / 2)
