"""Estimates along one axis, or against another estimate, with a line for each method."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.transforms import Affine2D

from mcsim.run.summary_files import subset
from mcsim.show.report.canvas import NOMINAL_BAND, NOMINAL_LINE, Canvas, line_style
from mcsim.show.report.figure_plan import FEW_POINTS, FigurePlan, Line, references
from mcsim.show.report.names import measure_label
from mcsim.show.report.text import for_matplotlib


def line_plot(plan: FigurePlan) -> Canvas:
    canvas, plot = Canvas(plan), plan.plot
    ticks = list(plan.frame[plan.x].unique())
    handles: dict[str, Any] = dict.fromkeys(line.label for line in plan.lines)
    step = _step_between_lines(plan, canvas.columns)
    for axes, panel in canvas.each_panel(*_axis_labels(plan)):
        numeric = plan.joined or plan.against_measure
        axes.set(xscale="log" if numeric and plot.xscale == "log" else "linear", yscale=plot.yscale)
        for number, line in enumerate(plan.lines):
            rows = subset(panel, line.setting)
            rows = rows.sort_values(plan.x) if plan.joined else rows
            place = number - (len(plan.lines) - 1) / 2 if line.label else 0
            if rows.empty:
                continue
            if plan.against_measure:
                handles[line.label] = _draw_pairs(axes, rows, line, plan)
            elif plan.joined:
                handles[line.label] = _draw_line(axes, rows, line, plan, place * step)
            else:
                at = [ticks.index(value) + 0.6 * place / len(plan.lines) for value in rows[plan.x]]
                handles[line.label] = _draw_points(axes, np.array(at), rows, line)
        if not plan.against_measure:
            _set_ticks(axes, ticks, plan, canvas.columns)
        handles |= _draw_references(axes, panel, plan)
    canvas.handles = {label: handle for label, handle in handles.items() if label and handle}
    return canvas


def _step_between_lines(plan: FigurePlan, columns: int) -> float:
    """The sideways shift from one line to the next: about a marker's radius, if there is room."""
    if not plan.largest_shift or not len(places := plan.places_along_x):
        return 0.0
    # Round a lone value, matplotlib shows a tenth of its size, or a decade on a log scale.
    lone_span = 1.0 if plan.plot.xscale == "log" else 0.1 * (abs(places[0]) or 1)
    return min(0.0035 + 0.006 * columns, plan.largest_shift) * (np.ptp(places) or lone_span)


def _axis_labels(plan: FigurePlan) -> tuple[str, str | None]:
    measures, labels = plan.frame["measure"].unique(), plan.labels

    def named(measure: str, rate: str) -> str:
        renamed = measure == "rejection" and plan.plot.under_null and measure not in labels
        return rate if renamed else measure_label(measure, labels)

    xlabel = "" if plan.x in ("method", "measure") else plan.axis_label(plan.x)
    if plan.against_measure:
        xlabel = named(str(plan.plot.x), "Size")
    if len(measures) == 1:
        return xlabel, named(measures[0], "Power")
    return xlabel, None if "measure" in plan.panels else ""


def _set_ticks(axes: Axes, values: list[Any], plan: FigurePlan, columns: int) -> None:
    names = {value: for_matplotlib(plan.tick_label(plan.x, value)) for value in values}
    # The share of a panel's width that one label needs.
    room = (max(map(len, names.values())) + 1) * columns / 95
    named = values
    if not plan.joined:
        axes.set_xlim(-0.5, len(values) - 0.5)
    else:
        logarithmic = plan.plot.xscale == "log"
        apart = logarithmic or (np.diff(sorted(values)) > np.ptp(values) / 9).all()
        if len(values) > FEW_POINTS or not apart:
            # Round ticks would mislead: a point shifted from 0.99 would seem to stand at 1, and
            # a paired axis has no value between two of x's.
            if not plan.largest_shift and plan.x not in plan.followers.beside:
                return
            named = _spaced(sorted(values), logarithmic, 1.3 * room)
    crowded = room * len(named) > 1
    slant: Any = {"rotation": 30, "ha": "right", "rotation_mode": "anchor"} if crowded else {}
    places = named if plan.joined else range(len(named))
    axes.set_xticks(places, [names[value] for value in named], **slant)
    unnamed = [value for value in values if value not in named]
    axes.set_xticks(unnamed, [""] * len(unnamed), minor=True)


