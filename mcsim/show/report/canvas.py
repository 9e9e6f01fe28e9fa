"""The look that all figures share: panels, line styles, the title and the legend."""

import io
import math
from collections.abc import Iterator
from itertools import groupby
from string import ascii_lowercase
from typing import Any

import matplotlib
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mcsim.common.process_state import in_turn, warnings_ignored
from mcsim.run.summary_files import subset
from mcsim.show.report.figure_plan import FigurePlan
from mcsim.show.report.fitting import wrapped
from mcsim.show.report.names import measure_label
from mcsim.show.report.text import for_matplotlib, for_terminal

STYLE: dict[Any, Any] = {
    "font.family": ["STIXGeneral", "DejaVu Sans"], "mathtext.fontset": "stix", "font.size": 10,
    "axes.titlesize": 10, "axes.linewidth": 0.6,
    "axes.spines.top": False, "axes.spines.right": False,
    "xtick.labelsize": 9, "ytick.labelsize": 9, "lines.linewidth": 1.1, "lines.markersize": 4,
    "lines.markeredgewidth": 0.8, "legend.frameon": False, "legend.fontsize": 9.5,
    "legend.handlelength": 3.2, "pdf.fonttype": 42, "text.usetex": False, "svg.hashsalt": "mcsim",
    "legend.borderpad": 0, "legend.borderaxespad": 0.2, "legend.labelspacing": 0.35,
    "hatch.linewidth": 0.4,
}  # fmt: skip
# Okabe and Ito's colours, then darker ones. Dashes and markers differ too, for print in greyscale.
COLOURS = [
    "#000000", "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#882255",
    "#999933", "#8F3A00", "#7B52C7", "#777777",
]  # fmt: skip
_DASHES = [
    (), (5, 2), (1, 1.3), (6, 1.5, 1, 1.5), (2.5, 1.5), (5, 1.3, 1, 1.3, 1, 1.3), (9, 1.5),
    (6, 1.5, 2.5, 1.5), (1, 1.3), (6, 1.5, 1, 1.5), (2.5, 1.5), (5, 1.3, 1, 1.3, 1, 1.3),
]  # fmt: skip
_MARKERS = "os^Dvxp*<>P+d"
# The band around a nominal value must look unlike a line's own shading, even in greyscale.
NOMINAL_BAND: dict[str, Any] = {
    "facecolor": "none", "edgecolor": "0.62", "hatch": "//////", "linewidth": 0.4, "zorder": 0
}  # fmt: skip
NOMINAL_LINE: dict[str, Any] = {"color": "0.35", "linewidth": 0.6, "zorder": 1}
WIDTH = 7.2  # inches, like all lengths here
_MOST_COLUMNS = 4


