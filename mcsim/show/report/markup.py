"""Small pieces of HTML. Arguments named `html` are already escaped."""

from collections.abc import Iterable, Sequence
from html import escape

import pandas as pd

MOST_ROWS = 1000


def folded(heading_html: str, body_html: str, opened: bool = False) -> str:
    return f"<details{' open' * opened}><summary>{heading_html}</summary>{body_html}</details>"


def badge(verdict: str, text: str | None = None) -> str:
    return f'<span class="badge {verdict.replace(" ", "-")}">{escape(text or verdict)}</span>'


def counted(noun: str, count: int) -> str:
    return f"{count:,} {noun}{'s' * int(count != 1)}"


def warning_badges(**counts: int) -> str:
    """A badge such as "2 caveats" for each count that is not zero."""
    return " ".join(badge("warning", counted(noun, n)) for noun, n in counts.items() if n)


def paragraph(kind: str, text_html: str) -> str:
    return f'<p class="{kind}">{text_html}</p>'


def table(kind: str, headings: Sequence[str], rows_html: Iterable[Sequence[str]]) -> str:
    head = "".join(f"<th>{escape(heading)}</th>" for heading in headings)
    body = "".join(f"<tr>{''.join(f'<td>{cell}</td>' for cell in row)}</tr>" for row in rows_html)
    return (
        f'<div class="scroll"><table class="{kind}"><thead><tr>{head}</tr></thead>'
        f"<tbody>{body}</tbody></table></div>"
    )


def frame_table(frame: pd.DataFrame) -> str:
    def shown(value: object) -> str:
        return f"{value:.4g}" if isinstance(value, float) else escape(str(value))

    rows = ([*map(shown, row)] for row in frame.head(MOST_ROWS).itertuples(index=False))
    cut = paragraph("note", f"The first {MOST_ROWS:,} of {len(frame):,} rows.")
    return table("", list(frame), rows) + cut * (len(frame) > MOST_ROWS)
