"""Which cells test a null value that is false, so that their rejection rates are powers."""

import math
from typing import Any

from mcsim.compose.design.design import Design


def false_nulls(design: Design) -> dict[str, list[Any]]:
    """The cells whose null value is false, as a column of values for each axis.

    Only the axes that are needed to tell those cells from the others are listed, with `method`
    counted as one. A cell whose true value is unknown is not listed.
    """
    is_false = {}
    for row in design.rows:
        method = row.case.method
        if method.null_value is not None and method.truth is not None:
            pairs = zip(method.null, method.truth, strict=False)
            false = not all(math.isclose(*pair, abs_tol=1e-12) for pair in pairs)
            is_false[row.cell, row.method] = false
        else:
            is_false.setdefault((row.cell, row.method), False)
    if not any(is_false.values()):
        return {}
    columns = {
        axis: [labels[cell] for cell, _ in is_false] for axis, labels in design.columns.items()
    }
    columns["method"] = [method for _, method in is_false]
    for name in list(columns):
        others = [column for key, column in columns.items() if key != name]
        verdicts = set(zip(*others, is_false.values(), strict=True))
        if others and len({verdict[:-1] for verdict in verdicts}) == len(verdicts):
            del columns[name]
    keys = zip(zip(*columns.values(), strict=True), is_false.values(), strict=True)
    listed = dict.fromkeys(key for key, false in keys if false)
    return {name: [key[i] for key in listed] for i, name in enumerate(columns)}
