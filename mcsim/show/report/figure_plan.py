"""What a figure shows, and where. Nothing here draws, so a caption costs no matplotlib."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mcsim.compose.config.settings import Plot
from mcsim.errors import require
from mcsim.run.summary_files import Summary, axes_of, subset
from mcsim.show.report import view
from mcsim.show.report.followers import Followers, followers_of
from mcsim.show.report.names import measures_named, name_label, settings_label, value_label

MOST_PANELS, _MOST_LINES = 24, 24
_LEGIBLE_LINES = 7
# Up to this many points have a tick and an error bar each.
FEW_POINTS = 7
# The points at one x spread over at most this share of the distance to the nearest other x.
_WIDEST_SPREAD = 0.5
# As a share of the range of x, a smaller shift would not set two error bars apart.
_LEAST_SHIFT = 0.004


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
    followers: Followers = field(default_factory=Followers)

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
        """Whether errors are drawn as bands, because there would be too many bars."""
        along = self.frame[self.x]
        return self.joined and not self.against_measure and along.nunique() > FEW_POINTS

    @property
    def joined(self) -> bool:
        return view.is_numeric(self.frame[self.x]) and self.plot.xscale != "categories"

    @property
    def largest_shift(self) -> float:
        """How far apart neighbouring lines may be set, as a share of the range of x.

        Every point stays much nearer to its own x than to any other. It is 0 if there is no room.
        """
        named_lines = sum(bool(line.label) for line in self.lines)
        if named_lines < 2 or not self.joined or self.shaded or self.against_measure:
            return 0.0
        places = self.places_along_x
        if len(places) < 2:
            return math.inf
        shift = _WIDEST_SPREAD * np.diff(places).min() / np.ptp(places) / (named_lines - 1)
        return shift if shift >= _LEAST_SHIFT else 0.0

    @property
    def places_along_x(self) -> Any:
        """The values of x in order, on the scale of the page."""
        values = np.unique(self.frame[self.x].to_numpy(float))
        values = values[np.isfinite(values)]
        return np.log10(values[values > 0]) if self.plot.xscale == "log" else values

    @property
    def placed(self) -> list[str]:
        """The dimensions that the figure lays out."""
        of_lines = [name for line in self.lines for name in line.setting]
        return [name for name in dict.fromkeys([self.x, self.y, *self.panels, *of_lines]) if name]

    @property
    def fixed(self) -> str:
        """The settings that hold in the whole figure."""
        settings = view.constants(self.frame, self.placed)
        if "method" not in self.placed and self.summary.table["method"].nunique() > 1:
            settings = {"method": self.frame["method"].iloc[0], **settings}
        stated = [settings_label(settings, self.labels), *self.followers.formulas]
        return ", ".join(filter(None, stated))

    def setting_label(self, setting: Mapping[str, Any]) -> str:
        """The label of a panel, line or point, with the axes that follow its own."""
        return settings_label(self.followers.completed(setting, self.frame), self.labels)

    def axis_label(self, axis: str, text: str | None = None) -> str:
        """`T`, or `T (M)` if M is paired with it. `text` replaces the axis's own name."""
        own, *others = (name_label(name, self.labels) for name in self.followers.with_them([axis]))
        return _with_brackets([text or own, *others])

    def tick_label(self, axis: str, value: Any) -> str:
        """`50`, or `50 (4)` if another axis is paired with this one."""
        setting = self.followers.completed({axis: value}, self.frame)
        return _with_brackets([value_label(*pair, self.labels) for pair in setting.items()])


def _with_brackets(labels: list[str]) -> str:
    first, *others = labels
    return f"{first} ({', '.join(others)})" if others else first


def plan_of(summary: Summary) -> FigurePlan:
    plot = view.presentation_of(summary).plot or Plot()
    # A study may put on x an axis that the study it extends uses for panels.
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

    frame = _without_forced_power(summary, frame, [*panels, *rest, *by])
    followers = followers_of(summary, frame, [x, *panels, *rest, *by], plot)
    plan = FigurePlan(summary, plot, frame, panels + rest, x, followers=followers)
    lines = _styled(plan, _settings(frame, by))
    if not by:  # the methods are named by ticks or panels, and still keep their styles
        lines = [line._replace(label="") for line in _styled(plan, _settings(frame, ["method"]))]
    if by and len(lines) > _MOST_LINES:
        lines = lines[:: math.ceil(len(lines) / _MOST_LINES)]
        plan.remarks.append(f"Showing {len(lines)} of the lines; choose others with plot.where.")
    plan = replace(plan, lines=lines)
    errors = "Shading shows" if plan.shaded else "Bars show"
    plan.remarks.append(f"{errors} ± 1.96 Monte Carlo standard errors.")
    if plan.largest_shift:
        plan.remarks.append("Points are shifted sideways so that the bars stand apart.")
    rates = frame[frame["measure"].isin(["rejection", "coverage"])]
    if plot.reference is None and rates["_target"].notna().any():
        plan.remarks.append(
            "An exact method’s simulated rate falls in the hatched band round the nominal one "
            "with probability 0.95."
        )
    return plan


def _without_forced_power(summary: Summary, frame: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """Under the null, size-corrected power equals the level by construction.

    A line or panel (a group `by` those dimensions) that shows nothing else is left out. The point
    at which a power curve starts is kept, and so is a figure that asks for only such rows.
    """
    forced = pd.Series(False, frame.index)
    for measure in measures_named("size_corrected_power", summary.header["study"]):
        null = measure.get("under_null", {})
        if null.keys() <= {*frame}:
            rows = subset(frame, {**null, "measure": measure["name"]})
            forced |= frame.index.isin(rows.index)
    if not by or forced.all():
        return frame
    return frame[~forced.groupby([frame[name] for name in by]).transform("all")]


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
            plan.setting_label(named),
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
    frame = _without_forced_power(summary, frame, panels)
    remarks = [f"White is {each:g}." for each in references(plot, frame)[:1]]
    remarks.append(f"The largest Monte Carlo standard error is {frame['mcse'].max():.2g}.")
    followers = followers_of(summary, frame, [x, y, *panels], plot)
    return FigurePlan(summary, plot, frame, panels, x, y, remarks=remarks, followers=followers)


def _curves(summary: Summary, plot: Plot) -> FigurePlan:
    curves = summary.curves
    require(
        not curves.empty, f"no cell suits a {plot.kind} plot. Check where, methods and under_null."
    )
    by = [] if plot.kind == "zip" else ["method"]
    panels = [*plot.panels, *view.unplaced(curves, [*by, *plot.panels])]
    followers = followers_of(summary, curves, [*panels, *by], plot)
    plan = FigurePlan(summary, plot, curves, panels, followers=followers)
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
