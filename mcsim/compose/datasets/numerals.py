"""Numbers as people write them."""

import re
from collections import Counter
from collections.abc import Iterable
from decimal import Decimal
from itertools import islice
from numbers import Real
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd

from mcsim.compose.datasets.missing import Missing, unlisted_code
from mcsim.errors import InputError, require

Mark: TypeAlias = Literal["point", "comma"]

_MISSING = re.compile(
    r"|\.\.?\.?|\.[a-z]|#?n[./]?a\.?|nan|nd|null|none|[-–—:?]|<na>", re.IGNORECASE
)
_ERROR = re.compile(r"#(DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!|SPILL!|CALC!)")  # of a spreadsheet
_PLAIN = str.maketrans("−–－＋．，％０１２３４５６７８９", "---+.,%0123456789")
_VOTES = 99
_TRUTHS = {"true": 1.0, "false": 0.0}
_UNIT = re.compile(r" ?[%$€£¥] ?")
_SIGNS: dict[Mark, tuple[str, str]] = {"point": (".", ","), "comma": (",", ".")}  # and thousands
_FORMS = {
    mark: re.compile(
        rf"[-+]?(?=[{sign}]?\d)(\d*|[1-9]\d{{0,2}}([{group} '’]\d{{3}})+)"
        rf"([{sign}]\d*)?(e[-+]?\d+)?",
        re.IGNORECASE | re.ASCII,
    )
    for mark, (sign, group) in _SIGNS.items()
}


def is_missing(cell: Any) -> bool:
    return bool(_MISSING.fullmatch(cell)) if isinstance(cell, str) else bool(pd.isna(cell) is True)


def is_numeral(cell: Any) -> bool:
    return isinstance(cell, str) and bool(_marks_of(cell))


def is_formula(cell: Any) -> bool:
    return isinstance(cell, str) and bool(re.match(r"=\s*[^=\s]", cell))


def is_error(cell: Any) -> bool:
    return isinstance(cell, str) and bool(_ERROR.fullmatch(cell))


def is_truth(cell: Any) -> bool:
    return isinstance(cell, str) and cell.lower() in _TRUTHS


def refuse_formula(cell: Any, row: Any, name: Any) -> None:
    if is_formula(cell):
        # LibreOffice would keep the zeros that stand in for the values, unless told to recalculate.
        raise InputError(
            f"row {row}: {name} is the formula {cell[:40]}, whose value the file does not hold. "
            "Open the file in a spreadsheet program, recalculate it (Ctrl+Alt+F9 in Excel, "
            "Ctrl+Shift+F9 in LibreOffice) and save it."
        )


def _bare(text: str) -> str:
    """In plain digits, without a unit, and with a leading minus in place of accountants' signs."""
    plain = _UNIT.sub("", text if text.isascii() else text.translate(_PLAIN))
    return re.sub(r"^\((.*)\)$|^(.*\d)-$", r"-\1\2", plain)


def _marks_of(text: str) -> list[Mark]:
    bare = _bare(text)
    return [mark for mark, form in _FORMS.items() if form.fullmatch(bare)]


def decimal_mark(cells: pd.DataFrame, names: list[str], delimiter: str | None) -> Mark:
    """What most values say that can be read in one way only. 1,234 can be read in two.

    Columns other than `names` are asked only if those leave it open.
    """
    if mark := _majority(cells[names]):
        return mark
    for number, row in zip(cells.index, cells[names].to_numpy(), strict=True):
        for cell in filter(is_numeral, row):
            # Points group thousands where commas are decimal, and there semicolons part the cells.
            if "," in cell or ("." in cell and delimiter == ";"):
                mark = _majority(cells)
                require(
                    mark,
                    f"row {number}: {cell} may have a decimal mark or a thousands separator. "
                    "Set decimal to point or comma.",
                )
                return mark or "point"
    return "point"


def _majority(cells: pd.DataFrame) -> Mark | None:
    readings = (_marks_of(cell) for cell in cells.to_numpy().ravel() if isinstance(cell, str))
    votes = Counter(islice((marks[0] for marks in readings if len(marks) == 1), _VOTES))
    return max(votes, key=votes.__getitem__, default=None)


def holds_words(cells: Iterable[Any]) -> bool:
    """Whether there are only a few labels that recur, such as the names of seasons."""
    labels = [cell for cell in cells if not is_missing(cell)]
    readable = (is_numeral, is_truth, is_error, is_formula)
    are_words = all(
        isinstance(cell, str) and not any(is_kind(cell) for is_kind in readable) for cell in labels
    )
    return are_words and 1 < len(set(labels)) <= len(labels) / 2


def as_dummies(name: Any) -> str:
    word = name if str(name).isidentifier() else "season"
    return (
        "If it names categories, number them and write a dummy for each but one in a formula, as "
        f"in ({word} == 2), or make such columns with pd.get_dummies."
    )


def numbers_in(column: pd.Series, mark: Mark, missing: Missing) -> pd.Series:
    """Missing values become NaN. A percentage stays as it is written: 5% is 5."""
    column = column.mask(column.map(missing.is_text_code).astype(bool), "")
    require(
        not holds_words(column), f"{column.name} holds text, not numbers. {as_dummies(column.name)}"
    )
    numbers = np.array([_number(cell, mark, row, column.name) for row, cell in column.items()])
    values = pd.Series(missing.without_codes(numbers), column.index, name=column.name)
    percent = column[values.notna() & (values != 0)].map(lambda cell: "%" in str(cell))
    if percent.nunique() > 1:
        number = (percent != percent.iloc[0]).idxmax()
        raise InputError(
            f"row {number}: {column.name} mixes percentages with plain numbers. Use one kind."
        )
    if code := unlisted_code(values.to_numpy()):
        raise InputError(f"row {column.index[code[0]]}: {column.name} {code[1]}")
    return values


def _number(cell: Any, mark: Mark, row: Any, name: Any) -> float:
    if is_missing(cell) or is_error(cell):
        return np.nan
    refuse_formula(cell, row, name)
    value, fix = np.inf, "Correct it, or write NA."
    if isinstance(cell, Real | Decimal):
        value = float(cell)
    elif isinstance(cell, str) and mark in (marks := _marks_of(cell)):
        digits = re.sub("[ '’,]" if mark == "point" else "[ '’.]", "", _bare(cell))
        value = float(digits.replace(",", "."))
    elif isinstance(cell, str):
        value = _TRUTHS.get(cell.lower(), value)
        if marks:
            fix = f"Give it a decimal {mark}, like the others."
        elif cell == name:
            fix = "Delete this header if the table goes on below it, and else delete one table."
        elif not re.search(r"\d", cell):
            fix = "Correct it, or list it in na_values if it means missing."
    if not np.isfinite(value):
        raise InputError(f"row {row}: {name} is {str(cell)[:40]!r}, which is not a number. {fix}")
    return value
