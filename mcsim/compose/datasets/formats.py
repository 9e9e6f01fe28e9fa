"""A file's cells, whatever its format, with the numbers that its rows have in an editor."""

import csv
import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import closing
from itertools import zip_longest
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from mcsim.common.process_state import warnings_ignored
from mcsim.compose.config.yaml_text import decoded
from mcsim.compose.datasets.numerals import is_formula
from mcsim.errors import InputError, require, unknown

MOST_BYTES = 20_000_000
MOST_ROWS = 100_000
MOST_CELLS = 10_000_000
_DELIMITERS = "\t;,| "
_PACKED = (b"\x1f\x8b", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd")  # gzip, xz and zstd
# A formula's cell with no value. One whose value is the empty text has the type "str".
_UNCOMPUTED = re.compile(rb'<c (?![^>]*t="str")[^>]*><f[^>]*>([^<]*</f>)?(<v ?/>|<v></v>)?</c>')
_NOT_A_TABLE = "is not text, Excel, Stata or Parquet. Unpack it, or save it as CSV."
_TOO_LONG = f"has more than {MOST_ROWS:,} rows. Save the rows that you need."
TOO_WIDE = "is too large once unpacked. Save the columns that you need as CSV."


class Reading(NamedTuple):
    """One way to see a file as a table: a text file has one for each delimiter."""

    rows: dict[int, list[Any]]  # by their numbers
    delimiter: str | None = None
    name: str | None = None
    categories: tuple[str, ...] = ()


def sheets_of(path: Path, sheet: str | None) -> Iterator[Reading]:
    raw = _content(path)
    is_workbook = raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))
    require(is_workbook or sheet is None, "has no sheets. Remove sheet.")
    if is_workbook:
        kind, reader = "Excel", lambda: _workbook(raw, sheet)
    elif raw.startswith(b"PAR1"):
        kind, reader = "Parquet", lambda: _records(_parquet(raw))
    elif raw.startswith(b"<stata_dta>") or path.suffix.lower() == ".dta":
        kind, reader = "Stata", lambda: _records(_stata(raw))
    else:
        require(not raw.startswith(_PACKED), _NOT_A_TABLE)
        return _delimited(decoded(raw))
    try:
        with warnings_ignored():  # of styles and labels, which are not read
            return iter(reader())
    except InputError:
        raise
    except Exception as error:  # each library has its own errors for a damaged file
        raise InputError(f"cannot be read as {kind} ({error}). Save it again, or as CSV.") from None


def _content(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            raw = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}.") from None
    require(
        len(raw) <= MOST_BYTES,
        f"is larger than {MOST_BYTES // 10**6} MB. Save the rows and columns that you need.",
    )
    require(raw.strip(), "is empty. Save the data with a header row.")
    return raw


def _delimited(text: str) -> Iterator[Reading]:
    text = re.sub(r"\r*\n|\r", "\n", text.replace("\ufeff", "").rstrip("\x1a\x00"))
    require(not re.search(r"[\x00-\x08]", text), _NOT_A_TABLE)
    require(text.count("\n") <= MOST_ROWS + 1, _TOO_LONG)
    for delimiter in _DELIMITERS:
        spaced = re.sub(r"(?m)^[ \t]+|[ \t]+$", "", text) if delimiter == " " else text
        reader = csv.reader(io.StringIO(spaced), delimiter=delimiter, skipinitialspace=True)
        rows, number = {}, 1
        try:
            for row in reader:
                rows[number], number = row, reader.line_num + 1
        except csv.Error:
            raise InputError(f"row {number}: a quotation mark is never closed. Close it.") from None
        yield Reading(rows, delimiter)


def _workbook(raw: bytes, wanted: str | None) -> list[Reading]:
    if raw.startswith(b"PK"):
        unpacked = sum(each.file_size for each in zipfile.ZipFile(io.BytesIO(raw)).infolist())
        require(unpacked <= 3 * MOST_BYTES, TOO_WIDE)
    sheets = []
    with pd.ExcelFile(io.BytesIO(raw)) as book:
        names = [str(name) for name in book.sheet_names]
        chosen = [name for name in names if wanted is None or name.casefold() == wanted.casefold()]
        if not chosen:
            raise unknown("sheet", wanted, names)
        for name in chosen:
            cells = book.parse(
                name, header=None, dtype=object, na_filter=False, nrows=MOST_ROWS + 2
            )
            require(len(cells) <= MOST_ROWS + 1, _TOO_LONG)
            sheets.append(Reading(dict(enumerate(cells.to_numpy().tolist(), start=1)), name=name))
    if raw.startswith(b"PK") and _has_uncomputed(raw):
        _show_formulas(raw, sheets)
    return sheets


def _has_uncomputed(raw: bytes) -> bool:
    with zipfile.ZipFile(io.BytesIO(raw)) as book:
        parts = (name for name in book.namelist() if "worksheets/" in name)
        return any(_UNCOMPUTED.search(book.read(name)) for name in parts)


def _show_formulas(raw: bytes, sheets: list[Reading]) -> None:
    """Programs write formulas without their values, which would pass for empty cells."""
    import openpyxl

    with closing(openpyxl.load_workbook(io.BytesIO(raw), read_only=True)) as book:
        for sheet in sheets:
            written = book[str(sheet.name)].iter_rows(max_row=MOST_ROWS + 1, values_only=True)
            for number, row in enumerate(written, start=1):
                if any(map(is_formula, row)):
                    pairs = zip_longest(sheet.rows.get(number, []), row, fillvalue="")
                    sheet.rows[number] = [
                        text if value == "" and is_formula(text) else value for value, text in pairs
                    ]


def _parquet(raw: bytes) -> pd.DataFrame:
    import pyarrow.parquet as pq

    with pq.ParquetFile(io.BytesIO(raw)) as file:
        require(file.metadata.num_rows <= MOST_ROWS, _TOO_LONG)
        require(file.metadata.num_rows * file.metadata.num_columns <= MOST_CELLS, TOO_WIDE)
        frame = file.read(use_threads=False).to_pandas()
        described = (file.schema_arrow.pandas_metadata or {}).get("columns", [])
    # pyarrow restores categories only if they are text.
    marked = [each["name"] for each in described if each["pandas_type"] == "categorical"]
    frame = frame.astype({name: "category" for name in marked if name in frame})
    labelled = any(frame.index.names) or frame.index.dtype.kind not in "iu"
    return frame.reset_index() if labelled else frame


def _stata(raw: bytes) -> pd.DataFrame:
    frame = pd.read_stata(io.BytesIO(raw), convert_categoricals=False)
    require(len(frame) <= MOST_ROWS, _TOO_LONG)
    return frame


def _records(frame: pd.DataFrame) -> list[Reading]:
    """Row 0 is the header, since these formats count observations from 1."""
    cells = frame.astype(object).where(frame.notna(), "NA").to_numpy().tolist()
    categories = tuple(map(str, frame.select_dtypes("category").columns))
    return [Reading(dict(enumerate([list(frame.columns), *cells])), categories=categories)]
