"""Laying out a summary as a table with nested rows and columns."""

import math
from collections.abc import Callable, Sequence
from itertools import groupby
from typing import Any, NamedTuple

import pandas as pd

from mcsim.compose.config.settings import Table
from mcsim.run.summary_files import Summary
from mcsim.show.report import view
from mcsim.show.report.caveats import caveats_under
from mcsim.show.report.followers import followers_of
from mcsim.show.report.names import (
    definitions,
    measure_label,
    name_label,
    setting_label,
    settings_label,
    value_label,
)

_BRACKETS = {"round": "({})", "square": "[{}]"}
_GAP = "–"


class TableCells(NamedTuple):
    """The contents of a table, in no format yet. Its texts have still to be escaped."""

    name: str  # of the run
    title: str
    stub: list[str]  # headings of the row dimensions
    columns: list[tuple[str, ...]]  # a label for each column dimension
    rows: list[tuple[str, ...]]
    estimates: list[list[str]]
    errors: list[list[str]] | None = None
    brackets: list[list[str]] | None = None  # a format for each estimate
    notes: Sequence[str] = ()
    caveats: Sequence[str] = ()

    def only(self, columns: range) -> "TableCells":
        part = slice(columns.start, columns.stop)

        def kept(lines: Any) -> Any:
            return lines and [line[part] for line in lines]

        return self._replace(
            columns=self.columns[part],
            estimates=kept(self.estimates),
            errors=kept(self.errors),
            brackets=kept(self.brackets),
        )

    def stacked(self) -> "TableCells":
        """With the errors in rows of their own, under their estimates."""
        estimates = self._replace(errors=None).cells()
        errors = [[error and f"({error})" for error in line] for line in self.errors or ()]
        return self._replace(
            rows=[row for row in self.rows for _ in range(2)],
            estimates=[line for pair in zip(estimates, errors, strict=True) for line in pair],
            errors=None,
            brackets=None,
        )

    def paragraphs(self) -> list[str]:
        """What stands under the table."""
        return [" ".join(self.notes), *self.caveats]

    def cells(self) -> list[list[str]]:
        """Estimates in their brackets, each with its error."""
        blank = [[""] * len(self.columns)] * len(self.rows)
        return [
            [
                (form or "{}").format(value) + (f" ({error})" if error else "")
                for value, error, form in zip(*line, strict=True)
            ]
            for line in zip(
                self.estimates, self.errors or blank, self.brackets or blank, strict=True
            )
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


def shown_rows(summary: Summary) -> pd.DataFrame:
    return view.selected(summary.shown, view.presentation_of(summary).table or Table())


def number_format(summary: Summary, frame: pd.DataFrame) -> Callable[[float], str]:
    declared = view.presentation_of(summary).table
    layout, tiny = declared or Table(), not declared and frame["estimate"].abs().max() < 0.01

    def number(value: float) -> str:
        if math.isnan(value):
            return _GAP
        if math.isinf(value):
            return "∞" if value > 0 else "−∞"
        if tiny and 0 < abs(value) < 1e-3:
            return f"{value:.2e}".replace("-", "−")
        text = f"{value * layout.scale:.{layout.digits}f}"
        return text.replace("-", "−" if float(text) else "")

    return number


def cells_of(summary: Summary) -> TableCells:
    presentation = view.presentation_of(summary)
    layout, labels = presentation.table or Table(), presentation.labels
    frame = shown_rows(summary)
    rows, columns = _dimensions(frame, layout)
    followers = followers_of(summary, frame, [*rows, *columns], layout)
    rows, columns = followers.with_them(rows), followers.with_them(columns)
    row_keys, column_keys = view.levels_of(frame, rows), view.levels_of(frame, columns)
    keys = frame[[*rows, *columns]].itertuples(index=False, name=None)
    cells = frame[["estimate", "mcse", "measure"]].itertuples(index=False)
    found = dict(zip(keys, cells, strict=True))
    grid = [[found.get(row + column) for column in column_keys] for row in row_keys]
    number = number_format(summary, frame)

    def each(function: Any) -> list[list[str]]:
        return [[function(cell) if cell else "" for cell in line] for line in grid]

    errors = each(
        lambda cell: "" if math.isnan(cell.mcse) or cell.measure == "truth" else number(cell.mcse)
    )
    brackets = each(lambda cell: _BRACKETS.get(layout.brackets.get(cell.measure, ""), ""))
    precision = "Monte Carlo standard errors in parentheses" if layout.errors else ""
    return TableCells(
        name=summary.header["name"],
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
        brackets=brackets,
        notes=notes_of(summary, frame, [*rows, *columns], precision, followers.unseen()),
        caveats=caveats_under(summary, layout),
    )


def _dimensions(frame: pd.DataFrame, layout: Table) -> tuple[list[str], list[str]]:
    """The dimensions of the rows and of the columns.

    Those that the layout does not place go to the rows. Methods go to the columns if these are
    free.
    """
    rows, columns = list(layout.rows), list(layout.columns)
    if not columns:
        columns = [name for name in ("method", "measure") if name not in rows][:1]
    rows = [*view.unplaced(frame, rows + columns), *rows]
    if not rows:
        candidates = (*view.axes_of(frame), "measure", "method")
        rows = [name for name in candidates if name not in columns][:1]
    return (rows, columns) if columns else (rows[:-1], rows[-1:])


def notes_of(
    summary: Summary,
    frame: pd.DataFrame,
    placed: list[str],
    precision: str,
    on_axes: Sequence[str] = (),
) -> list[str]:
    """Sentences that define the headings, and say what the numbers rest on."""
    presentation = view.presentation_of(summary)
    layout, labels = presentation.table or Table(), presentation.labels
    measures = list(frame["measure"].unique())
    defined = definitions(measures, summary.header)
    unnamed = "measure" not in placed and not defined
    sentences = [
        *([measure_label(measures[0], labels)] if unnamed else defined),
        layout.note,
        settings_label(view.constants(frame, placed), labels),
        *on_axes,
        layout.scale != 1 and f"Values × {layout.scale:g}",
        *view.basis(summary, labels),
        precision,
        *view.footnotes(summary, layout, labels),
    ]
    return [f"{sentence.rstrip('.')}." for sentence in sentences if sentence]
