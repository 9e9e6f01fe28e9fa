"""Results as HTML in a notebook. The colours are the notebook's own, so a dark theme works too."""

import re
from html import escape
from itertools import groupby
from typing import Any

from mcsim.run.summary_files import Summary
from mcsim.show.report import table_formats
from mcsim.show.report.caveats import caveats
from mcsim.show.report.markup import paragraph
from mcsim.show.report.overview import overview_of
from mcsim.show.report.tables import TableCells, cells_of, shown_rows
from mcsim.show.report.text import for_html

_MOST_ROWS, _MOST_COLUMNS = 60, 30
_STYLE = """<style>
.mcsim table { margin: .4em 0; font-variant-numeric: tabular-nums; }
.mcsim th, .mcsim td { padding: .2em .7em; white-space: nowrap; text-align: right; }
.mcsim th.over { text-align: center; }
.mcsim tbody th, .mcsim .left { text-align: left; }
.mcsim .scroll { overflow-x: auto; }
.mcsim p { margin: .4em 0; max-width: 60em; white-space: pre-line; }
.mcsim .note { font-size: .85em; opacity: .8; }
.mcsim .caveat { border-left: 4px solid #d55e00; padding-left: .6em; }
</style>"""


class TableText(str):
    """A table's text, which a notebook shows as a table, or else without quotes and escapes."""

    sheet: TableCells | None = None

    def _repr_html_(self) -> str | None:
        return None if self.sheet is None else _framed(_titled(self.sheet))

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))


def table_text(text: str, sheet: TableCells, format: str) -> TableText:
    """The table as a string that a notebook can display. LaTeX and CSV stay text, to be copied."""
    table = TableText(text)
    table.sheet = None if format in ("latex", "csv") else sheet
    return table


def summary_html(summary: Summary) -> str:
    """What the terminal shows: the table, or an overview if it is long, and every caveat."""
    sheet = cells_of(summary)._replace(caveats=())
    body = _titled(sheet) if _is_short(sheet) else _overview(summary, sheet.title)
    return _framed(body + "".join(paragraph("caveat", for_html(each)) for each in caveats(summary)))


def _is_short(sheet: TableCells) -> bool:
    return len(sheet.rows) <= _MOST_ROWS and len(sheet.columns) <= _MOST_COLUMNS


def _overview(summary: Summary, title: str) -> str:
    sheets, notes = overview_of(summary)
    count = len(shown_rows(summary))
    notes.append(f"The whole table of {count:,} estimates is in .table() and .summary.")
    below = "".join(paragraph("note", for_html(note)) for note in notes)
    return _heading(title) + "".join(map(_titled, sheets)) + below


def _titled(sheet: TableCells) -> str:
    return _heading(sheet.title) + table_formats.html(sheet)


def _heading(label: str) -> str:
    return f"<p><strong>{for_html(label)}</strong></p>"


def text_html(text: str) -> str:
    """A plain-text answer as HTML: indented lines are a table, and the others paragraphs."""
    parts = []
    for indented, lines in groupby(text.splitlines(), lambda line: line.startswith("  ")):
        if indented:
            parts.append(_aligned_table(list(lines)))
        else:
            paragraphs = "\n".join(lines).strip().split("\n\n")
            parts += [f"<p>{escape(each)}</p>" for each in paragraphs if each]
    return _framed("".join(parts))


def _aligned_table(lines: list[str]) -> str:
    """Turn aligned text into an HTML table.

    A column ends where every line has two blanks. A table of more than two columns has a heading.
    """
    width = max(map(len, lines))
    lines = [line.ljust(width) for line in lines]
    filled = "".join("x" if "".join(place).strip() else " " for place in zip(*lines, strict=True))
    columns = [
        [line[found.start() : found.end()] for line in lines]
        for found in re.finditer(r"x(?: ?x)*", filled)
    ]
    rows = [""] * len(lines)
    for cells in columns:
        flush_left = not any(cell.startswith(" ") and cell.strip() for cell in cells)
        side = ' class="left"' if flush_left else ""
        for number, cell in enumerate(cells):
            tag = "th" if number == 0 and len(columns) > 2 else "td"
            rows[number] += f"<{tag}{side}>{escape(cell.strip())}</{tag}>"
    head = f"<thead><tr>{rows.pop(0)}</tr></thead>" if len(columns) > 2 else ""
    body = "".join(f"<tr>{row}</tr>" for row in rows)
    return f'<div class="scroll"><table>{head}<tbody>{body}</tbody></table></div>'


def _framed(html: str) -> str:
    # The other two classes keep MathJax from reading a user's dollar signs as maths.
    return f'<div class="mcsim tex2jax_ignore mathjax_ignore">{_STYLE}{html}</div>'
