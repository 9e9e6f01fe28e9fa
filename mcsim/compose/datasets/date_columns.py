"""Finding the column, or the columns, that hold a table's dates."""

import re
from collections.abc import Collection

import pandas as pd

from mcsim.compose.datasets.date_spellings import dates_in, in_order, looks_like_dates, text_of
from mcsim.compose.datasets.numerals import is_numeral
from mcsim.compose.datasets.periods import with_centuries
from mcsim.compose.datasets.table import DataTable, folded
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
    """The rows' dates, from the column `named`, or else the first that holds dates."""
    cells = table.cells.loc[:, ~table.cells.columns.duplicated()]
    if named is not None:
        return None if named.lower() == "none" else dates_in(cells[table.name_of(named)])
    others = [column for name, column in cells.items() if name not in data]
    for column in filter(looks_like_dates, others):
        return dates_in(column)
    parts = {
        part: cells[name]
        for part, header in _PARTS.items()
        for name in cells.columns[::-1]
        if re.fullmatch(header, folded(name))
    }
    units = next((units for units in _JOINED if parts.keys() >= {*units}), None)
    if units and not parts["year"].is_unique:
        dates, unread = _joined(parts, units), [parts[unit] for unit in units]
    else:
        dates, unread = _numbered(cells), [*filter(_evidently_dates, others)][:1]
    if dates is None and unread:
        names = " and ".join(str(column.name) or "the unnamed column" for column in unread)
        example = " ".join(text_of(column.iloc[0]) for column in unread)[:40]
        warn(
            f"{names} cannot be read as dates (such as {example!r}), so the rows are taken in the "
            "file's order. If the oldest is first, set date to none. If not, write dates as "
            "2024-01-31."
        )
    return dates


def _joined(parts: dict[str, pd.Series], units: tuple[str, ...]) -> pd.Index | None:
    """From a column for the year, and others for its parts."""
    numbers = pd.DataFrame({unit: _part(parts[unit], unit) for unit in units})
    if numbers.isna().any(axis=None):
        return None
    if numbers["year"].max() < 100:
        numbers["year"] = with_centuries(numbers["year"])
    texts = [_JOINED[units].format(*row) for row in numbers.to_numpy(int)]
    try:
        return dates_in(pd.Series(texts, numbers.index, name=" and ".join(units)))
    except InputError:  # such as a 13th month, or the day of the year
        return None


def _part(column: pd.Series, unit: str) -> pd.Series:
    texts = column.map(text_of).str.lower()
    digits = texts.str.extract(r"^(?:[qmw]|fy)? ?([0-9]{1,4})q?$")[0]
    return digits.fillna(texts.str[:3].map(_NUMBERS.get(unit, {}))).astype(float)


def _numbered(cells: pd.DataFrame) -> pd.Index | None:
    """From the first column of plain numbers that are dates, by their header or as years."""
    for name, column in cells.items():
        texts = column.map(text_of)
        if _is_headed(name, _DATE, _TIME, _PARTS["year"]):
            dated = True
        elif _is_headed(name, "month|quarter|week|day"):
            dated = column.is_unique  # one that recurs counts within a year, or within a week
        elif not name and name == cells.columns[0]:
            dated = texts.str.len().min() >= 4
        else:
            years = texts.str.fullmatch(_A_YEAR).all() and len(texts) > 2
            dated = years and {*texts.astype(int).diff().iloc[1:]} in ({1}, {-1})
        if dated and texts.map(is_numeral).mean() > 0.5:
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