def _spaced(values: list[Any], logarithmic: bool, share: float) -> list[Any]:
    """Thin the values out until they stand this share of the range apart. The last one stays."""
    values = [value for value in values if value > 0 or not logarithmic]
    places = np.log10(values) if logarithmic else np.array(values)
    kept = [len(values) - 1]
    for number in reversed(range(len(values))):
        if places[kept[0]] - places[number] > share * np.ptp(places):
            kept.insert(0, number)
    return [values[number] for number in kept]


def _draw_line(axes: Axes, rows: pd.DataFrame, line: Line, plan: FigurePlan, shift: float) -> Any:
    """`shift` moves the drawing alone, so the data keep their values."""
    style, x = line_style(line.style, len(rows)), rows[plan.x]
    y, margin = rows["estimate"], 1.96 * rows["mcse"]
    (drawn,) = axes.plot(x, y, **style)
    if plan.shaded:
        axes.fill_between(x, y - margin, y + margin, color=style["color"], alpha=0.13, linewidth=0)
        return drawn
    bars = axes.vlines(x, y - margin, y + margin, color=style["color"], linewidth=0.7, zorder=1.5)
    shifted = axes.transScale + (Affine2D().translate(shift, 0) + axes.transLimits + axes.transAxes)
    drawn.set_transform(shifted)
    bars.set_transform(shifted)
    axes.set_xmargin(0.05 + 0.012 * len(plan.lines))
    return drawn


def _draw_points(axes: Axes, at: Any, rows: pd.DataFrame, line: Line, joined: bool = False) -> Any:
    style, y, margin = line_style(line.style, 1), rows["estimate"], 1.96 * rows["mcse"]
    axes.vlines(at, y - margin, y + margin, color=style["color"], linewidth=0.7, zorder=1.5)
    if not joined:
        style["linestyle"] = "none"
    return axes.plot(at, y, **style)[0]


def _draw_pairs(axes: Axes, rows: pd.DataFrame, line: Line, plan: FigurePlan) -> Any:
    """The ends of a line are named, which shows its direction. Categories are all named."""
    x, y, margin = rows["_x"], rows["estimate"], 1.96 * rows["_x_mcse"]
    drawn = _draw_points(axes, x, rows, line, plan.joined)
    axes.hlines(y, x - margin, x + margin, color=drawn.get_color(), linewidth=0.7, zorder=1.5)
    shown = rows.dropna(subset=["_x", "estimate"])
    named = shown.iloc[[0, -1]] if plan.joined and len(shown) > 2 else shown
    for value, *point in named[[plan.x, "_x", "estimate"]].itertuples(index=False):
        if plan.x != "method":
            text = for_matplotlib(plan.setting_label({plan.x: value}))
            offset: Any = {
                "xytext": (4, -10 if line.style % 2 else 4),
                "textcoords": "offset points",
            }
            axes.annotate(text, (point[0], point[1]), size=7, color=drawn.get_color(), **offset)
    axes.margins(0.1)
    return drawn


def _draw_references(axes: Axes, panel: pd.DataFrame, plan: FigurePlan) -> dict[str, Any]:
    """Mark the reference values.

    A nominal rate also gets the band in which an exact method's simulated rate falls 95% of the
    time.
    """
    handles: dict[str, Any] = {}
    if plan.against_measure and len(aims := panel["_x_target"].dropna().unique()) == 1:
        axes.axvline(aims[0], **NOMINAL_LINE)
    counts = panel["replications"][panel["replications"] > 0]
    rates = panel["measure"].isin(["rejection", "coverage"]).all()
    for value in references(plan.plot, panel):
        line = axes.axhline(value, **NOMINAL_LINE)
        if rates and plan.plot.reference is None and len(counts):
            margin = 1.96 * math.sqrt(value * (1 - value) / counts.min())
            band = axes.axhspan(value - margin, value + margin, **NOMINAL_BAND)
            handles["Nominal, with 95% band"] = band, line
    return handles
