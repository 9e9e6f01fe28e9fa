"""Axes that follow others, because they are paired with them or are formulas of them.

Such an axis tells no two results apart, so a layout has no need to place it. A reader needs it
all the same: with T = 50, 100 and M = 4, 6 paired, a line along T also changes the bandwidth.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

from mcsim.compose.config.merge import as_list
from mcsim.compose.config.settings import Plot, Table
from mcsim.run.summary_files import Summary, axes_of
from mcsim.show.report import view
from mcsim.show.report.names import name_label, value_label

_MOST_VALUES_LISTED = 12


class Followers(NamedTuple):
    # For a dimension of the layout, the axes whose values are shown beside its own.
    beside: Mapping[str, Sequence[str]] = {}
    # Axes that are given by their formula, as in "M = 0.2 * T".
    formulas: Sequence[str] = ()
    # A sentence on each group of axes that move together, by the group.
    pairings: Mapping[tuple[str, ...], str] = {}

    def unseen(self) -> list[str]:
        """What is left to say once the values that stand beside a dimension have been shown."""
        hidden = [
            sentence
            for (leader, *axes), sentence in self.pairings.items()
            if axes != self.beside.get(leader)
        ]
        return [*self.formulas, *hidden]

    def with_them(self, dimensions: Sequence[str]) -> list[str]:
        """The dimensions, each followed by the axes that are shown beside it."""
        return [each for name in dimensions for each in (name, *self.beside.get(name, ()))]

    def completed(self, setting: Mapping[str, Any], frame: pd.DataFrame) -> dict[str, Any]:
        """A setting of some dimensions, with the values that their followers then have."""
        whole = {}
        for name, value in setting.items():
            whole[name] = value
            for follower in self.beside.get(name, ()):
                whole[follower] = frame.loc[frame[name] == value, follower].iloc[0]
        return whole


def followers_of(
    summary: Summary, frame: pd.DataFrame, placed: Sequence[str], layout: Plot | Table
) -> Followers:
    """What must be said of the axes that vary in `frame`, but are not among the `placed`."""
    labels = summary.header["presentation"]["labels"]
    grid = summary.header["study"].get("grid", {})
    groups: dict[str, list[str]] = {}
    formulas = []
    for axis in axes_of(frame):
        if axis in placed or frame[axis].nunique() < 2:
            continue
        written = as_list(grid.get(axis))
        leader = next((name for name in placed if not _varies_within(frame, axis, name)), None)
        if leader is not None and not (len(written) == 1 and isinstance(written[0], str)):
            groups.setdefault(leader, []).append(axis)
        elif written:
            formulas.append(f"{name_label(axis, labels)} = {' or '.join(map(str, written))}")

    beside = {}
    for leader, axes in groups.items():
        # A name that the author chose to show, such as "Quadratic spectral", already stands for
        # the names behind it. Those are left to the sentence.
        is_chosen_name = leader in layout.dimensions() and not view.is_numeric(frame[leader])
        shown = [axis for axis in axes if view.is_numeric(frame[axis]) or not is_chosen_name]
        if shown:
            beside[leader] = shown
    together = [(leader, *axes) for leader, axes in groups.items()]
    return Followers(beside, formulas, {axes: _pairing(frame, axes, labels) for axes in together})


def _varies_within(frame: pd.DataFrame, axis: str, dimension: str) -> bool:
    return frame.groupby(dimension)[axis].nunique().max() > 1


def _pairing(frame: pd.DataFrame, names: Sequence[str], labels: Mapping[str, str]) -> str:
    combinations = [
        "(" + ", ".join(value_label(*pair, labels) for pair in zip(names, key, strict=True)) + ")"
        for key in view.levels_of(frame, names)
    ]
    if len(combinations) > _MOST_VALUES_LISTED:
        combinations = [*combinations[:3], "…", combinations[-1]]
    together = ", ".join(name_label(name, labels) for name in names)
    return f"These move together: ({together}) = {', '.join(combinations)}."
