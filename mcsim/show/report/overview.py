"""A large table in a few lines: each method's range, and the cell where it does worst."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from mcsim.compose.config.settings import Table
from mcsim.run.summary_files import Summary, axes_of
from mcsim.show.report import view
from mcsim.show.report.followers import followers_of
from mcsim.show.report.names import measure_label, name_label, value_label
from mcsim.show.report.tables import TableCells, notes_of, number_format, shown_rows

_POWERS = ("rejection", "size_corrected_power", "reverse_corrected_power")


def overview_of(summary: Summary) -> tuple[list[TableCells], list[str]]:
    """A table for each measure, with size and power apart, and the notes that they share."""
    frame, layout = shown_rows(summary), view.presentation_of(summary).table or Table()
    number = number_format(summary, frame)
    is_power = view.under_alternative(summary, frame) & (frame["measure"] == "rejection")
    groups = frame.groupby([frame["measure"], is_power], sort=False)
    sheets = [
        _measure_table(summary, rows, power, is_power.any(), number) for (_, power), rows in groups
    ]
    errors = frame["mcse"][np.isfinite(frame["mcse"])]
    precision = f"Monte Carlo standard errors are at most {errors.max() * layout.scale:.2g}"
    notes = notes_of(summary, frame, ["method", "measure"], precision if len(errors) else "")
    return sheets, [" ".join(notes)]


def _measure_table(
    summary: Summary, frame: pd.DataFrame, power: bool, split: bool, number: Callable[[float], str]
) -> TableCells:
    labels, measure = summary.header["presentation"]["labels"], frame["measure"].iloc[0]
    axes = view.unplaced(frame, ["method", "measure"])
    axes = followers_of(summary, frame, axes, Table()).with_them(axes)
    targets = view.targets(summary, frame)
    if targets.notna().all():
        aim = number(targets.iloc[0]) if targets.nunique() == 1 else "nominal"
        worst, badness = f"Farthest from {aim}", (frame["estimate"] - targets).abs()
    elif measure in _POWERS:
        worst, badness = "Lowest", -frame["estimate"]
    else:
        worst, badness = "Highest", frame["estimate"]

    rows: list[tuple[str, ...]] = []
    lines = []
    for method, own in frame.assign(_badness=badness).groupby("method", sort=False):
        defined = own.dropna(subset="estimate")
        line = [number(each) for each in defined["estimate"].agg(["min", "median", "max"])]
        if len(defined):
            at = defined["_badness"].argmax()
            line += [number(defined["estimate"].iloc[at])]
            line += [value_label(axis, defined[axis].iloc[at], labels) for axis in axes]
        rows.append((value_label("method", method, labels),))
        lines.append(line + [""] * (4 + len(axes) - len(line)))

    cells = len(frame.drop_duplicates(axes_of(frame))) if axes else 1
    title = measure_label(measure, labels)
    if split and measure == "rejection":
        title += " where the null value is " + ("false" if power else "true")
    columns: list[tuple[str, ...]]
    columns = [(f"Over {cells:,} cells", name) for name in ("Min", "Median", "Max")]
    columns += [(worst, "Value"), *((worst, name_label(axis, labels)) for axis in axes)]
    return TableCells(summary.header["name"], title, [""], columns, rows, lines)
