"""One run as a section of an HTML page."""

import base64
import io
from html import escape

from PIL import Image

from mcsim.compose.config.yaml_text import as_yaml
from mcsim.errors import InputError
from mcsim.run.summary_files import Summary, axes_of
from mcsim.show.report import table_formats
from mcsim.show.report.captions import caption_of
from mcsim.show.report.caveats import caveats
from mcsim.show.report.figure_plan import plan_of
from mcsim.show.report.figures import drawn, rendered
from mcsim.show.report.markup import (
    MOST_ROWS,
    counted,
    folded,
    frame_table,
    paragraph,
    warning_badges,
)
from mcsim.show.report.output_files import has_figure
from mcsim.show.report.tables import cells_of
from mcsim.show.report.text import for_html, for_terminal


def headline(summary: Summary) -> list[str]:
    """The size of a run, and its warnings."""
    table = summary.table
    cells = len(table.drop_duplicates(axes_of(table))) if axes_of(table) else 1
    counts = {"cell": cells, "method": table["method"].nunique()}
    counts["replication"] = table["replications"].max()
    failed = table.drop_duplicates([*axes_of(table), "method"])["failures"].sum()
    return [
        ", ".join(counted(*pair) for pair in counts.items()),
        warning_badges(caveat=len(caveats(summary)), failure=failed),
    ]


def section_of(
    summary: Summary, anchor: str, tally: str = "", comparison: str = "", opened: bool = False
) -> str:
    """The heading counts the caveats, and their text follows the results inside the fold."""
    header = summary.header
    title = for_html(header["presentation"]["title"])
    heading = f"<strong>{escape(header['name'])}</strong> {title} {tally} {headline(summary)[1]}"
    try:
        results = _results(summary)
    except InputError as error:
        results = paragraph("caveat", escape(str(error)))
    body = results + caveats_in_html(summary) + comparison + _details(summary)
    return f'<section id="{anchor}">{folded(heading, body, opened)}</section>'


def caveats_in_html(summary: Summary) -> str:
    return "".join(paragraph("caveat", for_html(line)) for line in caveats(summary))


def _results(summary: Summary) -> str:
    sheet = cells_of(summary)._replace(caveats=())
    short = len(sheet.rows) <= MOST_ROWS
    table = table_formats.html(sheet) if short else frame_table(summary.shown)
    return _figure(summary) + folded("Table", table) if has_figure(summary) else table


def _figure(summary: Summary) -> str:
    plan, buffer = plan_of(summary), io.BytesIO()
    picture = Image.open(io.BytesIO(rendered(drawn(plan), "png", dpi=130))).convert("RGB")
    # A palette takes a third of the bytes.
    picture.quantize(128, Image.Quantize.MAXCOVERAGE).save(buffer, "png")
    source = f"data:image/png;base64,{base64.b64encode(buffer.getvalue()).decode()}"
    description = for_terminal(summary.header["presentation"]["title"]) or summary.header["name"]
    return (
        f'<figure><img alt="{escape(description)}" src="{source}">'
        f'<figcaption class="note">{for_html(caption_of(plan)[0])}</figcaption></figure>'
    )


def _details(summary: Summary) -> str:
    header, parts = summary.header, []
    if not summary.failures.empty:
        causes = summary.failures.groupby(["method", "cause"], sort=False).size()
        parts.append(folded("Failures", frame_table(causes.rename("listed").reset_index())))
    if not summary.notes.empty and len(notes := summary.notes.query("kind != 'caveat'")):
        parts.append(folded("Undefined cells and degenerate resamples", frame_table(notes)))
    versions = ", ".join(f"{name} {version}" for name, version in header["versions"].items())
    design = f"<pre>{escape(as_yaml(header['study']))}</pre>"
    parts.append(folded("Design and versions", design + paragraph("note", f"{escape(versions)}.")))
    if header["command"]:
        parts.append(f"<pre>{escape(header['command'])}</pre>")
    else:
        parts.append(
            paragraph("note", "Run from Python: pass the design to mcsim.Study to rerun it.")
        )
    return "".join(parts)
