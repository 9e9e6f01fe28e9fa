"""Figures of whole distributions of outcomes.

P-value discrepancy and size–power plots: Davidson and MacKinnon (1998), Manchester School 66, 1–26.
Zip plots: Morris, White and Crowther (2019), Statistics in Medicine 38, 2074–2102.
"""

from collections.abc import Mapping

import numpy as np

from mcsim.config.settings import Plot
from mcsim.errors import require
from mcsim.report import view
from mcsim.report.canvas import COLOURS, Canvas, line_style
from mcsim.run.summary_files import Summary


def p_value_plot(summary: Summary, plot: Plot, labels: Mapping[str, str]) -> Canvas:
    curves, discrepancy = summary.curves, plot.kind == "pvalue_discrepancy"
    require(not curves.empty, f"no cell suits a {plot.kind} plot. Check where and under_null.")
    canvas = Canvas(
        curves, [*plot.panels, *view.unplaced(curves, ["method", *plot.panels])], plot, labels
    )
    names = ("Nominal level", "Rejection rate − level") if discrepancy else ("Size", "Power")
    for axes, panel in canvas.each_panel(*names):
        for number, method in enumerate(curves["method"].unique()):
            line = panel[panel["method"] == method]
            y = line["rate"] - line["size"] * discrepancy
            canvas.handles[labels.get(method, method)] = axes.plot(
                line["size"], y, **line_style(number, len(line))
            )[0]
        levels = np.linspace(0, 1, 201)
        axes.plot(levels, levels * (not discrepancy), color="0.4", linewidth=0.6, zorder=1)
        axes.set_xlim(0, 1)
        if discrepancy:
            margin = 1.96 * np.sqrt(levels * (1 - levels) / panel["replications"].min())
            axes.fill_between(levels, -margin, margin, color="0.85", linewidth=0, zorder=0)
    if discrepancy:
        canvas.notes.append(
            "The band holds an exact test's simulated rate with probability 0.95 at each level."
        )
    return canvas


def zip_plot(summary: Summary, plot: Plot, labels: Mapping[str, str]) -> Canvas:
    curves = summary.curves
    require(not curves.empty, "no cell suits a zip plot. Check where and methods.")
    canvas = Canvas(curves, [*plot.panels, *view.unplaced(curves, plot.panels)], plot, labels)
    ends = curves[["lower", "upper"]].abs().to_numpy()
    reach = 1.05 * np.quantile(ends[np.isfinite(ends)], 0.995)
    for axes, panel in canvas.each_panel("Interval − true value", "Centile of miss distance"):
        for covered, label, colour in ((True, "Covers", COLOURS[6]), (False, "Misses", "#8F3A00")):
            part = panel[panel["covered"] == covered]
            bounds = (part[end].clip(-reach, reach) for end in ("lower", "upper"))
            canvas.handles[label] = axes.hlines(
                part["centile"], *bounds, color=colour, linewidth=0.6
            )
        level = panel["level"].iloc[0] if "level" in panel else summary.header["level"] or 0.05
        canvas.handles["Nominal coverage"] = axes.axhline(
            100 * (1 - level), color="k", linewidth=0.6, linestyle="--"
        )
        axes.axvline(0, color="k", linewidth=0.6)
        axes.set(xlim=(-reach, reach), ylim=(0, 100))
    return canvas
