"""The table in a file: its header, below any title, and its rows, above any footnotes."""

import numbers
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice, pairwise, takewhile
from typing import Any, NamedTuple

import pandas as pd

from mcsim.compose.datasets.date_spellings import looks_like_dates, text_of
from mcsim.compose.datasets.excel_cells import Rows
from mcsim.compose.datasets.formats import MOST_CELLS, TOO_WIDE, Reading
from mcsim.compose.datasets.numerals import is_error, is_formula, is_missing, is_numeral, is_truth
from mcsim.compose.datasets.value_labels import Labels
from mcsim.errors import InputError, require, unknown, warn

_TITLE_ROWS = 200
_WORDS = re.compile(r"[^\W\d]{3}|^[-=*#`]{3,}$")
_YEAR_FIRST = re.compile(r"(1[789]|20)\d\d([.,]?\d{1,4})?")
_SUMMARY = re.compile(r"(grand |sub)?total|sum|summe|gesamt|mean|average", re.IGNORECASE)


class DataTable(NamedTuple):
    cells: pd.DataFrame  # indexed by the rows' numbers in the file
    delimiter: str | None = None
    blank: Sequence[int] = ()  # the rows of empty cells that stood among them
    # What the file says of its columns, as in a `Reading`.
    categories: Sequence[str] = ()
    row_labels: Sequence[str] = ()
    value_labels: Mapping[str, Labels] = {}

    def name_of(self, wanted: str) -> str:
        """The header's own spelling. Letter case matters only between columns that differ by it."""
        names = list(self.cells.columns)
        found = [name for name in names if name == tidied(wanted)]
        found = found or [name for name in names if folded(name) == folded(wanted)]
        if not found:
            raise unknown("column", wanted, filter(None, names))
        require(len(found) == 1, f"{len(found)} columns are named {wanted}. Rename all but one.")
        return found[0]


def tidied(cell: Any) -> Any:
    """Text without the spaces and invisible marks that pasting leaves around it."""
    if not isinstance(cell, str):
        return cell
    if not cell.isascii():
        cell = re.sub("[\u200b-\u200f\u2060]", "", unicodedata.normalize("NFC", cell))
    return " ".join(cell.split())


def folded(cell: Any) -> str:
    return re.sub("[ _-]", "", tidied(str(cell)).casefold())


def table_with(wanted: Sequence[str], sheets: Iterable[Reading]) -> DataTable:
    """The header is the row that names the wanted columns. That also settles the delimiter."""
    seen, found = [], []
    for sheet in sheets:
        seen.append(sheet)
        if (header := _header(sheet, wanted)) is not None:
            found.append((sheet, header))
            if sheet.delimiter and len(sheet.rows[header]) > 1:
                found = found[-1:]
                break
    if not found:
        raise _without_header(seen, wanted)
    names = [sheet.name for sheet, _ in found if sheet.name]
    require(len(names) < 2, f"the sheets {', '.join(names)} all have these columns. Set sheet.")
    return _table(*found[0], wanted)


def _header(sheet: Reading, wanted: Sequence[str]) -> int | None:
    """The last row with all the names before the numbers start, as a title may have them too."""
    names, header = set(map(folded, wanted)), None
    for number, row in islice(sheet.rows.items(), _TITLE_ROWS):
        if names <= set(map(folded, row)):
            header = number
        elif header is not None and _has_numbers(row):
            return header
        elif header is not None and sum(cell != "" for cell in row) > len(sheet.rows[header]):
            header = None
    return header


def _has_numbers(row: list[Any]) -> bool:
    """Formulas, errors and truth values stand where numbers would."""
    kinds = (is_numeral, is_formula, is_error, is_truth)
    return any(
        isinstance(cell, numbers.Real) or any(is_kind(cell) for is_kind in kinds)
        for cell in map(tidied, row)
    )


def likeliest_header(sheets: list[Reading]) -> list[str]:
    """The longest row of names that has numbers below it. It is empty if there is none."""
    headers = []
    for sheet in sheets:
        rows = [row for row in islice(sheet.rows.values(), _TITLE_ROWS) if any(row)]
        for number, (row, following) in enumerate(pairwise(rows)):
            if len(row) == len(following) and not _has_numbers(row) and _has_numbers(following):
                # Units or tickers may stand between the names and the numbers. They recur.
                above = [each for each in rows[max(number - 2, 0) : number] if _is_like(each, row)]
                names = [
                    [name for cell in each if (name := tidied(str(cell)))] for each in [*above, row]
                ]
                headers.append(max(names, key=lambda each: len(set(each))))
                break
    return max(headers, key=len, default=[])


def _is_like(row: list[Any], header: list[Any]) -> bool:
    return len(row) == len(header) > 1 and not _has_numbers(row)


def _without_header(sheets: list[Reading], wanted: Sequence[str]) -> InputError:
    """Names the first column that the likeliest header lacks."""
    if not (header := likeliest_header(sheets)):
        return InputError(f"no row names the column {wanted[0]}. Add a header above the numbers.")
    lacking = [name for name in wanted if folded(name) not in map(folded, header)]
    return unknown("column", (lacking or wanted)[0], header)


