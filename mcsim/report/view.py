"""What figures and tables have in common: the rows to show, their dimensions, and footnotes."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from mcsim.config.settings import Plot, Presentation, Table
from mcsim.errors import require
from mcsim.report.caveats import caveats
from mcsim.report.text import name_label, setting_label
from mcsim.run.summary_files import Summary, axes_of, subset


def presentation_of(summary: Summary) -> Presentation:
    stored = summary.header["presentation"]
    plot = Plot(**stored["plot"]) if stored["plot"] else None
    table = Table(**stored["table"]) if stored["table"] else None
    return Presentation(stored["title"], stored["labels"], plot, table)


def levels_of(frame: pd.DataFrame, dimensions: Sequence[str]) -> list[tuple[Any, ...]]:
    """The combinations that occur, nested as listed, each dimension in its order of appearance."""
    if not dimensions:
        return [()]
    ranks = [
        {value: rank for rank, value in enumerate(frame[name].unique())} for name in dimensions
    ]
    found = frame[list(dimensions)].drop_duplicates().itertuples(index=False, name=None)
    return sorted(
        found, key=lambda values: [rank[v] for rank, v in zip(ranks, values, strict=True)]
    )


def unplaced(frame: pd.DataFrame, placed: Sequence[str]) -> list[str]:
    """The further dimensions needed to tell rows apart. An axis that follows others is not one."""
    chosen = list(placed)
    for name in (*axes_of(frame), "method", "measure"):
        free = name in frame and name not in chosen
        if free and _count(frame, [*chosen, name]) > _count(frame, chosen):
            chosen.append(name)
    return chosen[len(placed) :]


def _count(frame: pd.DataFrame, dimensions: list[str]) -> int:
    return len(frame[dimensions].drop_duplicates()) if dimensions else 1


def longest_axes(frame: pd.DataFrame, taken: list[str | None]) -> list[str]:
    """Numbers before names, then by length; the methods if the grid has nothing to offer."""
    varying = [axis for axis in axes_of(frame) if frame[axis].nunique() > 1 and axis not in taken]
    ranked = sorted(varying, key=lambda axis: (not is_numeric(frame[axis]), -frame[axis].nunique()))
    return [*ranked, *(name for name in ("method", "measure") if name not in taken), "method"]


def is_numeric(column: pd.Series) -> bool:
    return column.dtype.kind in "if"


def nominal_rate(summary: Summary, panel: pd.DataFrame) -> float | None:
    level = summary.header["level"]
    if "level" in panel and panel["level"].nunique() == 1:
        level = panel["level"].iloc[0]
    if level is None or panel["measure"].nunique() > 1:
        return None
    return {"rejection": level, "coverage": 1 - level}.get(panel["measure"].iloc[0])


def selected(frame: pd.DataFrame, layout: Plot | Table) -> pd.DataFrame:
    """The layout's rows, with methods and measures in the order that it lists them."""
    frame = subset(frame, layout.where)
    for name, wanted in (("method", layout.methods), ("measure", layout.measure)):
        if wanted and name in frame:
            frame = pd.concat([frame[frame[name] == each] for each in wanted])
    require(
        not frame.empty, "the plot or table selects no result. Loosen where, methods or measure."
    )
    return frame


def footnotes(summary: Summary, layout: Plot | Table, labels: Mapping[str, str]) -> list[str]:
    """An unusual level, why there are gaps, what was left out or replaced, and caveats."""
    shown = {**layout.where, **({"method": layout.methods} if layout.methods else {})}
    table, notes, lines = subset(summary.table, shown), subset(summary.notes, shown), []

    def methods(frame: pd.DataFrame) -> str:
        return "; ".join(labels.get(name, name) for name in frame["method"].unique())

    if summary.header["level"] not in (None, 0.05):
        lines.append(f"The nominal level is {summary.header['level']:g}.")
    if not notes.empty:
        for reason, cells in notes[notes["kind"] == "undefined"].groupby("note", sort=False):
            alike = [axis for axis in axes_of(cells) if cells[axis].nunique() == 1]
            telling = [axis for axis in alike if table[axis].nunique() > 1]
            place = ", ".join(setting_label(axis, cells[axis].iloc[0], labels) for axis in telling)
            at = f" at {place}" if place else ""
            lines.append(f"Gaps{at} ({methods(cells)}): {reason}.")
        degenerate = notes[notes["kind"] == "degenerate"]
        if not degenerate.empty:
            counts = degenerate.groupby("method", sort=False)["count"].sum()
            listed = "; ".join(
                f"{labels.get(name, name)}: {count:,}" for name, count in counts.items()
            )
            lines.append(
                "Degenerate resamples (singular, or variance not positive), over all cells: "
                f"{listed}."
            )
    failed = table[table["failures"] > 0].drop_duplicates([*axes_of(table), "method"])
    if not failed.empty:
        worst = (failed["failures"] / failed["replications"]).max()
        lines.append(
            "Failed replications are left out: "
            f"{failed['failures'].sum():,} for {methods(failed)}, "
            f"up to {100 * worst:.3g}% of a cell."
        )
    return lines + caveats(summary, shown)


def constants(frame: pd.DataFrame, placed: Sequence[str], labels: Mapping[str, str]) -> str:
    """The settings that all rows share."""
    fixed = [axis for axis in axes_of(frame) if axis not in placed and frame[axis].nunique() == 1]
    settings = [setting_label(axis, frame[axis].iloc[0], labels) for axis in fixed]
    if "measure" not in placed and frame["measure"].nunique() == 1:
        settings.insert(0, name_label(frame["measure"].iloc[0], labels))
    return ", ".join(settings)
