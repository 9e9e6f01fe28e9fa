"""A summary's figure, of whichever kind its study declares."""

import io
import warnings

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from mcsim.config.settings import Plot
from mcsim.report import view
from mcsim.report.canvas import STYLE
from mcsim.report.diagnostics import p_value_plot, zip_plot
from mcsim.report.heat_maps import heat_map
from mcsim.report.line_plots import line_plot
from mcsim.report.text import setting_label
from mcsim.run.summary_files import Summary

_KINDS = {
    "lines": line_plot,
    "heatmap": heat_map,
    "pvalue_discrepancy": p_value_plot,
    "size_power": p_value_plot,
    "zip": zip_plot,
}


def figure_of(summary: Summary) -> Figure:
    presentation = view.presentation_of(summary)
    plot, labels = presentation.plot or Plot(), presentation.labels
    with matplotlib.rc_context(STYLE):
        canvas = _KINDS[plot.kind](summary, plot, labels)
        chosen = [(axis, value) for axis, value in plot.where.items() if np.ndim(value) == 0]
        notes = [f"{setting_label(*pair, labels)}." for pair in chosen]
        return canvas.finished(presentation.title, notes + view.footnotes(summary, plot, labels))


def rendered(figure: Figure, suffix: str, dpi: int = 170) -> bytes:
    """The same figure gives the same bytes: no date goes in."""
    buffer = io.BytesIO()
    metadata = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}.get(suffix)
    with matplotlib.rc_context(STYLE), warnings.catch_warnings(action="ignore"):
        figure.savefig(buffer, format=suffix, dpi=dpi, metadata=metadata)
    figure.set_layout_engine("none")  # it is laid out now; other formats need not repeat that
    return buffer.getvalue()
