"""A table as Markdown, CSV or HTML."""

import csv
import io

from mcsim.show.report.tables import TableCells
from mcsim.show.report.text import for_csv, for_html, for_markdown


def markdown(sheet: TableCells) -> str:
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
            *(f"\n{for_markdown(paragraph)}" for paragraph in sheet.paragraphs()),
            "",
        ]
    )


def comma_separated(sheet: TableCells) -> str:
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


def html(sheet: TableCells) -> str:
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
    notes = "".join(f'<p class="note">{for_html(text)}</p>' for text in sheet.paragraphs() if text)
    return (
        f'<div class="scroll"><table><thead>{"".join(head)}</thead><tbody>{"".join(body)}</tbody>'
        f"</table></div>{notes}"
    )
