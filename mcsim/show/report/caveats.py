"""The warnings that a method does not suit its data, each stated once."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import pandas as pd

from mcsim.run.summary_files import Summary, axes_of, subset
from mcsim.show.report.names import name_label, setting_label, value_label

_MOST_VALUES_LISTED = 4


def caveats(summary: Summary, shown: Mapping[str, Any] | None = None) -> list[str]:
    """A sentence for each distinct caveat, of all results or of those that `shown` selects."""
    if summary.notes.empty:
        return []
    labels, shown = summary.header["presentation"]["labels"], shown or {}
    notes = subset(summary.notes[summary.notes["kind"] == "caveat"], shown)
    table = subset(summary.table, shown)
    lines = []
    for sentence, rows in notes.groupby("note", sort=False):
        methods_at = defaultdict(list)
        for method, cells in rows.groupby("method", sort=False):
            defined = table[(table["method"] == method) & (table["replications"] > 0)]
            methods_at[_place(cells, defined, labels)].append(labels.get(str(method), method))
        concerned = "; ".join(", ".join(names) + place for place, names in methods_at.items())
        lines.append(f"Caveat ({concerned}): {str(sentence).rstrip('.')}.")
    return lines


def _place(some: pd.DataFrame, every: pd.DataFrame, labels: Mapping[str, str]) -> str:
    """The fewest settings that pick out `some` cells, or else their number."""
    axes = axes_of(some)
    if not axes:
        return ""
    some = some[axes].drop_duplicates()
    every = pd.concat([every[axes], some]).drop_duplicates()
    settings = {axis: list(some[axis].unique()) for axis in axes}
    for axis in sorted(axes, key=lambda axis: -len(settings[axis])):
        others = {name: values for name, values in settings.items() if name != axis}
        if len(subset(every, others)) == len(some):
            settings = others
    brief = all(len(values) <= _MOST_VALUES_LISTED for values in settings.values())
    if not brief or len(subset(every, settings)) != len(some):
        return f" in {len(some):,} of {len(every):,} cells"
    described = [
        setting_label(axis, values[0], labels)
        if len(values) == 1
        else f"{name_label(axis, labels)} = "
        + " or ".join(value_label(axis, value, labels) for value in values)
        for axis, values in settings.items()
    ]
    return f" at {' and '.join(described)}" if described else ""
