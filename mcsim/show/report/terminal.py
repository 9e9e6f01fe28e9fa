"""A summary as plain text, fitted to the terminal."""

import shutil
import sys
import textwrap
import unicodedata
from itertools import zip_longest

from mcsim.common.plain_spellings import encodable
from mcsim.run.summary_files import Summary
from mcsim.show.report.caveats import caveats
from mcsim.show.report.fitting import Block, fitted, wrapped
from mcsim.show.report.overview import overview_of
from mcsim.show.report.tables import TableCells, cells_of, shown_rows
from mcsim.show.report.text import for_terminal

_MOST_ROWS, _MOST_LINES, _GAP = 30, 70, 2


def terminal_text(summary: Summary, whole_table: str) -> str:
    """The table, or an overview if it is long. `whole_table` says where the rest is.

    Every caveat is shown, even of a method that the table leaves out.
    """
    sheet, width = cells_of(summary), terminal_width()
    short = len(sheet.rows) <= _MOST_ROWS and len(sheet.columns) <= _MOST_ROWS
    lines = _table(sheet, width) if short else []
    notes = [" ".join(sheet.notes)]
    if not short or len(lines) > _MOST_LINES:
        parts, notes = overview_of(summary)
        lines = [
            line
            for part in parts
            for line in ("", *_flowed(part.title, width), *_table(part, width))
        ][1:]
        notes.append(
            f"The whole table of {len(shown_rows(summary)):,} estimates is in {whole_table}"
        )
    return _page(sheet.title, lines, [*notes, *caveats(summary)], width)


def plain(sheet: TableCells) -> str:
    """The whole table, however wide."""
    return _page(sheet.title, _table(sheet, sys.maxsize), sheet.paragraphs(), sys.maxsize)


def terminal_width() -> int:
    """The usable width. It leaves out the last column, which would wrap in Windows' console."""
    return max(shutil.get_terminal_size().columns - 1, 20)


def flowed(text: str, indent: str = "") -> str:
    """A paragraph that is not a label, wrapped to the terminal."""
    return "\n".join(_wrap(_spelt(text), terminal_width(), indent))


def _page(title: str, table: list[str], notes: list[str], width: int) -> str:
    below = [line for note in notes for line in _flowed(note, width)]
    return "\n".join([*_flowed(title, width), "", *table, "", *below])


def _flowed(label: str, width: int) -> list[str]:
    return _wrap(_spelt(for_terminal(label)), width)


def _wrap(text: str, width: int, indent: str = "") -> list[str]:
    """Paths stay whole, so that they can be copied."""
    wrapper = textwrap.TextWrapper(width, indent, indent * 2)
    wrapper.break_long_words = wrapper.break_on_hyphens = False
    return wrapper.wrap(text)


def _spelt(text: str) -> str:
    """Respelling comes before aligning, because ρ and rho differ in width."""
    return encodable(text, getattr(sys.stdout, "encoding", None) or "utf-8")


def _columns(label: str) -> int:
    text = _spelt(for_terminal(label))
    if text.isascii():
        return len(text)
    wide = sum(unicodedata.east_asian_width(character) in "WF" for character in text)
    return len(text) + wide - sum(bool(unicodedata.combining(character)) for character in text)


def _table(sheet: TableCells, width: int) -> list[str]:
    blocks = fitted(sheet, width, _columns, _GAP)
    if len(blocks) > 1 and sheet.errors:
        stacked = fitted(sheet.stacked(), width, _columns, _GAP)
        blocks = stacked if len(stacked) == 1 else blocks
    return [line for block in blocks for line in ("", *_block(block))][1:]


def _block(block: Block) -> list[str]:
    sheet, lines, (*outer, inner) = block.sheet, [], block.headings()

    def stub(labels: list[str]) -> list[tuple[str, float, str]]:
        return [(*pair, "<") for pair in zip(labels, block.stub_widths, strict=True)]

    blank = stub([""] * len(sheet.stub))
    for spans in outer:
        lines += _row([*blank, *((label, room, "^") for label, _, room in spans)], heading=True)
        lines += _row(
            [*blank, *(("-" * int(room * bool(label)), room, "<") for label, _, room in spans)]
        )
    lines += _row([*stub(sheet.stub), *((label, room, ">") for label, _, room in inner)], True)
    lines.append("-" * int(block.width))
    for labels, cells in zip(sheet.sparse_rows(), sheet.cells(), strict=True):
        numbers = [(*pair, ">") for pair in zip(cells, block.widths, strict=True)]
        lines += _row([*stub(labels), *numbers])
    return lines


def _row(cells: list[tuple[str, float, str]], heading: bool = False) -> list[str]:
    """Each cell is a label, its room and its alignment. Headings sit on their last line."""
    order = -1 if heading else 1
    stacks = [wrapped(label, room, _columns)[::order] for label, room, _ in cells]
    lines = []
    for labels in list(zip_longest(*stacks, fillvalue=""))[::order]:
        texts = []
        for label, (_, room, alignment) in zip(labels, cells, strict=True):
            text = _spelt(for_terminal(label))
            texts.append(
                f"{text:{alignment}{max(int(room) + len(text) - _columns(label), 1)}}"
                if room
                else ""
            )
        lines.append((" " * _GAP).join(texts).rstrip())
    return lines
