"""What a figure shows, and where. Nothing here draws, so a caption costs no matplotlib."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any, NamedTuple

import pandas as pd

from mcsim.compose.config.settings import Plot
from mcsim.errors import require
from mcsim.run.summary_files import Summary, axes_of, subset
from mcsim.show.report import view
from mcsim.show.report.names import settings_label

MOST_PANELS, _MOST_LINES = 24, 24
_LEGIBLE_LINES = 7
# Up to this many points have a tick and an error bar each.
FEW_POINTS = 7


class Line(NamedTuple):
    setting: dict[str, Any]
    label: str
    style: int


@dataclass(frozen=True)
class FigurePlan:
    summary: Summary
    plot: Plot
    frame: pd.DataFrame
    panels: list[str]
    x: str = ""  # the axis along which a line's points lie
    y: str = ""  # of a heat map
    lines: list[Line] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)  # on how to read it

    @property
    def labels(self) -> Mapping[str, str]:
        return self.summary.header["presentation"]["labels"]

    @property
    def styles(self) -> dict[str, int]:
        """A method's place in `plot.styles`, or else the next free one, whatever is shown."""
        methods, listed = self.summary.table["method"].unique(), self.plot.styles
        fixed = {name: listed.index(name) for name in methods if name in listed}
        spare = (style for style in count() if style not in fixed.values())
        return {name: fixed[name] if name in fixed else next(spare) for name in methods}

    @property
    def panel_keys(self) -> list[tuple[Any, ...]]:
        return view.levels_of(self.frame, self.panels)[:MOST_PANELS]

    @property
    def against_measure(self) -> bool:
        """Whether points stand at another estimate, in the column `_x`, and not at `x`."""
        return "_x" in self.frame

    @property
    def shaded(self) -> bool:
        """Whether errors are bands, as bars would be too many."""
        along = self.frame[self.x]
        return self.joined and not self.against_measure and along.nunique() > FEW_POINTS

    @property
    def joined(self) -> bool:
        return view.is_numeric(self.frame[self.x]) and self.plot.xscale != "categories"

    @property
    def fixed(self) -> str:
        """The settings that hold in the whole figure."""
        placed = [
            self.x,
            self.y,
            *self.panels,
            *(name for each in self.lines for name in each.setting),
        ]
        settings = view.constants(self.frame, placed)
        if "method" not in placed and self.summary.table["method"].nunique() > 1:
            settings = {"method": self.frame["method"].iloc[0], **settings}
        return settings_label(settings, self.labels)


def plan_of(summary: Summary) -> FigurePlan:
    plot = view.presentation_of(summary).plot or Plot()
    # A study may move to x an axis that the one it extends has in panels.
    taken = (plot.x, plot.y, *plot.lines)
    plot = replace(plot, panels=tuple(name for name in plot.panels if name not in taken))
    plan = {"lines": _lines, "heatmap": _heat_map}.get(plot.kind, _curves)(summary, plot)
    if (panels := len(view.levels_of(plan.frame, plan.panels))) > MOST_PANELS:
        plan.remarks.append(
            f"Showing the first {MOST_PANELS} of {panels:,} panels; choose others with plot.where."
        )
    return plan


def _with_targets(summary: Summary, frame: pd.DataFrame) -> pd.DataFrame:
    return frame.assign(_target=view.targets(summary, frame))


def _lines(summary: Summary, plot: Plot) -> FigurePlan:
    frame, x = _with_targets(summary, view.selected(summary.shown, plot)), plot.x
    if x is not None and x not in frame:
        frame, x = _against_measure(summary, plot, frame), None
    x = x or view.longest_axes(frame, [*plot.panels, *plot.lines])[0]
    several = frame["measure"].nunique() > 1 and "measure" not in (x, *plot.lines)
    panels = list(dict.fromkeys([*(["measure"] if several else []), *plot.panels]))
    by = [name for name in dict.fromkeys(["method", *plot.lines]) if name not in (x, *panels)]
    rest = view.unplaced(frame, [x, *panels, *by])
    if rest and not plot.lines:
        if frame["method"].nunique() == 1 or not by:
            by = [rest.pop()]
        elif axis := _method_parameter(frame, rest):
            by.append(rest.pop(rest.index(axis)))
    elif plot.lines and frame["method"].nunique() == 1 and len(by) > 1 and "method" in by:
        by.remove("method")

    plan = FigurePlan(summary, plot, frame, panels + rest, x)
    lines = _styled(plan, _settings(frame, by))
    if not by:  # the methods are named by ticks or panels, and still keep their styles
        lines = [line._replace(label="") for line in _styled(plan, _settings(frame, ["method"]))]
    if by and len(lines) > _MOST_LINES:
        lines = lines[:: math.ceil(len(lines) / _MOST_LINES)]
        plan.remarks.append(f"Showing {len(lines)} of the lines; choose others with plot.where.")
    errors = "Shading shows" if plan.shaded else "Bars show"
    plan.remarks.append(f"{errors} ± 1.96 Monte Carlo standard errors.")
    if by and len(lines) > 1 and plan.joined and not plan.shaded and not plan.against_measure:
        plan.remarks.append("Points are shifted sideways so that the bars stand apart.")
    rates = frame[frame["measure"].isin(["rejection", "coverage"])]
    if plot.reference is None and rates["_target"].notna().any():
        plan.remarks.append(
            "An exact method’s simulated rate falls in the hatched band round the nominal one "
            "with probability 0.95."
        )
    return replace(plan, lines=lines)


