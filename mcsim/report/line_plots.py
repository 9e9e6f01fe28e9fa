"""Estimates along one axis, with a line for each method."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from mcsim.config.settings import Plot
from mcsim.report import view
from mcsim.report.canvas import Canvas, line_style
from mcsim.report.text import for_matplotlib, name_label, setting_label, value_label
from mcsim.run.summary_files import Summary

_MOST_LINES = 24
# Up to this many points have a tick and an error bar each.
_FEW = 7


def line_plot(summary: Summary, plot: Plot, labels: Mapping[str, str]) -> Canvas:
    frame = view.selected(summary.shown, plot)
    x, panels, lines = _dimensions(frame, plot)
    canvas, series = Canvas(frame, panels, plot, labels), view.levels_of(frame, lines)
    if len(series) > _MOST_LINES:
        series = series[:: math.ceil(len(series) / _MOST_LINES)]
        canvas.notes.append(f"Showing {len(series)} of the lines; choose others with plot.where.")

    numeric, ticks = view.is_numeric(frame[x]), list(frame[x].unique())
    xlabel = name_label(x, labels) if x != "method" else ""
    several = frame["measure"].nunique() > 1 and x != "measure"
    ylabel = None if several else name_label(frame["measure"].iloc[0], labels)
    marks: dict[str, Any] = {}
    for axes, panel in canvas.each_panel(xlabel, ylabel):
        axes.set(xscale=plot.xscale if numeric else "linear", yscale=plot.yscale)
        for number, key in enumerate(series):
            setting = dict(zip(lines, key, strict=True))
            line = view.subset(panel, setting)
            if line.empty:
                continue
            line = line.sort_values(x) if numeric else line
            dodge = 0.5 * (number + 0.5) / len(series) - 0.25
            at = line[x] if numeric else np.array([ticks.index(value) + dodge for value in line[x]])
            label = ", ".join(setting_label(*pair, labels) for pair in setting.items())
            canvas.handles[label] = _draw_line(axes, at, line, number, numeric)
        if not numeric or _each_has_room(ticks, plot):
            names = [for_matplotlib(value_label(x, value, labels)) for value in ticks]
            crowded = sum(map(len, names)) * canvas.columns > 70
            slant: Any = {"rotation": 30, "ha": "right"} if crowded else {}
            axes.set_xticks(ticks if numeric else range(len(ticks)), names, **slant)
            axes.set_xticks([], minor=True)
        marks |= _draw_nominal(axes, summary, panel)
    canvas.handles.pop("", None)
    canvas.handles |= marks
    canvas.notes.append("Bars and shading show ± 1.96 Monte Carlo standard errors.")
    return canvas


def _dimensions(frame: pd.DataFrame, plot: Plot) -> tuple[str, list[str], list[str]]:
    """What varies along the x axis, between panels, and between lines."""
    x = plot.x or view.longest_axes(frame, list(plot.panels))[0]
    several = frame["measure"].nunique() > 1 and x != "measure"
    panels = list(dict.fromkeys([*(["measure"] if several else []), *plot.panels]))
    lines = [] if "method" in (x, *panels) else ["method"]
    rest = view.unplaced(frame, [x, *panels, *lines])
    # With one method, the last free axis tells the lines apart instead.
    if rest and (frame["method"].nunique() == 1 or not lines):
        lines = [rest.pop()]
    return x, panels + rest, lines


def _each_has_room(ticks: list[float], plot: Plot) -> bool:
    apart = plot.xscale == "log" or (np.diff(sorted(ticks)) > np.ptp(ticks) / 9).all()
    return len(ticks) <= _FEW and bool(apart)


def _draw_line(axes: Axes, at: Any, line: pd.DataFrame, number: int, joined: bool) -> Any:
    style, y, margin = line_style(number, len(line)), line["estimate"], 1.96 * line["mcse"]
    if len(line) > _FEW and joined:
        axes.fill_between(at, y - margin, y + margin, color=style["color"], alpha=0.13, linewidth=0)
    else:
        axes.vlines(at, y - margin, y + margin, color=style["color"], linewidth=0.7)
    if not joined:
        style |= {"linestyle": "none", "markevery": 1}
    return axes.plot(at, y, **style)[0]


def _draw_nominal(axes: Axes, summary: Summary, panel: pd.DataFrame) -> dict[str, Any]:
    """The band in which an exact method's simulated rate falls 95% of the time."""
    nominal = view.nominal_rate(summary, panel)
    counts = panel["replications"][panel["replications"] > 0]
    if nominal is None or counts.empty:
        return {}
    margin = 1.96 * math.sqrt(nominal * (1 - nominal) / counts.min())
    band = axes.axhspan(nominal - margin, nominal + margin, color="0.85", linewidth=0, zorder=0)
    line = axes.axhline(nominal, color="0.4", linewidth=0.6, zorder=1)
    return {"Nominal, with 95% band": (band, line)}
