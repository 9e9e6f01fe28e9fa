"""Years and their parts in the spellings that people use, such as 1995Q1, 1Q95 and 2024-W01."""

import re
from collections.abc import Collection
from typing import NamedTuple

import numpy as np
import pandas as pd


class Spelling(NamedTuple):
    pattern: str
    per_year: int


_WEEKS = 52
_YEAR, _ANY_YEAR = r"(?P<year>\d{4})", r"(?P<year>\d{4}|\d\d)"
_PART, _GAP, _FISCAL = r"(?P<part>\d\d?)", r"[-: /._']{0,2}", r"(?:fy ?)?"
_ROMAN = {"i": "1", "ii": "2", "iii": "3", "iv": "4"}
_SPELLINGS = [
    Spelling(rf"{_FISCAL}{_ANY_YEAR}{_GAP}q{_PART}", 4),
    Spelling(rf"q{_PART}{_GAP}{_FISCAL}{_YEAR}", 4),
    Spelling(rf"q(?P<part>\d)[-: /._']{{1,2}}{_FISCAL}(?P<year>\d\d)", 4),
    Spelling(rf"{_PART}q{_GAP}{_FISCAL}{_ANY_YEAR}", 4),
    Spelling(rf"{_YEAR}{_GAP}(?P<part>iv|i{{1,3}})", 4),
    Spelling(rf"(?P<part>iv|i{{1,3}})[-: /.]{_YEAR}", 4),
    Spelling(rf"{_YEAR}{_GAP}[hs](?P<part>[12])", 2),
    Spelling(rf"{_YEAR}{_GAP}m{_PART}", 12),
    Spelling(rf"{_YEAR}{_GAP}w{_PART}", _WEEKS),
    Spelling(rf"fy{_GAP}{_ANY_YEAR}", 1),
    Spelling(rf"{_FISCAL}{_YEAR} ?[-–/] ?(?P<next>\d{{4}}|\d\d)", 1),
    Spelling(r"fy ?(?P<year>\d\d)[-–/](?P<next>\d\d)", 1),
    # A bare number may count months or quarters. The steps between the dates tell which.
    Spelling(rf"{_YEAR}[-:/]?{_PART}", 12),
    Spelling(rf"{_YEAR}(?:[-:/]?|:0)(?P<part>[1-4])", 4),
    Spelling(rf"{_PART}[-/.]{_YEAR}", 12),
    Spelling(rf"(?P<part>[1-4])[-/.]{_YEAR}", 4),
]


def spellings_of(texts: Collection[str]) -> list[Spelling]:
    return [spelling for spelling in _SPELLINGS if any(_is_spelt(text, spelling) for text in texts)]


def _is_spelt(text: str, spelling: Spelling) -> bool:
    """A fiscal year such as 1960/61 names two years in a row, which 1000-2000 does not."""
    found = re.fullmatch(spelling.pattern, text, re.IGNORECASE)
    if found and (following := found.groupdict().get("next")):
        return str(int(found["year"]) + 1).zfill(2).endswith(following)
    return bool(found)


def first_days(texts: pd.Series, spelling: Spelling) -> pd.Series:
    """NaT where a text is not spelt so."""
    found = texts.str.lower().str.extract(rf"^(?:{spelling.pattern})$")
    year = found["year"].astype(float)
    if (found["year"].dropna().str.len() == 2).all():
        year = with_centuries(year)
    year = year.where(year.between(1000, 2999))
    if "next" in found:
        year = year.where([_is_spelt(text, spelling) for text in texts])
    part = found["part"].replace(_ROMAN).astype(float) if "part" in found else 1
    if spelling.per_year == _WEEKS:  # ISO 8601: the first week is that of 4 January
        fourth = pd.to_datetime({"year": year, "month": 1, "day": 4}, errors="coerce")
        days = (7 * (part - 1) - fourth.dt.day_of_week).where((part >= 1) & (part <= _WEEKS + 1))
        return fourth + pd.to_timedelta(days, unit="D")
    month = (part - 1) * (12 // spelling.per_year) + 1
    return pd.to_datetime({"year": year, "month": month, "day": 1}, errors="coerce")


def with_centuries(years: pd.Series) -> pd.Series:
    """Two-digit years, given the centuries that leave no hole: the widest one is at the ends."""
    seen = np.unique(years.dropna())
    if not seen.size:
        return years
    if years.notna().all():
        # A century or more has no hole, so there only the rows' own order can tell.
        run = pd.Series(np.unwrap(years.to_numpy(float), period=100), years.index).round()
        in_order = run.is_monotonic_increasing or run.is_monotonic_decreasing
        if in_order and np.ptp(run) >= 99 and run.diff().abs().max() <= 10:
            latest = run.max() % 100
            return ((2000 if latest < 69 else 1900) + latest + run - run.max()).astype(years.dtype)
    last = seen[np.diff(seen, append=seen[0] + 100).argmax()]
    return (2000 if last < 69 else 1900) + years - 100 * (years > last)