def line_style(number: int, points: int) -> dict[str, Any]:
    """Markers are staggered, so that lines that coincide can still be told apart."""
    every = max(points // 6, 1)
    return {
        "color": COLOURS[number % len(COLOURS)],
        "linestyle": (0, _DASHES[number % len(_DASHES)]),
        "marker": _MARKERS[number % len(_MARKERS)],
        "markevery": (number % every, every),
        "markerfacecolor": "white",
    }


class NotebookFigure(Figure):
    """A figure that a notebook shows, whether or not pyplot has been imported.

    pyplot does not know of it, and so does not show it a second time at the end of the cell.
    """

    @in_turn
    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        """At twice the resolution that it is shown at, for sharp screens."""
        buffer = io.BytesIO()
        with matplotlib.rc_context(STYLE), warnings_ignored():
            self.savefig(buffer, format="png", dpi=200)
        return buffer.getvalue(), {"width": round(100 * self.get_figwidth())}


class Canvas:
    def __init__(self, plan: FigurePlan) -> None:
        self.plan, self.plot, self.labels = plan, plan.plot, plan.labels
        settings = [dict(zip(plan.panels, key, strict=True)) for key in plan.panel_keys]
        by_measure = [list(run) for _, run in groupby(settings, lambda each: each.get("measure"))]
        # Each measure starts a row, unless it has only one panel.
        groups = by_measure if len(by_measure) < len(settings) else [settings]
        self.columns = self._columns(groups[0])
        self.grid = [
            group[first : first + self.columns]
            for group in groups
            for first in range(0, len(group), self.columns)
        ]
        self.width, rows = 5.2 if self.columns == 1 else WIDTH, len(self.grid)
        if len(settings) == 1:
            row_height = 3.1
        elif rows == 1:
            row_height = 2.7
        else:
            row_height = 2.1
        self.height = rows * row_height + 0.3
        self.figure = NotebookFigure(figsize=(self.width, self.height), layout="constrained")
        self.handles: dict[str, Any] = {}

    def _columns(self, settings: list[dict[str, Any]]) -> int:
        """The number of panels in a row. If they fit, a row holds the innermost axis's values."""
        count, panels = len(settings), [name for name in self.plan.panels if name != "measure"]
        inner = len({each[panels[-1]] for each in settings}) if len(panels) > 1 else count
        if inner == count == 4 and len(self.plan.panel_keys) == 4:
            inner = 2
        if 1 < inner <= _MOST_COLUMNS:
            natural = inner
        elif inner % 4 == 0:
            natural = 4
        else:
            natural = 3
        return min(self.plot.columns or natural, count)

    def each_panel(self, xlabel: str, ylabel: str | None) -> Iterator[tuple[Axes, pd.DataFrame]]:
        """Yield each panel's axes and rows. Without `ylabel`, a scale is named for its measure."""
        if self.plot.xlabel:
            along_x = "" if self.plan.against_measure else self.plan.x
            xlabel = self.plan.axis_label(along_x, self.plot.xlabel)
        scales: dict[Any, Axes] = {}
        letters = iter(ascii_lowercase if sum(map(len, self.grid)) > 1 else "")
        cells = self.figure.add_gridspec(len(self.grid), self.columns)
        for row, (settings, below) in enumerate(zip(self.grid, [*self.grid[1:], []], strict=True)):
            for column, setting in enumerate(settings):
                measure = setting.get("measure")
                shared = scales.get(measure) if self.plot.share_y else None
                axes = self.figure.add_subplot(cells[row, column], sharey=shared)
                scales.setdefault(measure, axes)
                axes.set_title(self._panel_title(setting, next(letters, "")))
                if column >= len(below):
                    axes.set_xlabel(self._text(xlabel, self.width / self.columns))
                if column == 0 or measure != settings[column - 1].get("measure"):
                    own = measure_label(measure or "", self.labels) if ylabel is None else ylabel
                    if self.plot.ylabel:
                        own = self.plan.axis_label(self.plan.y, self.plot.ylabel)
                    axes.set_ylabel(self._text(own, 2.3))
                elif shared:
                    axes.tick_params(labelleft=False)
                yield axes, subset(self.plan.frame, setting)
                if self.plot.ylim:
                    axes.set_ylim(*self.plot.ylim)

    def _panel_title(self, setting: dict[str, Any], letter: str) -> str:
        named = self.plan.setting_label({k: v for k, v in setting.items() if k != "measure"})
        title = f"({letter}) {named}" if letter else named
        return self._text(title.strip(), (self.width - 0.6) / self.columns)

    @staticmethod
    def _text(label: str, inches: float, characters_an_inch: float = 16) -> str:
        lines = wrapped(label, inches * characters_an_inch, lambda text: len(for_terminal(text)))
        return "\n".join(map(for_matplotlib, lines))

    def finished(self) -> Figure:
        """Stack the title and fixed values above the panels, and the legend below them."""
        title = self.plan.summary.header["presentation"]["title"] * self.plot.show_title
        texts = [
            (self._text(title, self.width, 14), 11),
            (self._text(self.plan.fixed, self.width), 10),
        ]
        headings = [(text, size, 0.2 * (text.count("\n") + 1)) for text, size in texts if text]
        longest = max((len(for_terminal(label)) for label in self.handles), default=1)
        most = max(int(self.width / (0.75 + 0.062 * longest)), 1)
        legend_rows = math.ceil(len(self.handles) / most)
        top, bottom = sum(room for _, _, room in headings) + 0.05, 0.2 * legend_rows + 0.08
        figure, height = self.figure, self.height + top + bottom
        figure.set_size_inches(self.width, height)
        figure.set_layout_engine("constrained", rect=(0, bottom / height, 1, self.height / height))
        edge = height - 0.06
        for text, size, room in headings:
            figure.text(0.5, edge / height, text, ha="center", va="top", size=size)
            edge -= room
        if self.handles:
            self._add_legend(legend_rows, 0.05 / height)
        return figure

    def _add_legend(self, rows: int, lower_edge: float) -> None:
        legend = self.figure.legend(
            list(self.handles.values()),
            ["-"] * len(self.handles),
            loc="lower center",
            bbox_to_anchor=(0.5, lower_edge),
            ncols=math.ceil(len(self.handles) / rows),
        )
        # Set afterwards, because a legend drops labels that start with an underscore.
        for text, label in zip(legend.get_texts(), self.handles, strict=True):
            text.set_text(for_matplotlib(label))
