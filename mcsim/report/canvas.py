"""The look that all figures share: panels, line styles, the legend and footnotes."""

import math
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mcsim.config.settings import Plot
from mcsim.report import view
from mcsim.report.text import for_matplotlib, for_terminal, setting_label

STYLE: dict[Any, Any] = {
    "font.family": ["STIXGeneral", "DejaVu Sans"], "mathtext.fontset": "stix", "font.size": 10,
    "axes.titlesize": 10, "axes.linewidth": 0.6,
    "axes.spines.top": False, "axes.spines.right": False,
    "xtick.labelsize": 9, "ytick.labelsize": 9, "lines.linewidth": 1.1, "lines.markersize": 4,
    "lines.markeredgewidth": 0.8, "legend.frameon": False, "legend.fontsize": 9.5,
    "legend.handlelength": 3.2, "pdf.fonttype": 42, "text.usetex": False, "svg.hashsalt": "mcsim",
    "legend.borderpad": 0, "legend.borderaxespad": 0.2, "legend.labelspacing": 0.35,
}  # fmt: skip
# Okabe and Ito's colours. Dashes and markers differ too, for print in greyscale.
COLOURS = ["#000000", "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"]
_DASHES = [
    "-",
    (0, (5, 2)),
    (0, (1, 1.3)),
    (0, (6, 1.5, 1, 1.5)),
    (0, (2.5, 1.5)),
    (0, (5, 1.3, 1, 1.3, 1, 1.3)),
]
_MARKERS = "os^Dvx+*"
WIDTH, MOST_PANELS = 7.2, 24
_NOTE_LINE = 0.14  # inches, like all lengths here


def line_style(number: int, points: int) -> dict[str, Any]:
    """Markers are staggered, so that lines that coincide can still be told apart."""
    every = max(points // 6, 1)
    return {
        "color": COLOURS[number % len(COLOURS)],
        "linestyle": _DASHES[number % len(_DASHES)],
        "marker": _MARKERS[number % len(_MARKERS)],
        "markevery": (number % every, every),
        "markerfacecolor": "white",
    }


class Canvas:
    def __init__(
        self, frame: pd.DataFrame, panels: Sequence[str], plot: Plot, labels: Mapping[str, str]
    ) -> None:
        self.frame, self.panels, self.plot, self.labels = frame, list(panels), plot, labels
        self.keys = view.levels_of(frame, panels)
        self.notes = []
        if len(self.keys) > MOST_PANELS:
            self.notes.append(
                f"Showing the first {MOST_PANELS} of {len(self.keys):,} panels; choose others with "
                "plot.where."
            )
            self.keys = self.keys[:MOST_PANELS]
        count = len(self.keys)
        inner = frame[panels[-1]].nunique() if len(panels) > 1 else count
        natural = inner if 1 < inner <= 3 else 2 if count == 4 else 4 if inner == 4 else 3
        self.columns = min(plot.columns or natural, count)
        self.rows = math.ceil(count / self.columns)
        self.width = 5.2 if self.columns == 1 else WIDTH
        self.height = self.rows * (3.1 if count == 1 else 2.7 if self.rows == 1 else 2.2) + 0.3
        self.figure = Figure(figsize=(self.width, self.height), layout="constrained")
        self.handles: dict[str, Any] = {}

    def each_panel(self, xlabel: str, ylabel: str | None) -> Iterator[tuple[Axes, pd.DataFrame]]:
        """Without `ylabel`, each panel names its own measure and has its own scale."""
        first = None
        for number, key in enumerate(self.keys):
            shared = first if self.plot.share_y and ylabel is not None else None
            axes = self.figure.add_subplot(self.rows, self.columns, number + 1, sharey=shared)
            first = first or axes
            setting = dict(zip(self.panels, key, strict=True))
            panel = view.subset(self.frame, setting)
            measure = setting.pop("measure", None)
            titles = [setting_label(*pair, self.labels) for pair in setting.items()]
            axes.set_title(for_matplotlib(", ".join(titles)))
            if number + self.columns >= len(self.keys):
                axes.set_xlabel(for_matplotlib(self.plot.xlabel or xlabel))
            if ylabel is None or number % self.columns == 0:
                own = ylabel or setting_label("measure", measure or "", self.labels)
                axes.set_ylabel(for_matplotlib(self.plot.ylabel or own))
            elif shared:
                axes.tick_params(labelleft=False)
            yield axes, panel
            if self.plot.ylim:
                axes.set_ylim(*self.plot.ylim)

    def finished(self, title: str, notes: list[str]) -> Figure:
        """Stack the title above the panels, and the legend and notes below, clear of the data."""
        lines = textwrap.wrap(for_terminal(" ".join([*notes, *self.notes])), int(self.width * 19))
        heading = textwrap.wrap(title, int(self.width * 14)) if "$" not in title else [title]
        longest = max((len(for_terminal(label)) for label in self.handles), default=1)
        most = max(int(self.width / (0.75 + 0.062 * longest)), 1)
        legend_rows = math.ceil(len(self.handles) / most)
        top, foot = 0.2 * len(heading) + 0.05, _NOTE_LINE * len(lines) + 0.1
        bottom = foot + 0.2 * legend_rows + 0.02
        height = self.height + top + bottom
        self.figure.set_size_inches(self.width, height)
        figure, panels = self.figure, (0, bottom / height, 1, self.height / height)
        figure.set_layout_engine("constrained", rect=panels)
        title = for_matplotlib("\n".join(heading))
        figure.text(0.5, 1 - 0.06 / height, title, ha="center", va="top", size=11)
        for row, line in enumerate(reversed(lines)):
            figure.text(0.01, (0.08 + _NOTE_LINE * row) / height, line, size=8, parse_math=False)
        if self.handles:
            self._add_legend(legend_rows, foot / height)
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
