"""The results of a study: its tables and figures, and other views of the same outcomes."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from mcsim.common.process_state import in_turn
from mcsim.compose.config.layers import plain
from mcsim.compose.config.settings import Plot, Presentation, Table
from mcsim.compose.design.build import construct
from mcsim.compose.design.presentation import fitted_presentation
from mcsim.errors import require, unknown
from mcsim.run.curves import curves_of
from mcsim.run.revisiting import revised_run, rows_in_full
from mcsim.run.row_outcomes import read_rows
from mcsim.run.runner import Run, output_folder
from mcsim.run.summary_files import Summary
from mcsim.show.report import notebook, table_formats, terminal
from mcsim.show.report.latex_tables import latex
from mcsim.show.report.output_files import publish
from mcsim.show.report.tables import cells_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FORMATS: dict[str, Any] = {
    "text": terminal.plain, "latex": latex, "markdown": table_formats.markdown,
    "csv": table_formats.comma_separated, "html": table_formats.html,
}  # fmt: skip


@in_turn
def open_results(folder: str | Path) -> "Results":
    """The results in results/<run>, for their tables and figures. Nothing is simulated."""
    return Results(Summary.open(Path(folder)), Path(folder).resolve().parent.parent)


class Results:
    """What `Study.run` and `open_results` return.

    They answer for the design that made them, whatever has been edited since.
    """

    def __init__(
        self,
        summary: Summary,
        home: Path,
        run: Run | None = None,
        title: str | None = None,
    ) -> None:
        self._summary, self._home, self._run = summary, home, run
        self._title = title  # of progress bars, if they are wanted
        self._first = self  # the results of the run itself, if these are another view of them

    @property
    def summary(self) -> pd.DataFrame:
        """A row for each cell, method and measure."""
        return self._summary.table.copy()

    @property
    def averages(self) -> pd.DataFrame:
        """The summary averaged over `average_over`."""
        return self._summary.averages.copy()

    @property
    @in_turn
    def notes(self) -> pd.DataFrame:
        """Caveats, undefined cells and degenerate resamples."""
        notes = self._summary.notes
        return (
            notes.copy()
            if len(notes)
            else self.summary.iloc[:0, :-5].assign(kind="", count=0, note="")
        )

    @property
    def failures(self) -> pd.DataFrame:
        """Failed replications, with their causes."""
        return self._summary.failures.copy()

    @in_turn
    def figure(self, **plot: Any) -> "Figure":
        """The study's figure, with any keys of `plot` changed."""
        from mcsim.show.report.figures import figure_of

        return figure_of(self._restyled("plot", plot))

    @in_turn
    def table(
        self, format: Literal["text", "latex", "markdown", "csv", "html"] = "text", **table: Any
    ) -> str:
        """The study's table, with any keys of `table` changed."""
        if format not in _FORMATS:
            raise unknown("format", format, _FORMATS)
        sheet = cells_of(self._restyled("table", table))
        return notebook.table_text(_FORMATS[format](sheet), sheet, format)

    @in_turn
    def publish(self) -> list[Path]:
        """Write the figure and table under figures/, as the command line does."""
        home = self._home
        if self._run and home.absolute() != output_folder(self._run.study):
            home = output_folder(self._run.study)  # the working directory has changed since
        return publish(self._summary, home / "figures")

    @in_turn
    def outcomes(self, **where: Any) -> pd.DataFrame:
        """A row for each replication of the cells and methods that `where` selects."""
        run = self._live("outcomes")
        design, frames = run.study.design, []
        rows = {(row.cell, row.method): row for row in reversed(design.rows_at(plain(where)))}
        whole = rows_in_full(run, list(rows.values())[::-1], self._title)
        for read in read_rows(whole, run.counts, run.store):
            if read.outcomes is not None:
                place = design.cells[read.row.cell].labels | {"method": read.row.method}
                numbers = {"replication": np.arange(len(read.outcomes.failed))}
                found = read.outcomes.per_replication().items()
                named = {f"{k}_output" if k in place | numbers else k: v for k, v in found}
                frames.append(pd.DataFrame(place | numbers | named))
        require(frames, f"no defined cell has {where}. See the summary for the values.")
        return pd.concat(frames, ignore_index=True)

    @in_turn
    def at_level(self, level: float) -> "Results":
        """The same study at another nominal level."""
        first = self._first
        title = f"{first._summary.header['name']} at level {level}"
        # With all resamples drawn, further levels are free.
        view = first._view(title, level=level, early_stopping=False)
        view._first = first
        return view

    @in_turn
    def differences(self, against: str, measure: str | None = None) -> pd.DataFrame:
        """Each method's measure minus that of the method `against`, with paired errors."""
        design = self._live("differences").study.design
        compared = next(
            (row.measure for row in design.rows if measure in (None, row.measure.label)), measure
        )
        difference = {"name": "difference", "of": compared, "against": against}
        title = f"Differences from {against}"
        return self._view(title, measures=[difference], plot=None, table=None).summary

    def _live(self, what: str) -> Run:
        require(
            self._run,
            f"{what} needs the stored outcomes. Use mcsim.load(STUDY).run(), which reads them "
            "without simulating again.",
        )
        assert self._run
        return self._run

    def _view(self, title: str, **keys: Any) -> "Results":
        """The results with some keys overridden, whose summary is saved beside the run's."""
        own = self._live("another level")
        run = revised_run(own, keys | {"title": title}, self._title)
        if run is own:
            return self
        return Results(run.summary, self._home, run, self._title)

    def _restyled(self, section: Literal["plot", "table"], keys: dict[str, Any]) -> Summary:
        if not keys:
            return self._summary
        stored, keys = dict(self._summary.header["presentation"]), plain(keys)
        stored["labels"] = stored["labels"] | keys.pop("labels", {})
        stored["title"] = keys.pop("title", stored["title"])
        kept = stored[section] or {}
        if keys.get("kind", kept.get("kind")) != kept.get("kind"):
            kept = {}  # limits and labels of one kind of plot do not suit another
        record = Plot if section == "plot" else Table
        layout = self._fitted(construct(record, plain(kept) | keys))
        curves = self._summary.curves
        if isinstance(layout, Plot) and layout.shows_curves and (self._run or not kept):
            run = self._live(f"a {layout.kind} plot")
            rows_in_full(run, run.study.design.rows_at(layout.where), self._title)
            curves = curves_of(run.study.design.in_full(), layout, run.counts, run.store)
        header = self._summary.header | {"presentation": stored | {section: asdict(layout)}}
        return replace(self._summary, header=header, curves=curves)

    def _fitted(self, layout: Plot | Table) -> Any:
        """The layout, checked against the design, or else against the stored summary."""
        if self._run:
            study = self._run.study
            plot, table = (layout, None) if isinstance(layout, Plot) else (None, layout)
            wanted = Presentation(plot=plot, table=table)
            fitted = fitted_presentation(wanted, study.design, study.average_over, ())
            return fitted.plot or fitted.table
        against = {getattr(layout, "x", None)} & {*self._summary.shown["measure"]}
        for name in layout.dimensions():
            if name not in (*self._summary.shown, *against):
                raise unknown("axis", name, self._summary.shown.columns[:-4])
        return layout

    @in_turn
    def __repr__(self) -> str:
        return terminal.terminal_text(self._summary, ".table() and .summary")

    @in_turn
    def _repr_html_(self) -> str:
        return notebook.summary_html(self._summary)
