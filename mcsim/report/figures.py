"""Figures of a summary's estimates: lines along an axis, and heat maps."""

import io
import math
import warnings
from collections.abc import Mapping
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm, Normalize
from matplotlib.figure import Figure

from mcsim.report import diagnostics, view
from mcsim.report.canvas import MOST_LINES, STYLE, Canvas, line_style
from mcsim.report.text import for_matplotlib, name_label, setting_label, value_label
from mcsim.run.summary import Summary
from mcsim.study.settings import Plot


def figure_of(summary: Summary) -> Figure:
    presentation = view.presentation_of(summary)
    plot, labels = presentation.plot or Plot(), presentation.labels
    kinds = {"lines": _lines, "heatmap": _heatmap, "zip": diagnostics.zip_plot}
    with matplotlib.rc_context(STYLE):
        canvas = kinds.get(plot.kind, diagnostics.p_value_plot)(summary, plot, labels)
        return canvas.finished(presentation.title, view.footnotes(summary, plot, labels))


def rendered(figure: Figure, suffix: str, dpi: int = 170) -> bytes:
    """The same figure gives the same bytes: no date goes in."""
    buffer = io.BytesIO()
    metadata = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}.get(suffix)
    with matplotlib.rc_context(STYLE), warnings.catch_warnings(action="ignore"):
        figure.savefig(buffer, format=suffix, dpi=dpi, metadata=metadata)
    figure.set_layout_engine("none")  # it is laid out now; other formats need not repeat that
    return buffer.getvalue()


def _longest_axes(frame: pd.DataFrame, taken: list[str | None]) -> list[str]:
    """Numbers before names, then by length; the methods if the grid has nothing to offer."""
    varying = [
        axis for axis in view.axes_of(frame) if frame[axis].nunique() > 1 and axis not in taken
    ]
    ranked = sorted(
        varying, key=lambda axis: (not _is_numeric(frame[axis]), -frame[axis].nunique())
    )
    return [*ranked, *(name for name in ("method", "measure") if name not in taken), "method"]


def _is_numeric(column: pd.Series) -> bool:
    return column.dtype.kind in "if"


def _nominal(summary: Summary, panel: pd.DataFrame) -> float | None:
    level = summary.header["level"]
    if "level" in panel and panel["level"].nunique() == 1:
        level = panel["level"].iloc[0]
    if level is None or panel["measure"].nunique() > 1:
        return None
    return {"rejection": level, "coverage": 1 - level}.get(panel["measure"].iloc[0])


def _lines(summary: Summary, plot: Plot, labels: Mapping[str, str]) -> Canvas:
    frame = view.selected(summary.shown, plot)
    x = plot.x or _longest_axes(frame, list(plot.panels))[0]
    several = frame["measure"].nunique() > 1 and x != "measure"
    panels = list(dict.fromkeys([*(["measure"] if several else []), *plot.panels]))
    lines = [] if "method" in (x, *panels) else ["method"]
    rest = view.unplaced(frame, [x, *panels, *lines])
    # With one method, the last free axis tells the lines apart instead.
    if rest and (frame["method"].nunique() == 1 or not lines):
        lines = [rest.pop()]
    canvas = Canvas(frame, panels + rest, plot, labels)
    series = view.levels_of(frame, lines)
    if len(series) > MOST_LINES:
        series = series[:: math.ceil(len(series) / MOST_LINES)]
        canvas.notes.append(f"Showing {len(series)} of the lines; choose others with plot.where.")

    numeric, ticks = _is_numeric(frame[x]), list(frame[x].unique())
    ylabel = None if several else name_label(frame["measure"].iloc[0], labels)
    marks: dict[str, Any] = {}
    for axes, panel in canvas.each_panel(name_label(x, labels) if x != "method" else "", ylabel):
        axes.set(xscale=plot.xscale if numeric else "linear", yscale=plot.yscale)
        for number, key in enumerate(series):
            line = view.subset(panel, dict(zip(lines, key, strict=True)))
            if line.empty:
                continue
            line = line.sort_values(x) if numeric else line
            dodge = 0.5 * (number + 0.5) / len(series) - 0.25
            at = line[x] if numeric else np.array([ticks.index(value) + dodge for value in line[x]])
            label = ", ".join(setting_label(*pair, labels) for pair in zip(lines, key, strict=True))
            canvas.handles[label] = _draw_line(axes, at, line, number, numeric)
        if not numeric or len(ticks) <= 7:
            names = [for_matplotlib(value_label(x, value, labels)) for value in ticks]
            slant: Any = (
                {"rotation": 30, "ha": "right"}
                if sum(map(len, names)) * canvas.columns > 70
                else {}
            )
            if (
                not numeric
                or plot.xscale == "log"
                or (np.diff(sorted(ticks)) > np.ptp(ticks) / 9).all()
            ):
                axes.set_xticks(ticks if numeric else range(len(ticks)), names, **slant)
                axes.set_xticks([], minor=True)
        marks |= _draw_nominal(axes, summary, panel)
    canvas.handles.pop("", None)
    canvas.handles |= marks
    canvas.notes.append("Bars and shading show ± 1.96 Monte Carlo standard errors.")
    return canvas


