"""The warnings that a method does not suit its data, one for each cause."""

import re
from collections import defaultdict
from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from mcsim.compose.config.settings import Plot, Table
from mcsim.run.summary_files import Summary, axes_of, subset
from mcsim.show.report import view
from mcsim.show.report.names import name_label, setting_label, value_label

_MOST_VALUES_LISTED = 4
# A number that stands alone, and is not part of a name such as hc1 or AR(1).
_NUMBER = re.compile(r"(?<![\w.(-])-?\d+(?:\.\d+)?(?!\w)")


class _Note(NamedTuple):
    """A stored caveat, taken apart: "<subject> <fault>, so <consequence>; <remedy>"."""

    subject: str
    fault: str
    consequence: str
    remedy: str


def caveats_under(summary: Summary, layout: Plot | Table) -> list[str]:
    """The caveats about what a figure or table shows, or none if it has `caveats: false`."""
    return caveats(summary, view.selection(layout)) if layout.caveats else []


def caveats(summary: Summary, shown: Mapping[str, Any] | None = None) -> list[str]:
    """A caveat for each cause, of all results or of those that `shown` selects.

    Notes have one cause if they state the same fault, whatever their subject and its numbers.
    """
    if summary.notes.empty:
        return []
    labels, shown = summary.header["presentation"]["labels"], shown or {}
    notes = subset(summary.notes[summary.notes["kind"] == "caveat"], shown)
    if notes.empty:
        return []
    table = subset(summary.table, shown)
    texts = notes[["note", "method"]].itertuples(index=False)
    parts = pd.DataFrame([_taken_apart(text, name, labels) for text, name in texts], notes.index)

    lines = []
    for _, alike in parts.groupby(parts["fault"].map(_without_numbers), sort=False):
        subject = _shared(alike["subject"]) or "each"
        sentence = f"{subject} {_shared(alike['fault'])}"
        if consequence := _shared(alike["consequence"]):
            sentence += f", so {consequence}"
        remedies = alike.groupby(alike["remedy"].map(_without_numbers), sort=False)["remedy"]
        for wording, some in remedies:
            if wording and len(remedies) > 1:
                sentence += f". For {_concerned(notes.loc[some.index], table, labels)}: "
                sentence += _shared(some)
            elif wording:
                sentence += f"; {_shared(some)}"
        concerned = _concerned(notes.loc[alike.index], table, labels)
        lines.append(f"Caveat ({concerned}): {sentence}.")
    return lines


def _taken_apart(note: str, method: str, labels: Mapping[str, str]) -> _Note:
    statement, _, remedy = note.rstrip(".").partition("; ")
    statement, _, consequence = statement.partition(", so ")
    # The subject is the method's label, or else one word, such as the name of a part.
    subject = labels.get(method, method)
    if not statement.startswith(f"{subject} "):
        subject = statement.partition(" ")[0]
    return _Note(subject, statement.removeprefix(subject).strip(), consequence, remedy)


def _without_numbers(text: str) -> str:
    return _NUMBER.sub("0", text)


def _shared(texts: pd.Series) -> str:
    """The one wording of the texts, with a range where their numbers differ; or else nothing."""
    distinct = list(texts.unique())
    if len({_without_numbers(text) for text in distinct}) > 1:
        return ""
    ranges = []
    for numbers in zip(*map(_NUMBER.findall, distinct), strict=True):
        ends = dict.fromkeys([min(numbers, key=float), max(numbers, key=float)])
        ranges.append(" to ".join(ends))
    return _NUMBER.sub(lambda _: ranges.pop(0), distinct[0])


def _concerned(notes: pd.DataFrame, table: pd.DataFrame, labels: Mapping[str, str]) -> str:
    """The methods that have these notes, and where."""
    methods_at = defaultdict(list)
    for method, cells in notes.groupby("method", sort=False):
        defined = table[(table["method"] == method) & (table["replications"] > 0)]
        methods_at[_place(cells, defined, labels)].append(labels.get(str(method), method))
    return "; ".join(", ".join(names) + place for place, names in methods_at.items())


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
