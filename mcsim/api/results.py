"""The results of a study: its tables and figures, and other views of the same outcomes."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from mcsim.api import signatures
from mcsim.api.completion import completed_as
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
    """Open the results of an earlier run, for their tables and figures. Nothing is simulated.

    Parameters
    ----------
    folder : str or Path
        The run's folder, as in "results/size".

    Returns
    -------
    Results
        These hold the summary alone. For `outcomes`, `at_level` and `differences`, use
        `load(...).run()`, which reads the stored outcomes.

    Examples
    --------
    >>> _ = mcsim.Study(name="size", dgp="ar1", T=50, replications=200).run(progress=False)
    >>> mcsim.open_results("results/size").summary[["method", "measure", "estimate"]]
       method    measure  estimate
    0  normal  rejection      0.16
    """
    return Results(Summary.open(Path(folder)), Path(folder).resolve().parent.parent)


class Results:
    """The results of a study, as `Study.run` and `open_results` return them.

    They describe the study as it was run, whatever has been edited since. Printing them shows the
    study's table. `figure`, `table` and `publish` present them, and `outcomes`, `at_level` and
    `differences` look again at the stored replications.

    Attributes
    ----------
    summary : pandas.DataFrame
        A row for each cell, method and measure.
    averages : pandas.DataFrame
        The summary, averaged over the axes in the study's `average_over`.
    notes : pandas.DataFrame
        Caveats about the methods.
    failures : pandas.DataFrame
        The replications that failed, with their causes.

    Examples
    --------
    >>> study = mcsim.Study(dgp="ar1", T=50, methods=["normal", "fixed_b"], replications=200)
    >>> results = study.run(progress=False)
    >>> results.summary[["method", "measure", "estimate"]]
        method    measure  estimate
    0   normal  rejection     0.160
    1  fixed_b  rejection     0.105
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
        """A row for each cell, method and measure.

        Returns
        -------
        pandas.DataFrame
            A column for each axis, then `method`, `measure`, `estimate`, its Monte Carlo standard
            error `mcse`, and the counts of `replications` and `failures`. Rates are fractions.

        Examples
        --------
        >>> study = mcsim.Study(dgp="ar1", T=50, methods=["normal", "fixed_b"], replications=200)
        >>> results = study.run(progress=False)
        >>> results.summary[["T", "method", "estimate", "mcse"]].round(3)
            T   method  estimate   mcse
        0  50   normal     0.160  0.026
        1  50  fixed_b     0.105  0.022
        """
        return self._summary.table.copy()

    @property
    def averages(self) -> pd.DataFrame:
        """The summary, averaged over the axes in the study's `average_over`.

        Returns
        -------
        pandas.DataFrame
            The columns of `summary` without those axes. The counts are totals.

        Examples
        --------
        >>> study = mcsim.Study(dgp="ar1", grid={"T": [30, 50], "rho": [0, 0.5]}, replications=200)
        >>> results = study.run(progress=False, average_over=["rho"])
        >>> results.averages[["T", "estimate", "replications"]]
            T  estimate  replications
        0  30    0.1025           400
        1  50    0.1100           400
        """
        return self._summary.averages.copy()

    @property
    @in_turn
    def notes(self) -> pd.DataFrame:
        """Caveats about the methods, cells where one is undefined, and degenerate resamples.

        Returns
        -------
        pandas.DataFrame
            A row for each note, with the axes, `method`, `kind`, `count` and the text in `note`.

        Examples
        --------
        The classical standard error ignores the serial correlation of these data.

        >>> study = mcsim.Study(dgp="ar1", T=50, statistic={"variance": "classical"})
        >>> study.run(progress=False).notes[["method", "kind"]]
           method    kind
        0  normal  caveat
        """
        notes = self._summary.notes
        return (
            notes.copy()
            if len(notes)
            else self.summary.iloc[:0, :-5].assign(kind="", count=0, note="")
        )

    @property
    def failures(self) -> pd.DataFrame:
        """The replications that failed, and so are left out of the estimates.

        Returns
        -------
        pandas.DataFrame
            The axes, `method`, `replication` and `cause`, for the first 1,000 failures of each
            cell and method.

        Examples
        --------
        >>> study = mcsim.Study(dgp="ar1", T=50, methods=["normal", "fixed_b"], replications=200)
        >>> results = study.run(progress=False)
        >>> len(results.failures)
        0
        """
        return self._summary.failures.copy()

    @completed_as(signatures.figure)
    @in_turn
    def figure(self, **plot: Any) -> "Figure":
        """Draw the study's figure. A key that is not given keeps its value in the study's `plot`.

        Parameters
        ----------
        kind : {"lines", "heatmap", "pvalue_discrepancy", "size_power", "zip"}
            The last three need the stored outcomes, which the results of `Study.run` have.
        x, y : str
            The axis along x, or a measure to plot against. Only a heat map has y, its second axis.
        panels, lines : list of str
            The axes that make panels, and those that give each method several lines.
        columns : int
            The number of panels in a row.
        measure, methods : list of str
            The measures and methods to show.
        where : dict
            The values of axes to show, as in {"T": 50}.
        under_null : dict
            The values of axes at which the null hypothesis holds, for "size_power".
        reference : list of float
            Values to mark with a line, or [] for none.
        styles : list of str
            Names of methods, whose places in the list fix their colours, markers and dashes.
        xscale, yscale : {"linear", "log"}
            xscale may also be "categories", which spaces the values evenly.
        ylim : pair of float
            The lower and upper limit of the vertical scale.
        share_y : bool
            Whether the panels of one measure share their scale.
        title, xlabel, ylabel, note : str
            The title, the labels of the two scales, and a sentence for the caption.
        labels : dict
            The text to show in place of a name, as in {"rho": "Persistence"}.
        show_title, caveats : bool
            Whether the figure shows its title, and whether its caption has the caveats.

        Returns
        -------
        matplotlib.figure.Figure
            A notebook shows it, and its `savefig` writes it to a file.

        Examples
        --------
        >>> study = mcsim.Study(dgp="ar1", grid={"T": [30, 50], "rho": [0, 0.5]}, replications=200)
        >>> results = study.run(progress=False)
        >>> figure = results.figure(x="rho", panels=["T"], ylabel="Size")
        >>> figure.savefig("size.png")
        """
        from mcsim.show.report.figures import figure_of

        return figure_of(self._restyled("plot", plot))

    @completed_as(signatures.table)
    @in_turn
    def table(
        self, format: Literal["text", "latex", "markdown", "csv", "html"] = "text", **table: Any
    ) -> str:
        """Lay out the study's table. A key that is not given keeps its value in the study.

        Parameters
        ----------
        format : {"text", "latex", "markdown", "csv", "html"}, default "text"
            The language that the table is written in.
        rows, columns : list of str
            Axes, "method" and "measure", outermost first.
        measure, methods : list of str
            The measures and methods to show.
        where : dict
            The values of axes to show, as in {"T": 50}.
        digits : int, default 3
            The number of decimals.
        scale : float, default 1
            A factor for all numbers, such as 100 for percentages.
        errors : bool, default True
            Whether to show the Monte Carlo standard errors.
        brackets : dict
            "round" or "square" for some measures, as in {"sd": "round"}.
        title, note : str
            The title, and a footnote.
        labels : dict
            The text to show in place of a name, as in {"rho": "Persistence"}.
        caveats : bool, default True
            Whether the footnotes include the caveats.

        Returns
        -------
        str
            The table. A notebook displays it as HTML.

        Examples
        --------
        >>> study = mcsim.Study(dgp="ar1", grid={"T": [30, 50], "rho": [0, 0.5]}, replications=200)
        >>> results = study.run(progress=False)
        >>> print(results.table("markdown", rows=["rho"], columns=["T"], errors=False))
        **study**
        <BLANKLINE>
        | ρ | T = 30 | T = 50 |
        |:--|--:|--:|
        | 0 | 0.055 | 0.060 |
        | 0.5 | 0.150 | 0.160 |
        <BLANKLINE>
        Rejection rate: the share of replications that reject the null hypothesis. ...
        """
        if format not in _FORMATS:
            raise unknown("format", format, _FORMATS)
        sheet = cells_of(self._restyled("table", table))
        return notebook.table_text(_FORMATS[format](sheet), sheet, format)

    @in_turn
    def publish(self) -> list[Path]:
        """Write the figure, its caption and the table under figures/, as the command line does.

        Returns
        -------
        list of Path
            The files. One that would not change is not written again.

        Examples
        --------
        >>> study = mcsim.Study(dgp="ar1", grid={"T": [30, 50], "rho": [0, 0.5]}, replications=200)
        >>> results = study.run(progress=False)
        >>> sorted(path.name for path in results.publish())
        ['study.caption.txt', 'study.csv', 'study.md', 'study.pdf', 'study.png', 'study.tex']
        """
        home = self._home
        if self._run and home.absolute() != output_folder(self._run.study):
            home = output_folder(self._run.study)  # the working directory has changed since
        return publish(self._summary, home / "figures")

    @in_turn
    def outcomes(self, **where: Any) -> pd.DataFrame:
        """Read what happened in each replication.

        Parameters
        ----------
        **where
            Values of axes and of `method`, as in T=50, method="normal". The default is everything.

        Returns
        -------
        pandas.DataFrame
            A row for each replication of those cells and methods, with what the method gave, such
            as its `estimate`, `statistic` and `p_value`.

        Examples
        --------
        >>> study = mcsim.Study(dgp="ar1", T=50, methods=["normal", "fixed_b"], replications=200)
        >>> results = study.run(progress=False)
        >>> results.outcomes(method="normal")[["replication", "statistic", "p_value"]].head(3)
           replication  statistic   p_value
        0            0  -0.550634  0.581884
        1            1   1.108678  0.267569
        2            2   0.916337  0.359490
        """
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
        """Judge the same replications at another nominal level.

        The stored outcomes are used, though a bootstrap may have to resample again. The new summary
        is saved beside the run's.

        Parameters
        ----------
        level : float
            The level of tests, up to 0.5. Intervals have confidence 1 − level.

        Returns
        -------
        Results
            The results at that level. These stay as they are.

        Examples
        --------
        >>> study = mcsim.Study(dgp="ar1", T=50, methods=["normal", "fixed_b"], replications=200)
        >>> results = study.run(progress=False)
        >>> results.at_level(0.1).summary[["method", "estimate"]]
            method  estimate
        0   normal      0.22
        1  fixed_b      0.18
        """
        first = self._first
        title = f"{first._summary.header['name']} at level {level}"
        # With all resamples drawn, further levels are free.
        view = first._view(title, level=level, early_stopping=False)
        view._first = first
        return view

    @in_turn
    def differences(self, against: str, measure: str | None = None) -> pd.DataFrame:
        """Compare each method with one of them, on the same samples.

        Parameters
        ----------
        against : str
            The name of the method whose measure is subtracted from the others'.
        measure : str, optional
            The measure to compare. The default is the study's first.

        Returns
        -------
        pandas.DataFrame
            The columns of `summary`. `estimate` is the difference, and `mcse` is its standard
            error, which allows for the shared samples.

        Examples
        --------
        >>> study = mcsim.Study(dgp="ar1", T=50, methods=["normal", "fixed_b"], replications=200)
        >>> results = study.run(progress=False)
        >>> results.differences(against="normal")[["method", "estimate", "mcse"]].round(3)
            method  estimate   mcse
        0  fixed_b    -0.055  0.016
        """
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
