"""Writing a run's figure and table."""

from pathlib import Path

from mcsim.files import write_atomically
from mcsim.report import table_formats, view
from mcsim.report.tables import sheet_of
from mcsim.run.summary_files import Summary

_TABLE_FORMATS = {
    "tex": table_formats.latex,
    "md": table_formats.markdown,
    "csv": table_formats.comma_separated,
}


def outputs_of(summary: Summary) -> tuple[bool, bool]:
    """Whether there is a figure and a table: those that the study declares, or else both."""
    presentation = view.presentation_of(summary)
    plot, table = bool(presentation.plot), bool(presentation.table)
    return plot or not table, table or not plot


def publish(summary: Summary, folder: Path) -> list[Path]:
    has_figure, has_table = outputs_of(summary)
    contents: dict[str, bytes] = {}
    if has_figure:
        from mcsim.report.figures import figure_of, rendered

        figure = figure_of(summary)
        contents |= {suffix: rendered(figure, suffix) for suffix in ("png", "pdf")}
    if has_table:
        sheet = sheet_of(summary)
        contents |= {suffix: write(sheet).encode() for suffix, write in _TABLE_FORMATS.items()}
    name = summary.header["name"]
    return [
        write_atomically(folder / f"{name}.{suffix}", content)
        for suffix, content in contents.items()
    ]
