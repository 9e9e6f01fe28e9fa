"""Each method's simulated size and power, side by side."""

import textwrap

import matplotlib
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from mcsim.advice.question import Question
from mcsim.advice.rule import TOO_FEW, TOO_MANY, holds
from mcsim.report.canvas import COLOURS, STYLE, WIDTH

_RECOMMENDED, _HOLDS, _FAILS = COLOURS[1], COLOURS[0], COLOURS[2]


def figure_of(table: pd.DataFrame, recommended: str, question: Question) -> Figure:
    level = question.level
    with matplotlib.rc_context(STYLE):
        figure = Figure(figsize=(WIDTH, 1.3 + 0.23 * len(table)), layout="constrained")
        size, power = figure.subplots(1, 2, sharey=True, width_ratios=(2, 1))
        size.axvspan(TOO_FEW * level, TOO_MANY * level, color="0.92", linewidth=0)
        size.axvline(level, color="0.4", linewidth=0.6)
        for place, row in enumerate(table.to_dict("records")):
            safe = holds(row["size"], level)
            colour = (
                _FAILS if not safe else _RECOMMENDED if row["method"] == recommended else _HOLDS
            )
            marker = {
                "marker": "o",
                "color": colour,
                "markerfacecolor": colour if safe else "white",
            }
            size.plot([row["size_low"], row["size_high"]], [place] * 2, color=colour)
            size.plot(row["size"], place, **marker)
            power.axhline(place, color="0.92", linewidth=0.6, zorder=0)
            power.plot(row["power"], place, clip_on=False, **marker)

        size.set_yticks(range(len(table)), table["method"], parse_math=False)
        size.set_ylim(len(table) - 0.4, -0.6)
        size.get_yticklabels()[list(table["method"]).index(recommended)].set_fontweight("bold")
        size.set_xlim(0, max(table["size_high"].max() * 1.04, 3 * level))
        size.set_xlabel(f"Size: median and range over the fits (shaded: near {100 * level:.6g}%)")
        power.set_xlim(0, 1)
        power.set_xlabel(f"Power, null wrong by {abs(question.departure):g}")
        for axes in (size, power):
            axes.xaxis.set_major_formatter(PercentFormatter(1))
            axes.tick_params(axis="y", length=0)
        title = textwrap.shorten(f"Tests of {question.subject}", 100, placeholder=" …")
        figure.suptitle(title, size=11, parse_math=False)
    return figure
