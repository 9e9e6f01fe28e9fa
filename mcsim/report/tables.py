"""Laying out a summary as a table with nested rows and columns."""

import math
from itertools import groupby
from typing import Any, NamedTuple

import pandas as pd

from mcsim.config.settings import Table
from mcsim.report import view
from mcsim.report.text import name_label, setting_label, value_label
from mcsim.run.summary_files import Summary

_BRACKETS = {"round": "({})", "square": "[{}]"}
_GAP = "–"


class Sheet(NamedTuple):
    """Everything is a label, still to be escaped for its format."""

    title: str
    stub: list[str]  # headings of the row dimensions
    columns: list[tuple[str, ...]]  # a label for each column dimension
    rows: list[tuple[str, ...]]
    estimates: list[list[str]]
    errors: list[list[str]] | None
    brackets: list[list[str]]  # a format for each estimate
    notes: list[str]

    def only(self, rows: list[int]) -> "Sheet":
        def kept(lines: Any) -> Any:
            return lines and [lines[row] for row in rows]

        return self._replace(
            rows=kept(self.rows),
            estimates=kept(self.estimates),
            errors=kept(self.errors),
            brackets=kept(self.brackets),
        )

    def cells(self) -> list[list[str]]:
        """Estimates in their brackets, each with its error."""
        errors = self.errors or [[""] * len(self.columns)] * len(self.rows)
        return [
            [
                form.format(value) + (f" ({error})" if error else "")
                for value, error, form in zip(*line, strict=True)
            ]
            for line in zip(self.estimates, errors, self.brackets, strict=True)
        ]

    def sparse_rows(self) -> list[list[str]]:
        """Row labels, blank where they repeat the row above."""
        previous = [None, *self.rows]
        return [
            [
                "" if above and above[: i + 1] == row[: i + 1] else label
                for i, label in enumerate(row)
            ]
            for above, row in zip(previous, self.rows, strict=False)
        ]

    def spans(self) -> list[list[tuple[str, int]]]:
        """For each line of the heading, its labels with the number of columns under each."""
        return [
            [
                (key[-1], len(list(run)))
                for key, run in groupby(column[: depth + 1] for column in self.columns)
            ]
            for depth in range(len(self.columns[0]))
        ]


def sheet_of(summary: Summary) -> Sheet:
    presentation = view.presentation_of(summary)
    layout, labels = presentation.table or Table(), presentation.labels
    frame = view.selected(summary.shown, layout)
    rows, columns = _dimensions(frame, layout)
    row_keys, column_keys = view.levels_of(frame, rows), view.levels_of(frame, columns)
    keys = frame[[*rows, *columns]].itertuples(index=False, name=None)
    cells = frame[["estimate", "mcse", "measure"]].itertuples(index=False)
    found = dict(zip(keys, cells, strict=True))
    grid = [[found.get(row + column) for column in column_keys] for row in row_keys]

    tiny = presentation.table is None and frame["estimate"].abs().max() < 0.01

    def number(value: float) -> str:
        if not math.isfinite(value):
            return _GAP if math.isnan(value) else "∞"
        if tiny and 0 < abs(value) < 1e-3:
            return f"{value:.2e}".replace("-", "−")
        text = f"{value * layout.scale:.{layout.digits}f}"
        return text.replace("-", "−" if float(text) else "")

    def each(function: Any) -> list[list[str]]:
        return [[function(cell) if cell else "" for cell in line] for line in grid]

    errors = each(
        lambda cell: "" if math.isnan(cell.mcse) or cell.measure == "truth" else number(cell.mcse)
    )
    brackets = each(lambda cell: _BRACKETS.get(layout.brackets.get(cell.measure, ""), "{}"))
    return Sheet(
        title=presentation.title or summary.header["name"],
        stub=["" if name in ("method", "measure") else name_label(name, labels) for name in rows],
        columns=[
            tuple(setting_label(*pair, labels) for pair in zip(columns, key, strict=True))
            for key in column_keys
        ],
        rows=[
            tuple(value_label(*pair, labels) for pair in zip(rows, key, strict=True))
            for key in row_keys
        ],
        estimates=each(lambda cell: number(cell.estimate)),
        errors=errors if layout.errors else None,
        brackets=[[form or "{}" for form in line] for line in brackets],
        notes=[
            _caption(summary, frame, layout, [*rows, *columns]),
            *view.footnotes(summary, layout, labels),
        ],
    )


def _dimensions(frame: pd.DataFrame, layout: Table) -> tuple[list[str], list[str]]:
    """Whatever the layout leaves unplaced goes to the rows; methods go to free columns."""
    rows, columns = list(layout.rows), list(layout.columns)
    if not columns:
        columns = [name for name in ("method", "measure") if name not in rows][:1]
    rows = [*view.unplaced(frame, rows + columns), *rows]
    if not rows:
        candidates = (*view.axes_of(frame), "measure", "method")
        rows = [name for name in candidates if name not in columns][:1]
    return (rows, columns) if columns else (rows[:-1], rows[-1:])


def _caption(summary: Summary, frame: pd.DataFrame, layout: Table, placed: list[str]) -> str:
    counts = summary.table["replications"][summary.table["replications"] > 0]
    counts = counts if len(counts) else summary.table["replications"]
    span = f"{counts.min():,}" + (f" to {counts.max():,}" if counts.nunique() > 1 else "")
    averaged = [axis for axis in view.axes_of(summary.table) if axis not in frame]
    labels = summary.header["presentation"]["labels"]
    sentences = [
        layout.note and layout.note.rstrip("."),
        view.constants(frame, placed, labels),
        averaged and f"Averaged over {', '.join(name_label(axis, labels) for axis in averaged)}",
        layout.scale != 1 and f"Values × {layout.scale:g}",
        f"{span} replications a cell",
        layout.errors and "Monte Carlo standard errors in parentheses",
    ]
    return " ".join(f"{sentence}." for sentence in sentences if sentence)
