"""Fitting a table to a width, of a terminal or a page: wrap its labels, then split its columns."""

import re
from collections.abc import Callable
from typing import NamedTuple

from mcsim.show.report.maths import MATHS
from mcsim.show.report.tables import TableCells

Ruler = Callable[[str], float]  # the width of a label
# Lines break neither inside maths nor around an equals sign.
_WORD = re.compile(rf"(?:{MATHS.pattern}| = |\S)+")


class Block(NamedTuple):
    """Some of a table's columns, with the room that each needs."""

    sheet: TableCells
    stub_widths: list[float]
    widths: list[float]
    gap: float

    @property
    def width(self) -> float:
        return sum(each + self.gap for each in (*self.stub_widths, *self.widths)) - self.gap

    def headings(self) -> list[list[tuple[str, int, float]]]:
        """For each line of the heading, its labels with the columns and the room under each."""
        lines = []
        for spans in self.sheet.spans():
            first, line = 0, []
            for label, count in spans:
                room = sum(self.widths[first : first + count]) + self.gap * (count - 1)
                line.append((label, count, room))
                first += count
            lines.append(line)
        return lines


def words(label: str) -> list[str]:
    return [match[0] for match in _WORD.finditer(label)]


def wrapped(label: str, room: float, ruler: Ruler) -> list[str]:
    if ruler(label) <= room + 1e-6:
        return [label]
    lines: list[str] = []
    for word in words(label):
        if lines and ruler(f"{lines[-1]} {word}") <= room + 1e-6:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return lines or [""]


def fitted(sheet: TableCells, room: float, ruler: Ruler, gap: float) -> list[Block]:
    """As few blocks as fit in `room`, with as little wrapping as that allows."""
    cells = [max(map(ruler, set(column))) for column in zip(*sheet.cells(), strict=True)]
    labels = [set(column) for column in zip(*sheet.rows, strict=True)]

    def block(columns: range) -> Block:
        part = sheet.only(columns)
        for share in (1, 0.7, 0.5, 0.35, 0.25, 0.2, 0.15, 0.1, 0):
            # Row labels are the last to wrap: only past two fifths of the room.
            stub = [
                max(
                    _wrapped_width(name, share * room, ruler),
                    *(_wrapped_width(label, max(share, 0.4) * room, ruler) for label in own),
                )
                for name, own in zip(sheet.stub, labels, strict=True)
            ]
            widths = _with_headings(part, [cells[i] for i in columns], share * room, ruler, gap)
            candidate = Block(part, stub, widths, gap)
            if candidate.width <= room:
                break
        return candidate

    count = len(sheet.columns)
    if (whole := block(range(count))).width <= room:
        return [whole]
    # Columns under one outer heading stay together if they can, and blocks are of one size.
    size = 1
    while size + 1 < count and block(range(size + 1)).width <= room:
        size += 1
    group = sheet.spans()[0][0][1]
    while True:
        unit = group if size >= group else 1
        parts = -(-count // (size // unit * unit))
        even = -(-count // (parts * unit)) * unit
        blocks = [block(range(at, min(at + even, count))) for at in range(0, count, even)]
        if size == 1 or all(each.width <= room for each in blocks):
            return blocks
        size -= 1


def _wrapped_width(label: str, room: float, ruler: Ruler) -> float:
    return max(ruler(line) for line in wrapped(label, room, ruler))


def _with_headings(
    sheet: TableCells, widths: list[float], limit: float, ruler: Ruler, gap: float
) -> list[float]:
    """The widths of columns, grown to hold headings that wrap past `limit`."""
    for spans in reversed(sheet.spans()):
        first = 0
        for label, count in spans:
            under = sum(widths[first : first + count]) + gap * (count - 1)
            widths[first] += max(_wrapped_width(label, max(limit, under), ruler) - under, 0)
            first += count
    return widths