def _against_measure(summary: Summary, plot: Plot, frame: pd.DataFrame) -> pd.DataFrame:
    """Each row beside the measure `x` of its own cell, or of that cell under the null."""
    others = _with_targets(summary, subset(summary.shown, {"measure": plot.x, **plot.under_null}))
    if plot.under_null:
        others = others.assign(
            _target=others["_target"].fillna(summary.header["level"] or math.nan)
        )
        frame = frame[~frame.index.isin(subset(frame, plot.under_null).index)]
    elif not plot.measure:
        frame = frame[frame["measure"] != plot.x]
    # Axes that follow the null's axes differ between the two cells as well.
    keys = ["method", *view.unplaced(summary.shown, ["method", "measure", *plot.under_null])]
    names = {"estimate": "_x", "mcse": "_x_mcse", "_target": "_x_target"}
    paired = frame.merge(others[[*keys, *names]].rename(columns=names), on=keys)
    require(
        not paired.empty,
        f"plot: nothing is left to set against {plot.x}. Add another measure, or under_null.",
    )
    return paired


def _method_parameter(frame: pd.DataFrame, axes: Sequence[str]) -> str | None:
    """An axis that only some methods read, such as a block length. Its values become lines."""
    for axis in reversed(axes):
        ignoring = view.unmoved_by(frame, axis) if axis in axes_of(frame) else []
        partly_read = 0 < len(ignoring) < frame["method"].nunique()
        if partly_read and len(_settings(frame, ["method", axis])) <= _LEGIBLE_LINES:
            return axis
    return None


def _settings(frame: pd.DataFrame, by: list[str]) -> list[tuple[dict[str, Any], dict[str, Any]]]:
    """The rows of each line, and what its label says. An axis that is ignored adds no line."""
    axes = [axis for axis in by if axis not in ("method", "measure") and "method" in by]
    ignored = {axis: view.unmoved_by(frame, axis) for axis in axes}
    found: dict[Any, tuple[dict[str, Any], dict[str, Any]]] = {}
    for key in view.levels_of(frame, by):
        setting = dict(zip(by, key, strict=True))
        named = {
            name: value
            for name, value in setting.items()
            if setting.get("method") not in ignored.get(name, ())
        }
        found.setdefault(tuple(named.items()), (setting, named))
    return list(found.values())


def _styled(plan: FigurePlan, settings: list[tuple[dict[str, Any], dict[str, Any]]]) -> list[Line]:
    """A method's first line has its style, and any other line a style that no method has."""
    styles, methods = plan.styles, [setting.get("method") for setting, _ in settings]
    taken = {*styles.values()} if any(methods) else set()
    spare = (style for style in count() if style not in taken)
    return [
        Line(
            setting,
            settings_label(named, plan.labels),
            styles[method] if method and method not in methods[:number] else next(spare),
        )
        for number, (method, (setting, named)) in enumerate(zip(methods, settings, strict=True))
    ]


def _heat_map(summary: Summary, plot: Plot) -> FigurePlan:
    frame = _with_targets(summary, view.selected(summary.shown, plot))
    frame = frame[frame["measure"] == frame["measure"].iloc[0]]
    x = plot.x or view.longest_axes(frame, [plot.y, *plot.panels])[0]
    y = plot.y or view.longest_axes(frame, [x, *plot.panels])[0]
    panels = [*plot.panels, *view.unplaced(frame, [x, y, *plot.panels])]
    remarks = [f"White is {each:g}." for each in references(plot, frame)[:1]]
    remarks.append(f"The largest Monte Carlo standard error is {frame['mcse'].max():.2g}.")
    return FigurePlan(summary, plot, frame, panels, x, y, remarks=remarks)


def _curves(summary: Summary, plot: Plot) -> FigurePlan:
    curves = summary.curves
    require(
        not curves.empty, f"no cell suits a {plot.kind} plot. Check where, methods and under_null."
    )
    by = [] if plot.kind == "zip" else ["method"]
    plan = FigurePlan(
        summary, plot, curves, [*plot.panels, *view.unplaced(curves, [*by, *plot.panels])]
    )
    if plot.kind == "pvalue_discrepancy":
        plan.remarks.append(
            "The band holds an exact test’s simulated rate with probability 0.95 at each level."
        )
    return replace(plan, lines=_styled(plan, _settings(curves, by)) if by else [])


def references(plot: Plot, rows: pd.DataFrame) -> list[float]:
    """The values to mark: those that the plot names, or else the one that its rows aim at."""
    if plot.reference is not None:
        return list(plot.reference)
    aims = rows["_target"].dropna().unique()
    return list(aims) if len(aims) == 1 else []
