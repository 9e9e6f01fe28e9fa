"""A table as LaTeX, Markdown, CSV, HTML or plain text."""

import csv
import io

from mcsim.report.tables import Sheet
from mcsim.report.text import for_csv, for_html, for_latex, for_markdown, for_terminal

_ROWS_ON_A_PAGE = 45


def latex(sheet: Sheet) -> str:
    """It needs booktabs, and longtable too if it runs past a page."""
    stub, spans = len(sheet.stub), sheet.spans()
    head = [r"\toprule"]
    for depth, line in enumerate(spans, start=1):
        last = depth == len(spans)
        cells = [for_latex(name) if last else "" for name in sheet.stub]
        cells += [rf"\multicolumn{{{width}}}{{c}}{{{for_latex(label)}}}" for label, width in line]
        head.append(" & ".join(cells) + r" \\")
        edge = stub
        for _, width in () if last else line:
            head.append(rf"\cmidrule(lr){{{edge + 1}-{edge + width}}}")
            edge += width
    body = [r"\midrule"]
    for number, (labels, cells) in enumerate(zip(sheet.sparse_rows(), sheet.cells(), strict=True)):
        if number and stub > 1 and labels[0]:
            body.append(r"\addlinespace")
        body.append(" & ".join(map(for_latex, [*labels, *cells])) + r" \\")
    alignment = "l" * stub + "r" * len(sheet.columns)
    caption = rf"\caption{{{for_latex(sheet.title)}}}"
    notes = r"\par\smallskip{\footnotesize " + for_latex(" ".join(sheet.notes)) + r"\par}"
    if len(sheet.rows) > _ROWS_ON_A_PAGE:
        lines = [
            r"% \usepackage{booktabs,longtable}", rf"\begin{{longtable}}{{{alignment}}}",
            caption + r" \\", *head, body[0], r"\endhead", *body[1:], r"\bottomrule",
            r"\end{longtable}", notes,
        ]  # fmt: skip
    else:
        wide = sum(max(map(len, column)) + 2 for column in zip(*sheet.cells(), strict=True)) > 60
        lines = [
            r"% \usepackage{booktabs}", r"\begin{table}", r"\centering", caption + r"\smallskip",
            *([r"\footnotesize\setlength{\tabcolsep}{3pt}"] if wide else []),
            rf"\begin{{tabular}}{{{alignment}}}", *head, *body, r"\bottomrule", r"\end{tabular}",
            notes, r"\end{table}",
        ]  # fmt: skip
    return "\n".join(lines) + "\n"


def markdown(sheet: Sheet) -> str:
    def line(cells: list[str]) -> str:
        return "| " + " | ".join(map(for_markdown, cells)) + " |"

    return "\n".join(
        [
            f"**{for_markdown(sheet.title)}**\n",
            line([*sheet.stub, *(", ".join(column) for column in sheet.columns)]),
            "|" + ":--|" * len(sheet.stub) + "--:|" * len(sheet.columns),
            *(
                line([*labels, *cells])
                for labels, cells in zip(sheet.sparse_rows(), sheet.cells(), strict=True)
            ),
            f"\n{for_markdown(' '.join(sheet.notes))}\n",
        ]
    )


def comma_separated(sheet: Sheet) -> str:
    """Plain numbers, with the errors in columns of their own and nothing in a gap."""
    names = [", ".join(column) for column in sheet.columns]
    lines = [[*sheet.stub, *names, *(f"{name} (mcse)" for name in names if sheet.errors)]]
    for number, labels in enumerate(sheet.rows):
        cells = [*sheet.estimates[number], *(sheet.errors[number] if sheet.errors else ())]
        lines.append([*labels, *(cell.strip("–") for cell in cells)])
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [for_csv(cell) for cell in line] for line in lines
    )
    return text.getvalue()


def html(sheet: Sheet) -> str:
    spans, head = sheet.spans(), []
    for depth, line in enumerate(spans, start=1):
        stub = "".join(
            f"<th>{for_html(name) if depth == len(spans) else ''}</th>" for name in sheet.stub
        )
        cells = "".join(
            f'<th class="over" colspan="{width}">{for_html(label)}</th>' for label, width in line
        )
        head.append(f"<tr>{stub}{cells}</tr>")
    body = [
        "<tr>" + "".join(f"<th>{for_html(label)}</th>" for label in labels)
        + "".join(f"<td>{for_html(cell)}</td>" for cell in cells) + "</tr>"
        for labels, cells in zip(sheet.sparse_rows(), sheet.cells(), strict=True)
    ]  # fmt: skip
    return (
        f'<div class="scroll"><table><thead>{"".join(head)}</thead><tbody>{"".join(body)}</tbody>'
        f'</table></div><p class="note">{for_html(" ".join(sheet.notes))}</p>'
    )


def plain(sheet: Sheet, most_rows: int | None = None) -> str:
    """Aligned text. Past `most_rows`, an even selection of rows is shown."""
    notes = list(sheet.notes)
    if most_rows and len(sheet.rows) > most_rows:
        picks = sorted(
            {round(i * (len(sheet.rows) - 1) / (most_rows - 1)) for i in range(most_rows)}
        )
        notes.insert(0, f"Showing {len(picks)} of {len(sheet.rows):,} rows.")
        sheet = sheet.only(picks)
    spans, stub = sheet.spans(), len(sheet.stub)
    head = [
        [
            *(sheet.stub if depth == len(spans) else [""] * stub),
            *(text for label, width in line for text in [label, *[""] * (width - 1)]),
        ]
        for depth, line in enumerate(spans, start=1)
    ]
    body = [
        [*labels, *cells] for labels, cells in zip(sheet.sparse_rows(), sheet.cells(), strict=True)
    ]
    table = [[for_terminal(cell) for cell in line] for line in head + body]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    lines = [
        "  ".join(
            cell.ljust(widths[i]) if i < stub else cell.rjust(widths[i])
            for i, cell in enumerate(line)
        ).rstrip()
        for line in table
    ]
    lines.insert(len(head), "-" * (sum(widths) + 2 * len(widths) - 2))
    return "\n".join([for_terminal(sheet.title), "", *lines, "", *map(for_terminal, notes)])
