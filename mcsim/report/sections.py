"""One run as a section of an HTML page."""

import base64
from html import escape

import pandas as pd

from mcsim.config.yaml_text import as_yaml
from mcsim.report import table_formats
from mcsim.report.caveats import caveats
from mcsim.report.figures import figure_of, rendered
from mcsim.report.output_files import outputs_of
from mcsim.report.tables import sheet_of
from mcsim.report.text import for_html, for_terminal
from mcsim.run.summary_files import Summary

_MOST_ROWS = 1000


def folded(heading: str, body: str, opened: bool = False) -> str:
    return f"<details{' open' * opened}><summary>{escape(heading)}</summary>{body}</details>"


def frame_html(frame: pd.DataFrame, index: bool = False) -> str:
    shown = frame.head(_MOST_ROWS)
    table = shown.to_html(index=index, border=0, na_rep="", float_format="{:.4g}".format)
    cut = f'<p class="note">The first {_MOST_ROWS:,} of {len(frame):,} rows.</p>'
    return f'<div class="scroll">{table}</div>' + (cut if len(shown) < len(frame) else "")


def section_of(summary: Summary, anchor: str, extra: str = "") -> str:
    header = summary.header
    title, (has_figure, has_table) = header["presentation"]["title"], outputs_of(summary)
    parts = [f'<section id="{anchor}"><h3>{escape(header["name"])}</h3>']
    parts += [f'<p class="caveat">{for_html(line)}</p>' for line in caveats(summary)]
    if has_figure:
        image = base64.b64encode(rendered(figure_of(summary), "png", dpi=130)).decode()
        description = escape(for_terminal(title) or header["name"])
        parts.append(f'<img alt="{description}" src="data:image/png;base64,{image}">')
    elif title:
        parts.append(f"<p>{for_html(title)}</p>")
    sheet = sheet_of(summary)
    short = len(sheet.rows) <= _MOST_ROWS
    table = table_formats.html(sheet) if short else frame_html(summary.shown)
    parts += [folded("Table", table, opened=has_table), extra]
    parts.append(folded("Design", f"<pre>{escape(as_yaml(header['study']))}</pre>"))
    if summary.failures.empty:
        parts.append(folded("Failures: none", "<p>No replication failed.</p>"))
    else:
        causes = summary.failures.groupby(["method", "cause"], sort=False).size()
        listed = frame_html(causes.rename("listed").reset_index())
        parts.append(folded("Failures", listed, opened=True))
    if not summary.notes.empty and len(notes := summary.notes.query("kind != 'caveat'")):
        parts.append(folded("Undefined cells and degenerate resamples", frame_html(notes)))
    versions = ", ".join(f"{name} {version}" for name, version in header["versions"].items())
    parts.append(folded("Versions", f"<p>Seed {header['seed']}. {escape(versions)}.</p>"))
    if header["command"]:
        parts.append(f"<pre>{escape(header['command'])}</pre>")
    else:
        parts.append(
            '<p class="note">Run from Python: pass the design to mcsim.Study to rerun it.</p>'
        )
    return "".join(parts) + "</section>"
