"""A table as LaTeX, set to fit the page of a default `article`."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from mcsim.show.report.fitting import Block, fitted, wrapped
from mcsim.show.report.maths import SYMBOLS, pieces
from mcsim.show.report.tables import TableCells
from mcsim.show.report.text import for_latex, for_terminal

_TEXT_WIDTH, _TEXT_HEIGHT = 345, 550  # points, like all lengths here
_NOTE_CHARACTERS, _CAPTION_CHARACTERS = 85, 65  # to a line


class _Size(NamedTuple):
    command: str
    em: float
    line: float
    padding: float  # on each side of a column


_SIZES = (
    _Size("", 10, 12, 6), _Size(r"\small", 9.25, 11, 4), _Size(r"\footnotesize", 8.5, 9.5, 3)
)  # fmt: skip
# Widths in Computer Modern, in ems and rounded up. Any other character counts as 0.8.
_EMS = {
    character: width
    for width, characters in {
        0.28: "il.,:;'[]", 0.37: " -fjI", 0.4: "()rst_^₀₁₂₃₄₅₆₇₈₉²", 0.5: "0123456789acegoz–",
        0.56: "bdhknpquvxyαβγδεζηθκλμνξπρστφχωℓ", 0.84: "m%", 1.03: "MW∞—→",
    }.items()
    for character in characters
}  # fmt: skip
_NEEDS_NO_PACKAGE = {
    *SYMBOLS, "mathrm", "mathit", "mathbf", "mathcal", "hat", "bar", "tilde", "frac", "sqrt",
    "left", "right", "log", "exp", "sin", "cos",
}  # fmt: skip
# What stands in for a command if its package is missing. Any other prints its own name.
_STAND_INS = {
    "text": r"{\textrm}", "mathbb": r"{\mathbf}", "boldsymbol": r"[1]{\mbox{\boldmath$#1$}}",
    "operatorname": r"{\mathrm}", "dfrac": r"{\frac}",
}  # fmt: skip


def latex(sheet: TableCells) -> str:
    size, blocks = _setting(sheet)
    commands = _uncommon_commands(sheet)
    stand_ins = [
        rf"\providecommand{{\{name}}}" + _STAND_INS.get(name, rf"{{\mathrm{{{name}}}}}")
        for name in commands
    ]
    key = re.sub(r"[^A-Za-z0-9_.-]", lambda c: "-" if c[0] == " " else f"{ord(c[0]):x}", sheet.name)
    caption = rf"\caption{{{for_latex(sheet.title)}}}\label{{tab:{key}}}"
    font = rf"{size.command}\setlength{{\tabcolsep}}{{{size.padding}pt}}"
    paragraphs = r"\par ".join(map(for_latex, sheet.paragraphs()))
    notes = rf"\par\smallskip{{\footnotesize\raggedright\noindent {paragraphs}\par}}"
    long = _height(sheet, size, blocks) > _TEXT_HEIGHT
    packages = ["booktabs", *["longtable"] * long, *["amsmath", "amssymb"] * bool(commands)]
    lines = [rf"% \usepackage{{{','.join(packages)}}}"]
    if long:
        lines += [r"\begingroup", *stand_ins, font]
        for number, block in enumerate(blocks):
            head = _head(block, size)
            # Every longtable counts itself as a new table.
            lines += [r"\addtocounter{table}{-1}"] if number else []
            lines += [rf"\begin{{longtable}}{_columns(block)}"]
            lines += [] if number else [caption + r" \\", *head, r"\endfirsthead"]
            lines += [*head, r"\endhead", r"\bottomrule", r"\endfoot"]
            lines += [*_body(block, size, long), r"\end{longtable}"]
        lines += [notes, r"\endgroup"]
    else:
        lines += [r"\begin{table}", *stand_ins, r"\centering", caption, font]
        for block in blocks:
            lines += [r"\par\medskip", rf"\begin{{tabular}}{_columns(block)}", *_head(block, size)]
            lines += [*_body(block, size), r"\bottomrule", r"\end{tabular}"]
        lines += [notes, r"\end{table}"]
    return "\n".join(lines) + "\n"


def _setting(sheet: TableCells) -> tuple[_Size, list[Block]]:
    """The largest type that fits. Before columns are split, errors go under their estimates."""

    def blocks_of(sheet: TableCells, size: _Size) -> list[Block]:
        return fitted(sheet, _TEXT_WIDTH, lambda label: size.em * _ems(label), 2 * size.padding)

    def cost(choice: tuple[_Size, list[Block]]) -> tuple[bool, bool, int, float]:
        size, blocks = choice
        too_wide = any(block.width > _TEXT_WIDTH for block in blocks)
        height = _height(sheet, size, blocks)
        return too_wide, height > _TEXT_HEIGHT, len(blocks), max(height, _TEXT_HEIGHT)

    forms = [sheet, sheet.stacked()] if sheet.errors else [sheet]
    return min(((size, blocks_of(form, size)) for form in forms for size in _SIZES), key=cost)


@lru_cache(maxsize=4096)
def _ems(label: str) -> float:
    total = 0.0
    for text, maths in pieces(label):
        shown = for_terminal(f"${text}$") if maths else text
        for character in shown:
            letter = unicodedata.normalize("NFD", character)[0]
            unprintable = not character.isascii() and "U+" in for_latex(character)
            total += 4.6 if unprintable else _EMS.get(letter, 0.8) + 0.1 * maths
    return total


def _height(sheet: TableCells, size: _Size, blocks: list[Block]) -> float:
    total = 30 + 12 * (len(sheet.title) // _CAPTION_CHARACTERS + 1)
    total += sum(10 * (len(text) // _NOTE_CHARACTERS + 1) for text in sheet.paragraphs())
    text = "".join(line for block in blocks for line in (*_head(block, size), *_body(block, size)))
    rules = text.count("rule") + text.count(r"\addlinespace") + 2 * len(blocks)
    return total + size.line * text.count(r"\\") + 5 * rules


def _uncommon_commands(sheet: TableCells) -> list[str]:
    labels = {sheet.title, *sheet.stub, *sheet.notes, *sheet.caveats}
    labels |= {label for key in (*sheet.rows, *sheet.columns) for label in key}
    formulas = " ".join(text for label in labels for text, maths in pieces(label) if maths)
    return sorted(set(re.findall(r"\\([A-Za-z]+)", formulas)) - _NEEDS_NO_PACKAGE)


def _columns(block: Block) -> str:
    return "{@{}" + "l" * len(block.stub_widths) + "r" * len(block.widths) + "@{}}"


def _box(label: str, room: float, size: _Size, position: str, alignment: str) -> str:
    lines = [for_latex(line) for line in wrapped(label, room, lambda text: size.em * _ems(text))]
    if len(lines) == 1:
        return lines[0]
    stacked = r"\\".join(lines)
    return rf"\begin{{tabular}}[{position}]{{@{{}}{alignment}@{{}}}}{stacked}\end{{tabular}}"


def _head(block: Block, size: _Size) -> list[str]:
    lines, (*outer, inner) = [r"\toprule"], block.headings()
    for spans in outer:
        cells, rules, edge = [""] * len(block.stub_widths), "", len(block.stub_widths)
        for number, (label, count, room) in enumerate(spans, start=1):
            last = number == len(spans)
            heading = _box(label, room, size, "b", "c")
            cells.append(rf"\multicolumn{{{count}}}{{c{'@{}' * last}}}{{{heading}}}")
            rules += rf"\cmidrule({'l' if last else 'lr'}){{{edge + 1}-{edge + count}}}"
            edge += count
        lines += [" & ".join(cells) + r" \\", rules]
    stub = zip(block.sheet.stub, block.stub_widths, strict=True)
    cells = [_box(name, room, size, "b", "l") for name, room in stub]
    cells += [_box(label, room, size, "b", "r") for label, _, room in inner]
    return [*lines, " & ".join(cells) + r" \\", r"\midrule"]


def _body(block: Block, size: _Size, long: bool = False) -> list[str]:
    """A long table repeats its row labels, since any row may start a page."""
    lines: list[str] = []
    sheet, sparse = block.sheet, block.sheet.sparse_rows()
    grouped = any(any(labels[1:]) and not labels[0] for labels in sparse)
    for number, (changed, cells) in enumerate(zip(sparse, sheet.cells(), strict=True)):
        if lines and grouped and changed[0]:
            lines.append(r"\addlinespace")
        labels = sheet.rows[number] if long and any(changed) else changed
        stub = [_box(*pair, size, "t", "l") for pair in zip(labels, block.stub_widths, strict=True)]
        errors_follow = sheet.rows[number + 1 : number + 2] == [sheet.rows[number]]
        ending = r" \\*" if long and errors_follow else r" \\"
        lines.append(" & ".join([*stub, *map(for_latex, cells)]) + ending)
    return lines
