"""Estimates over two axes, in colour."""

import math

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm, Normalize
from matplotlib.image import AxesImage

from mcsim.common.part import Array
from mcsim.show.report.canvas import Canvas
from mcsim.show.report.figure_plan import FigurePlan, references
from mcsim.show.report.names import measure_label
from mcsim.show.report.text import for_matplotlib


def heat_map(plan: FigurePlan) -> Canvas:
    canvas, frame, x, y, labels = Canvas(plan), plan.frame, plan.x, plan.y, plan.labels
    measure = frame["measure"].iloc[0]
    nominal = next(iter(references(plan.plot, frame)), None)
    finite = frame["estimate"][np.isfinite(frame["estimate"])]
    norm, palette = Normalize(finite.min(), finite.max()), "cividis"
    if nominal is not None:
        norm, palette = CenteredNorm(nominal, (finite - nominal).abs().max()), "RdBu_r"
    colours = matplotlib.colormaps[palette].with_extremes(bad="0.6")

    xs, ys = frame[x].unique(), frame[y].unique()
    for axes, panel in canvas.each_panel(plan.axis_label(x), plan.axis_label(y)):
        table = panel.pivot(index=y, columns=x, values="estimate").reindex(index=ys, columns=xs)
        image = axes.imshow(table, cmap=colours, norm=norm, aspect="auto", origin="lower")
        for set_ticks, axis, ticks in ((axes.set_xticks, x, xs), (axes.set_yticks, y, ys)):
            at = range(0, len(ticks), math.ceil(len(ticks) / 7))
            set_ticks(at, [for_matplotlib(plan.tick_label(axis, ticks[i])) for i in at])
        if len(xs) * canvas.columns <= 15 and len(ys) <= 12:
            _write_values(axes, image, table.to_numpy())

    label = for_matplotlib(measure_label(measure, labels))
    bar = canvas.figure.colorbar(image, ax=canvas.figure.axes, label=label)
    if nominal is not None and measure in ("rejection", "coverage"):
        bar.ax.set_ylim(max(norm.vmin or 0, 0), min(norm.vmax or 1, 1))
    return canvas


def _write_values(axes: Axes, image: AxesImage, values: Array) -> None:
    largest = max(*np.abs(image.get_clim()), 1e-9)
    decimals = max(2 - math.floor(math.log10(largest)), 0) if math.isfinite(largest) else 0
    for (row, column), value in np.ndenumerate(values):
        dark = np.isfinite(value) and sum(image.cmap(image.norm(value))[:3]) < 1.4
        text = f"{value:.{decimals}f}" if np.isfinite(value) else "–"
        axes.text(column, row, text, ha="center", va="center", size=8, color="w" if dark else "k")
