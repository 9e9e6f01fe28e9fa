"""Figures of whole distributions of outcomes.

P-value discrepancy and size–power plots: Davidson and MacKinnon (1998), Manchester School 66, 1–26.
Zip plots: Morris, White and Crowther (2019), Statistics in Medicine 38, 2074–2102.
"""

import numpy as np

from mcsim.common.part import DEFAULT_LEVEL
from mcsim.run.summary_files import subset
from mcsim.show.report.canvas import COLOURS, NOMINAL_BAND, NOMINAL_LINE, Canvas, line_style
from mcsim.show.report.figure_plan import FigurePlan


def p_value_plot(plan: FigurePlan) -> Canvas:
    canvas, discrepancy = Canvas(plan), plan.plot.kind == "pvalue_discrepancy"
    names = ("Nominal level", "Rejection rate − level") if discrepancy else ("Size", "Power")
    for axes, panel in canvas.each_panel(*names):
        for line in plan.lines:
            rows = subset(panel, line.setting)
            y, style = rows["rate"] - rows["size"] * discrepancy, line_style(line.style, len(rows))
            (canvas.handles[line.label],) = axes.plot(rows["size"], y, **style)
        levels = np.linspace(0, 1, 201)
        axes.plot(levels, levels * (not discrepancy), **NOMINAL_LINE)
        axes.set_xlim(0, 1)
        if discrepancy:
            margin = 1.96 * np.sqrt(levels * (1 - levels) / panel["replications"].min())
            axes.fill_between(levels, -margin, margin, **NOMINAL_BAND)
    return canvas


def zip_plot(plan: FigurePlan) -> Canvas:
    canvas, curves, summary = Canvas(plan), plan.frame, plan.summary
    ends = curves[["lower", "upper"]].abs().to_numpy()
    reach = 1.05 * np.quantile(ends[np.isfinite(ends)], 0.995)
    for axes, panel in canvas.each_panel("Interval − true value", "Centile of miss distance"):
        for covered, label, colour in ((True, "Covers", COLOURS[6]), (False, "Misses", "#8F3A00")):
            part = panel[panel["covered"] == covered]
            bounds = (part[end].clip(-reach, reach) for end in ("lower", "upper"))
            canvas.handles[label] = axes.hlines(
                part["centile"], *bounds, color=colour, linewidth=0.6
            )
        level = (
            panel["level"].iloc[0] if "level" in panel else summary.header["level"] or DEFAULT_LEVEL
        )
        canvas.handles["Nominal coverage"] = axes.axhline(
            100 * (1 - level), color="k", linewidth=0.6, linestyle="--"
        )
        axes.axvline(0, color="k", linewidth=0.6)
        axes.set(xlim=(-reach, reach), ylim=(0, 100))
    return canvas
