"""Each method's simulated size and power, side by side."""

import textwrap
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import PercentFormatter

from mcsim.api.advice.finding import Finding
from mcsim.api.advice.rule import CLOSE, TOO_FEW, TOO_MANY, holds, percent
from mcsim.show.report.canvas import COLOURS, STYLE, WIDTH, NotebookFigure

_RECOMMENDED, _HOLDS, _FAILS = "Recommended", "Holds its size", "Size too large"
_MARKERS: dict[str, dict[str, Any]] = {
    _RECOMMENDED: {"marker": "D", "color": COLOURS[1]},
    _HOLDS: {"marker": "o", "color": COLOURS[0]},
    _FAILS: {"marker": "o", "color": COLOURS[2], "markerfacecolor": "white"},
}
_LINE: dict[str, Any] = {"color": "0.4", "linewidth": 0.6}


def figure_of(finding: Finding) -> Figure:
    table, recommended, question = finding.table, finding.recommended, finding.question
    level = question.level
    with matplotlib.rc_context(STYLE):
        figure = NotebookFigure(figsize=(WIDTH, 1.75 + 0.23 * len(table)), layout="constrained")
        size, power = figure.subplots(1, 2, sharey=True, width_ratios=(2, 1))
        band = size.axvspan(TOO_FEW * level, CLOSE * level, color="0.88", linewidth=0)
        band.set_label(
            f"Sizes to choose among: {percent(TOO_FEW * level)} to {percent(CLOSE * level)}"
        )
        lines = [
            size.axvline(level, label=f"Level: {percent(level)}", **_LINE),
            size.axvline(
                TOO_MANY * level,
                dashes=(4, 2),
                label=f"Limit: {percent(TOO_MANY * level)}",
                **_LINE,
            ),
        ]
        kinds = set()
        for place, row in enumerate(table.to_dict("records")):
            kind = _RECOMMENDED if row["method"] == recommended and finding.holds else _HOLDS
            kinds.add(kind := kind if holds(row["size"], level) else _FAILS)
            marker = _MARKERS[kind]
            size.plot([row["size_low"], row["size_high"]], [place] * 2, color=marker["color"])
            size.plot(row["size"], place, **marker)
            power.axhline(place, color="0.92", linewidth=0.6, zorder=0)
            power.plot(row["power"], place, clip_on=False, **marker)

        size.set_yticks(range(len(table)), table["method"], parse_math=False)
        size.set_ylim(len(table) - 0.4, -0.6)
        size.get_yticklabels()[list(table["method"]).index(recommended)].set_fontweight("bold")
        size.set_xlim(0, max(table["size_high"].max() * 1.04, 3 * level))
        size.set_xlabel("Size: median and range over the fits")
        power.set_xlim(0, 1)
        power.set_xlabel(
            "Power" if question.is_joint else f"Power, null wrong by {question.wrong_by}"
        )
        for axes in (size, power):
            axes.xaxis.set_major_formatter(PercentFormatter(1))
            axes.tick_params(axis="y", length=0)
        marks = [Line2D([], [], label=kind, **_MARKERS[kind]) for kind in _MARKERS if kind in kinds]
        # The key fills column by column: marks above, and the reference lines below.
        gaps = [Line2D([], [], linestyle="none")] * (len(_MARKERS) - len(marks))
        key = [each for pair in zip(marks + gaps, [band, *lines], strict=True) for each in pair]
        labels = ["" if each in gaps else str(each.get_label()) for each in key]
        figure.legend(key, labels, loc="outside lower center", ncols=3, handlelength=2)
        title = textwrap.shorten(f"Tests of {question.title}", 100, placeholder=" …")
        if finding.doubts:
            title += "\nNo test is safe: a doubt about the data overrides these sizes"
        figure.suptitle(title, size=11, parse_math=False)
    return figure
