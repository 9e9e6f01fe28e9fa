"""A summary as it is printed."""

from mcsim.report import table_formats
from mcsim.report.caveats import caveats
from mcsim.report.tables import sheet_of
from mcsim.run.summary_files import Summary


def terminal_text(summary: Summary, most_rows: int = 30) -> str:
    """With every caveat, even of a method that the table leaves out."""
    sheet = sheet_of(summary)
    notes = [note for note in sheet.notes if not note.startswith("Caveat (")]
    return table_formats.plain(sheet._replace(notes=notes + caveats(summary)), most_rows)
