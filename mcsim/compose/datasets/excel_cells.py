"""Cells of a workbook that hold no value, although pandas reads one: errors and bare formulas."""

import datetime
import io
import re
import zipfile
from collections import defaultdict
from contextlib import closing
from typing import Any

import pandas as pd

Rows = dict[int, list[Any]]  # by their numbers, from 1

# A formula's cell with no value. One whose value is the empty text has the type "str".
_NO_VALUE = re.compile(rb'<c (?![^>]*t="str")[^>]*><f[^>]*>([^<]*</f>)?(<v ?/>|<v></v>)?</c>')
# With these a workbook asks to be computed, or says that it was saved without being so.
_NOT_COMPUTED = re.compile(rb'fullCalcOnLoad="(1|true)"|calcOnSave="(0|false)"')
_FORMULA = re.compile(rb"<f[ >]")
_ZEROS = (0, "", datetime.time(0))  # the last is how a zero reads in a cell for dates


def show_errors(book: pd.ExcelFile, name: str, rows: Rows) -> None:
    """pandas gives NaN for every error, so that a broken reference would pass for #N/A."""
    places = [(n, i) for n, row in rows.items() for i, cell in enumerate(row) if cell != cell]
    if not places:
        return
    if book.engine == "xlrd":
        from xlrd import error_text_from_code

        sheet = book.book.sheet_by_name(name)
        for number, column in places:
            rows[number][column] = error_text_from_code[sheet.cell_value(number - 1, column)]
    elif book.engine == "openpyxl":
        stored = list(book.book[name].iter_rows(max_row=len(rows), values_only=True))
        for number, column in places:
            rows[number][column] = stored[number - 1][column]


def show_uncomputed(raw: bytes, sheets: dict[str, Rows], most_rows: int) -> None:
    """Programs write formulas without computing them. Those cells get the formula's text.

    openpyxl stores no value for them. XlsxWriter stores 0 and marks the workbook, so under that
    mark a formula is uncomputed if no copy of it in its column has any other value.
    """
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        names = archive.namelist()
        parts = [archive.read(name) for name in names if "worksheets/" in name]
        marked = any(
            _NOT_COMPUTED.search(archive.read(name))
            for name in names
            if name.endswith("workbook.xml")
        )
    has_empty = any(map(_NO_VALUE.search, parts))
    if not has_empty and not (marked and any(map(_FORMULA.search, parts))):
        return

    import openpyxl

    with closing(openpyxl.load_workbook(io.BytesIO(raw), read_only=True)) as book:
        for name, rows in sheets.items():
            for column, formulas in _formulas(book[name], most_rows).items():
                for number in formulas:
                    row = rows.setdefault(number, [])
                    row += [""] * (column + 1 - len(row))
                computed = {
                    _shape(text)
                    for number, text in formulas.items()
                    if rows[number][column] not in _ZEROS
                }
                for number, text in formulas.items():
                    is_stand_in = marked and _shape(text) not in computed
                    if is_stand_in or (has_empty and rows[number][column] == ""):
                        rows[number][column] = text


def _shape(formula: str) -> str:
    """The same for a formula and its copies in other rows."""
    return re.sub(r"(?<=[A-Za-z$])\d+", "", formula)


def _formulas(sheet: Any, most_rows: int) -> dict[int, dict[int, str]]:
    """By their column, from 0, and then their row."""
    sheet.reset_dimensions()  # which some programs state wrongly
    formulas: dict[int, dict[int, str]] = defaultdict(dict)
    for number, row in enumerate(sheet.iter_rows(), start=1):
        if number > most_rows:
            break
        for column, cell in enumerate(row):
            if cell.data_type == "f":
                # The formula of an array is an object that holds its text.
                formulas[column][number] = str(getattr(cell.value, "text", cell.value))
    return formulas