def _table(sheet: Reading, header: int, wanted: Sequence[str]) -> DataTable:
    names = [tidied(str(cell)) for cell in sheet.rows[header]]
    rows = {n: [tidied(cell) for cell in row] for n, row in sheet.rows.items() if n > header}
    require(len(names) * len(rows) <= MOST_CELLS, TOO_WIDE)
    used = [i for i, name in enumerate(names) if folded(name) in map(folded, wanted)]
    kept = [number for number, row in rows.items() if any(cell != "" for cell in row)]
    if (second := _second_table(rows, kept, names)) is not None:
        warn(
            f"another table starts in row {second}. Only the first is read: to read the other, "
            "save it by itself."
        )
        kept = [number for number in kept if number < second]
    skipped = []
    while kept and _is_note(rows[kept[-1]], used):
        skipped.append(kept.pop())
    for _ in range(_headings([rows[number] for number in kept[:_TITLE_ROWS]], used)):
        label, *others = rows[kept[0]]
        # Under a header of several rows, pandas names the dates in a row of their own.
        if folded(label) in ("date", "datetime") and not any(others) and 0 not in used:
            names[0] = label
        skipped.append(kept.pop(0))
    require(kept, f"has no numbers below its header, in row {header}. Add the data.")
    if len(names) == 1:  # where an empty row may be a missing value
        skipped += set(range(kept[0], kept[-1])) - set(kept)
    if skipped:
        warn(f"rows that hold no data were skipped: {listed(skipped)}.")
    usual = pd.Series([len(rows[number]) for number in kept]).mode().max()
    for number in kept:
        _check_row(number, rows[number], names, usual)
    cells = [(rows[number] + [""] * len(names))[: len(names)] for number in kept]
    empty = {*range(kept[0], kept[-1])} - {*kept, *skipped}
    blank = [number for number in empty if len(rows.get(number, ())) > 1]
    return DataTable(
        pd.DataFrame(cells, kept, names, dtype=object),
        sheet.delimiter,
        blank,
        [tidied(name) for name in sheet.categories],
        [tidied(name) for name in sheet.row_labels],
        sheet.value_labels,
    )


def _second_table(rows: Rows, filled: list[int], names: list[str]) -> int | None:
    """The row of a header that stands below numbers, after an empty row or a title."""
    labels: list[Any] = []  # the first cells of the rows of numbers so far
    last = 0
    for number, following in pairwise(filled):
        row, below = rows[number], rows[following]
        if _has_numbers(row[1:] or row):
            labels.append(row[0])
            last = number
            continue
        is_header = _is_units(row) and sum(not is_missing(cell) for cell in row) > 1
        if not (labels and number > last + 1 and is_header and _has_numbers(below)):
            continue
        if [folded(cell) for cell in row if cell] != [folded(name) for name in names if name]:
            return number
        # The same header may also start a new page of the same table, whose dates then go on.
        starts_again = below[0] in labels or _layout(below[0]) != _layout(labels[-1])
        if starts_again and _are_dates(labels[-3:]):
            return number
    return None


def _layout(date: Any) -> str:
    """The same for 1/9/2024 and 1/10/2024, but not for 2024 and 202401."""
    text = re.sub(r"(?<!\d)\d(?!\d)", "00", text_of(date))
    return re.sub(r"\d", "0", re.sub(r"[^\W\d]+", "a", text))


def _are_dates(cells: list[Any]) -> bool:
    return bool(cells) and all(
        _YEAR_FIRST.fullmatch(text_of(cell)) or looks_like_dates(pd.Series([cell], dtype=object))
        for cell in cells
    )


def _headings(rows: list[list[Any]], used: list[int]) -> int:
    """How many of the first rows describe the columns: with units, tickers or codes.

    Codes are numbers, so such a row is known by the words that it has in place of a date.
    """
    count = sum(1 for _ in takewhile(_is_units, rows))
    if count == len(rows):  # the columns hold text, which is refused with its row
        return 0
    worded = sum(1 for _ in takewhile(lambda row: _is_units(row) or _is_label(row[0]), rows))
    if worded > count and 0 not in used and _are_dates([row[0] for row in rows[worded:][:3]]):
        return worded
    return count


def _is_label(cell: Any) -> bool:
    return isinstance(cell, str) and bool(_WORDS.search(cell)) and not re.search(r"\d", cell)


def listed(rows: Sequence[int]) -> str:
    return ", ".join(map(str, sorted(rows)[:5])) + " and more" * (len(rows) > 5)


def _is_note(row: list[Any], used: list[int]) -> bool:
    """Words in the first cell alone, or a sentence that delimiters have cut up."""
    values = [row[i] for i in used if i < len(row)]
    if not isinstance(row[0], str) or not _WORDS.search(row[0]) or _has_numbers(values):
        return False
    return all(cell == "" for cell in row[1:]) or not all(map(is_missing, values))


def _is_units(row: list[Any]) -> bool:
    """A second header, with no cell that starts with a digit."""
    text = all(isinstance(cell, str) and not re.match(r"[-+.,(−$€£]*\d", cell) for cell in row)
    return text and not (_has_numbers(row) or _are_dates(row[:1]))


def _check_row(number: int, row: list[Any], names: list[str], usual: int) -> None:
    require(
        not any(row[len(names) :]),
        f"row {number} has {len(row)} values under {len(names)} names. Quote values that hold the "
        "delimiter. If the rows start with labels, start the header with a name for them.",
    )
    require(
        len(row) >= min(usual, len(names)),
        f"row {number} has {len(row)} values under {len(names)} names. Write NA for a missing one.",
    )
    require(
        not _SUMMARY.fullmatch(str(row[0]).rstrip(":")),
        f"row {number} is a summary ({row[0]}), not an observation. Delete it.",
    )
