"""A summary's figure, of whichever kind its study declares."""

import io

import matplotlib
from matplotlib.figure import Figure

from mcsim.common.process_state import warnings_ignored
from mcsim.run.summary_files import Summary
from mcsim.show.report.canvas import STYLE
from mcsim.show.report.diagnostics import p_value_plot, zip_plot
from mcsim.show.report.figure_plan import FigurePlan, plan_of
from mcsim.show.report.heat_maps import heat_map
from mcsim.show.report.line_plots import line_plot
from mcsim.show.report.seals import BLANK

_KINDS = {
    "lines": line_plot,
    "heatmap": heat_map,
    "pvalue_discrepancy": p_value_plot,
    "size_power": p_value_plot,
    "zip": zip_plot,
}
_METADATA = {
    "pdf": {"CreationDate": None, "Keywords": BLANK},
    "png": {"Comment": BLANK},
    "svg": {"Date": None},
}


def figure_of(summary: Summary) -> Figure:
    return drawn(plan_of(summary))


def drawn(plan: FigurePlan) -> Figure:
    with matplotlib.rc_context(STYLE):
        return _KINDS[plan.plot.kind](plan).finished()


def rendered(figure: Figure, suffix: str, dpi: int = 170) -> bytes:
    """The figure as the bytes of a file. No date goes in, so they are the same every time."""
    buffer = io.BytesIO()
    with matplotlib.rc_context(STYLE), warnings_ignored():
        figure.savefig(buffer, format=suffix, dpi=dpi, metadata=_METADATA.get(suffix))
    figure.set_layout_engine("none")  # it is laid out now; other formats need not repeat that
    return buffer.getvalue()
