"""The HTML report of a results folder: an overview, then a folded section for each run."""

import base64
import io
from html import escape
from importlib.resources import files
from pathlib import Path

from PIL import Image

from mcsim.compose.config.yaml_text import as_yaml
from mcsim.errors import InputError, require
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
    table,
    warning_badges,
)
from mcsim.show.report.output_files import has_figure
from mcsim.show.report.tables import cells_of
from mcsim.show.report.text import for_html, for_terminal
from mcsim.show.report.verdicts import Verdicts, scoreboard
from mcsim.show.verify.printed import further_papers, papers

_MOST_UNFOLDED = 3


def page_of(results: Path) -> str:
    folders = {path.parent.name: path.parent for path in sorted(results.glob("*/summary.parquet"))}
    if (results / "summary.parquet").exists():
        folders = {results.resolve().name: results}
    require(
        folders, f"{results} holds no results. Run a study first, or name the folder that has them."
    )
    runs = {name: _opened(folder) for name, folder in folders.items()}
    anchors = {name: f"run{number}" for number, name in enumerate(runs)}

    def section(name: str, verdicts: Verdicts | None = None) -> str:
        run = runs[name]
        if isinstance(run, InputError):  # one unreadable run should not hide the others
            return f'<section id="{anchors[name]}">{_problem(run)}</section>'
        judged = verdicts.of_run(name) if verdicts and name in verdicts.summaries else ("", "")
        return section_of(run, anchors[name], *judged, opened=len(runs) <= _MOST_UNFOLDED)

    links, body, judged, others = {"top": "Overview"}, [], [], list(runs)
    for paper in papers() + further_papers():
        if names := [name for name in paper.experiments if name in runs]:
            links[paper.name] = paper.name
            body.append(f'<h2 id="{paper.name}">{escape(paper.citation)}</h2>')
            if paper.source:
                body.append(paragraph("note", escape(paper.source)))
            verdicts = None
            try:
                verdicts = Verdicts(paper, results)
                judged.append(verdicts)
                body.append(verdicts.of_claims())
            except InputError as error:
                body.append(_problem(error))
            body += [section(name, verdicts) for name in names]
            others = [name for name in others if name not in names]

    overview = [scoreboard(judged)] if judged else []
    if others:
        links["studies"] = "Other studies" if body else "Studies"
        body += [f'<h2 id="studies">{links["studies"]}</h2>', *map(section, others)]
        overview.append(_contents({name: runs[name] for name in others}, anchors))
    navigation = "".join(f'<a href="#{anchor}">{text}</a>' for anchor, text in links.items())
    style = files("mcsim.show.report").joinpath("page.css").read_text(encoding="utf-8")
    return (
        '<!DOCTYPE html><html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>mcsim report</title><style>{style}</style></head><body><nav>{navigation}</nav>"
        f'<h1 id="top">mcsim report</h1>{"".join(overview + body)}</body></html>'
    )


def _opened(folder: Path) -> Summary | InputError:
    try:
        return Summary.open(folder)
    except InputError as error:
        return error


def _problem(error: InputError) -> str:
    return paragraph("caveat", escape(str(error)))


def _contents(runs: dict[str, Summary | InputError], anchors: dict[str, str]) -> str:
    rows = [
        [f'<a href="#{anchors[name]}">{escape(name)}</a>']
        + (headline(run) if isinstance(run, Summary) else ["Cannot be read", ""])
        for name, run in runs.items()
    ]
    return table("scoreboard", ["Study", "Design", "Warnings"], rows)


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
    """One run as a folded section of the page. Its heading counts the caveats that are inside."""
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
    # With a palette of colours, the picture takes a third of the bytes.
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