def _draw_line(axes: Axes, at: Any, line: pd.DataFrame, number: int, joined: bool) -> Any:
    style, y, margin = line_style(number, len(line)), line["estimate"], 1.96 * line["mcse"]
    if len(line) > 7 and joined:
        axes.fill_between(at, y - margin, y + margin, color=style["color"], alpha=0.13, linewidth=0)
    else:
        axes.vlines(at, y - margin, y + margin, color=style["color"], linewidth=0.7)
    if not joined:
        style |= {"linestyle": "none", "markevery": 1}
    return axes.plot(at, y, **style)[0]


def _draw_nominal(axes: Axes, summary: Summary, panel: pd.DataFrame) -> dict[str, Any]:
    """The band in which an exact method's simulated rate falls 95% of the time."""
    nominal, counts = _nominal(summary, panel), panel["replications"][panel["replications"] > 0]
    if nominal is None or counts.empty:
        return {}
    margin = 1.96 * math.sqrt(nominal * (1 - nominal) / counts.min())
    band = axes.axhspan(nominal - margin, nominal + margin, color="0.85", linewidth=0, zorder=0)
    return {
        "Nominal, with 95% band": (
            band,
            axes.axhline(nominal, color="0.4", linewidth=0.6, zorder=1),
        )
    }


def _heatmap(summary: Summary, plot: Plot, labels: Mapping[str, str]) -> Canvas:
    frame = view.selected(summary.shown, plot)
    frame = frame[frame["measure"] == frame["measure"].iloc[0]]
    x = plot.x or _longest_axes(frame, [plot.y, *plot.panels])[0]
    y = plot.y or _longest_axes(frame, [x, *plot.panels])[0]
    canvas = Canvas(
        frame, [*plot.panels, *view.unplaced(frame, [x, y, *plot.panels])], plot, labels
    )
    nominal, finite = _nominal(summary, frame), frame["estimate"][np.isfinite(frame["estimate"])]
    if nominal is None:
        norm, colours = Normalize(finite.min(), finite.max()), matplotlib.colormaps["cividis"]
    else:
        norm, colours = (
            CenteredNorm(nominal, (finite - nominal).abs().max()),
            matplotlib.colormaps["RdBu_r"],
        )
    xs, ys = frame[x].unique(), frame[y].unique()
    for axes, panel in canvas.each_panel(name_label(x, labels), name_label(y, labels)):
        values = (
            panel.pivot(index=y, columns=x, values="estimate")
            .reindex(index=ys, columns=xs)
            .to_numpy()
        )
        image = axes.imshow(
            values, cmap=colours.with_extremes(bad="0.6"), norm=norm, aspect="auto", origin="lower"
        )
        for set_ticks, axis, ticks in ((axes.set_xticks, x, xs), (axes.set_yticks, y, ys)):
            at = range(0, len(ticks), math.ceil(len(ticks) / 7))
            set_ticks(at, [for_matplotlib(value_label(axis, ticks[i], labels)) for i in at])
        if len(xs) * canvas.columns <= 15 and len(ys) <= 12:
            for (row, column), value in np.ndenumerate(values):
                dark = sum(colours(norm(value))[:3]) < 1.4 and np.isfinite(value)
                axes.text(
                    column,
                    row,
                    f"{value:.3g}" if np.isfinite(value) else "–",
                    ha="center",
                    va="center",
                    size=8,
                    color="w" if dark else "k",
                )
    bar = canvas.figure.colorbar(
        image,
        ax=canvas.figure.axes,
        label=for_matplotlib(name_label(frame["measure"].iloc[0], labels)),
    )
    if nominal is not None:
        bar.ax.set_ylim(max(norm.vmin or 0, 0), min(norm.vmax or 1, 1))
        canvas.notes.append(f"White is the nominal {nominal:g}.")
    canvas.notes.append(f"The largest Monte Carlo standard error is {frame['mcse'].max():.2g}.")
    return canvas
