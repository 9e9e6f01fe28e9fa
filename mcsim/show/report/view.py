"""What figures and tables have in common: the rows to show, their dimensions, and footnotes."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from mcsim.common.part import DEFAULT_LEVEL
from mcsim.compose.config.settings import Plot, Presentation, Table
from mcsim.errors import require
from mcsim.run.summary_files import Summary, axes_of, subset
from mcsim.show.report.names import name_label, setting_label

# The values of these axes are numbers, but they are labels: nothing lies between two of them.
_CATEGORIES = ("coefficient", "component")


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
    found = _combinations(frame, dimensions)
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
    return len(_combinations(frame, dimensions)) if dimensions else 1


def _combinations(frame: pd.DataFrame, dimensions: Sequence[str]) -> set[tuple[Any, ...]]:
    return set(zip(*(frame[name].tolist() for name in dimensions), strict=True))


def longest_axes(frame: pd.DataFrame, taken: Sequence[str | None]) -> list[str]:
    """The axes in order of preference for a layout: numeric ones first, and then the longest.

    If the grid has no suitable axis, the methods take its place.
    """
    varying = [axis for axis in axes_of(frame) if frame[axis].nunique() > 1 and axis not in taken]

    def rank(axis: str) -> tuple[bool, int, int]:
        return not is_numeric(frame[axis]), -frame[axis].nunique(), len(unmoved_by(frame, axis))

    rest = (name for name in ("method", "measure") if name not in taken)
    return [*sorted(varying, key=rank), *rest, "method"]


def is_numeric(column: pd.Series) -> bool:
    return column.dtype.kind in "if" and column.name not in _CATEGORIES


def unmoved_by(frame: pd.DataFrame, axis: str) -> list[str]:
    """The methods whose estimates are the same all along an axis, as if they did not read it."""
    others = [name for name in unplaced(frame, ["method", axis]) if name != "measure"]
    estimates = frame.groupby(["method", "measure", *others], sort=False)["estimate"]
    changes = estimates.nunique(dropna=False).groupby("method", sort=False).max() > 1
    tried = estimates.size().groupby("method", sort=False).max() > 1
    return list(changes.index[tried & ~changes])


def under_alternative(summary: Summary, frame: pd.DataFrame) -> pd.Series:
    """Whether each row is known to test a null value that is false."""
    listed = summary.header.get("false_nulls")
    if not listed or not listed.keys() <= {*frame}:
        return pd.Series(False, frame.index)
    cells = set(zip(*listed.values(), strict=True))
    keys = frame[list(listed)].itertuples(index=False, name=None)
    return pd.Series([key in cells for key in keys], frame.index, bool)


def targets(summary: Summary, frame: pd.DataFrame) -> pd.Series:
    """For each row, the value of a perfect method, or of a tie in a comparison; NaN if none."""
    level = frame["level"] if "level" in frame else summary.header["level"]
    level = pd.to_numeric(pd.Series(level, frame.index), errors="coerce").astype(float)
    measure = frame["measure"]
    cases = [
        ((measure == "rejection") & ~under_alternative(summary, frame), level),
        (measure == "coverage", 1 - level),
        ((measure == "bias") | measure.str.endswith("_difference"), 0.0),
        (measure.str.endswith("_ratio"), 1.0),
    ]
    conditions, aims = zip(*cases, strict=True)
    return pd.Series(np.select(conditions, aims, np.nan), frame.index)


def selection(layout: Plot | Table) -> dict[str, Any]:
    """The cells and methods that a layout shows, as `subset` takes them."""
    return {**layout.where, **({"method": layout.methods} if layout.methods else {})}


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
    """Sentences on an unusual level, on gaps, and on what was left out or replaced."""
    shown = selection(layout)
    table, notes, lines = subset(summary.table, shown), subset(summary.notes, shown), []

    def methods(frame: pd.DataFrame) -> str:
        return "; ".join(labels.get(name, name) for name in frame["method"].unique())

    if summary.header["level"] not in (None, DEFAULT_LEVEL):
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
                "Degenerate resamples (singular, or variance not positive) among all those drawn: "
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
    return lines


def constants(frame: pd.DataFrame, placed: Sequence[str | None]) -> dict[str, Any]:
    """The settings that all rows share."""
    free = [axis for axis in axes_of(frame) if axis not in placed]
    return {axis: frame[axis].iloc[0] for axis in free if frame[axis].nunique() == 1}


def basis(summary: Summary, labels: Mapping[str, str]) -> list[str]:
    """Sentences on what the estimates rest on, such as the number of replications."""
    counts = summary.table["replications"][summary.table["replications"] > 0]
    counts = counts if len(counts) else summary.table["replications"]
    span = f"{counts.min():,}" + (f" to {counts.max():,}" if counts.nunique() > 1 else "")
    averaged = [
        name_label(axis, labels) for axis in axes_of(summary.table) if axis not in summary.shown
    ]
    over = [f"Averaged over {', '.join(averaged)}."] if averaged else []
    return [*over, f"Each cell has {span} replications."]
