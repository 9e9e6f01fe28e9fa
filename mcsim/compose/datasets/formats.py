"""A file's cells, whatever its format, with the numbers that its rows have in an editor."""

import csv
import io
import re
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path, PurePath
from typing import NamedTuple

import numpy as np
import pandas as pd

from mcsim.common.process_state import warnings_ignored
from mcsim.compose.config.yaml_text import decoded
from mcsim.compose.datasets.excel_cells import Rows, show_errors, show_uncomputed
from mcsim.compose.datasets.value_labels import Labels
from mcsim.errors import InputError, require, unknown

MOST_BYTES = 20_000_000
MOST_ROWS = 100_000
MOST_CELLS = 10_000_000
_DELIMITERS = "\t;,| "
_PACKED = (b"\x1f\x8b", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd")  # gzip, xz and zstd
_ZIP = b"PK\x03\x04"
_TABLES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".dta", ".parquet")
# What archivers and publishers put beside a table.
_NO_TABLE = re.compile(
    r"(^|/)(\.[^/]*|(read_?me|licen[cs]e)[^/]*|thumbs\.db|desktop\.ini)$|^__MACOSX/|/$",
    re.IGNORECASE,
)
_YEAR_FIRST = r"(1[789]|20)\d\d(\d\d){0,2}"  # 2024, 202401 or 20240131
_NOT_A_TABLE = "is not text, Excel, Stata or Parquet. Unpack it, or save it as CSV."
_TOO_LONG = f"has more than {MOST_ROWS:,} rows. Save the rows that you need."
TOO_WIDE = "is too large once unpacked. Save the columns that you need as CSV."


class Reading(NamedTuple):
    """One way to see a file as a table: a text file has one for each delimiter."""

    rows: Rows
    delimiter: str | None = None
    name: str | None = None
    categories: tuple[str, ...] = ()  # the columns that the file marks as such
    row_labels: tuple[str, ...] = ()  # the columns that it marks as its index
    value_labels: Mapping[str, Labels] = {}  # the names that it gives to a column's values


def sheets_of(path: Path, sheet: str | None) -> Iterator[Reading]:
    raw, suffix = _content(path), path.suffix.lower()
    if raw.startswith(b"PK") and _is_archive(raw, suffix):
        raw, suffix = _only_table(raw)
    is_workbook = raw.startswith((_ZIP, b"\xd0\xcf\x11\xe0"))
    require(is_workbook or sheet is None, "has no sheets. Remove sheet.")
    if is_workbook:
        kind, reader = "Excel", lambda: _workbook(raw, sheet)
    elif raw.startswith(b"PAR1"):
        kind, reader = "Parquet", lambda: [_parquet(raw)]
    elif raw.startswith(b"<stata_dta>") or suffix == ".dta":
        kind, reader = "Stata", lambda: [_stata(raw)]
    else:
        require(not raw.startswith(_PACKED), _NOT_A_TABLE)
        return _delimited(decoded(raw))
    try:
        with warnings_ignored():  # of styles and the like, which are not read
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


def _is_archive(raw: bytes, suffix: str) -> bool:
    """A workbook is a zip too, with a list of its parts."""
    try:
        names = zipfile.ZipFile(io.BytesIO(raw)).namelist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        return suffix == ".zip"
    return not {"[content_types].xml", "xl/workbook.xml", "mimetype"} & {*map(str.lower, names)}


def _only_table(raw: bytes) -> tuple[bytes, str]:
    """Its content, and the suffix of its name."""
    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            names = [name for name in archive.namelist() if not _NO_TABLE.search(name)]
            for suffixes in (_TABLES, (".txt", ".dat")):
                if tables := [name for name in names if name.lower().endswith(suffixes)]:
                    names = tables
                    break
            require(names, "is a zip that holds no table. Name another file.")
            require(
                len(names) == 1,
                f"is a zip of {len(names)} files ({', '.join(names[:5])}). Unpack it, and name the "
                "one with your data.",
            )
            with archive.open(names[0]) as file:
                content = file.read(MOST_BYTES + 1)
    except InputError:
        raise
    except Exception as error:  # it is damaged, encrypted, or packed by an unknown method
        raise InputError(f"cannot be read as a zip ({error}). Unpack it.") from None
    require(len(content) <= MOST_BYTES, TOO_WIDE)
    require(content.strip(), f"{names[0]} is empty. Save the data with a header row.")
    return content, PurePath(names[0]).suffix.lower()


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
    sheets: dict[str, Rows] = {}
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
            sheets[name] = dict(enumerate(cells.to_numpy().tolist(), start=1))
            show_errors(book, name, sheets[name])
    if raw.startswith(b"PK"):
        show_uncomputed(raw, sheets, MOST_ROWS + 1)
    return [Reading(dict(sorted(rows.items())), name=name) for name, rows in sheets.items()]


def _parquet(raw: bytes) -> Reading:
    import pyarrow.parquet as pq

    with pq.ParquetFile(io.BytesIO(raw)) as file:
        require(file.metadata.num_rows <= MOST_ROWS, _TOO_LONG)
        require(file.metadata.num_rows * file.metadata.num_columns <= MOST_CELLS, TOO_WIDE)
        described = (file.schema_arrow.pandas_metadata or {}).get("columns", [])
    # pyarrow alone would give periods as plain counts, unless pandas had taught it their type.
    frame = pd.read_parquet(io.BytesIO(raw), engine="pyarrow", use_threads=False)
    # Categories are restored only if they are text.
    marked = [each["name"] for each in described if each["pandas_type"] == "categorical"]
    frame = frame.astype({name: "category" for name in marked if name in frame})
    index: list[str] = []
    for number in range(frame.index.nlevels):
        level = frame.index.get_level_values(number)
        counts_rows = level.name is None and level.dtype.kind in "iu"
        if counts_rows and not level.astype(str).str.fullmatch(_YEAR_FIRST).all():
            continue
        unnamed = f"level_{number}" if index else ""
        name = unnamed if level.name is None else str(level.name)
        if name not in frame:
            cells = pd.Timestamp(0) + level if level.dtype.kind == "m" else level
            frame.insert(0, name, cells)
        index.append(name)
    return _records(frame)._replace(row_labels=tuple(index))


def _stata(raw: bytes) -> Reading:
    with pd.read_stata(io.BytesIO(raw), convert_categoricals=False, iterator=True) as reader:
        frame = reader.read()
        require(len(frame) <= MOST_ROWS, _TOO_LONG)
        sets = reader.value_labels()
        # Variables may share a set of labels, and pandas has no public way to ask which one.
        used = dict(zip(frame.columns, getattr(reader, "_lbllist", frame.columns), strict=True))
    labels = {column: sets[name] for column, name in used.items() if name in sets}
    return _records(frame)._replace(value_labels=labels)


def _records(frame: pd.DataFrame) -> Reading:
    """Row 0 is the header, since these formats count observations from 1."""
    cells = np.where(frame.notna(), frame.astype(object), "NA").tolist()
    categories = tuple(map(str, frame.select_dtypes("category").columns))
    return Reading(dict(enumerate([list(frame.columns), *cells])), categories=categories)
