"""Writing a run's figure, caption and table. A file that would not change is left alone."""

from pathlib import Path

from mcsim.common.files import write_if_changed
from mcsim.run.summary_files import Summary
from mcsim.show.report import seals, table_formats, view
from mcsim.show.report.captions import caption_of
from mcsim.show.report.figure_plan import FigurePlan, plan_of
from mcsim.show.report.latex_tables import latex
from mcsim.show.report.tables import cells_of
from mcsim.show.report.text import for_terminal


def has_figure(summary: Summary) -> bool:
    """Whether the study gets a figure. It does, unless it declares a table and no plot."""
    presentation = view.presentation_of(summary)
    return bool(presentation.plot or not presentation.table)


def publish(summary: Summary, folder: Path) -> list[Path]:
    name, sheet = summary.header["name"], cells_of(summary)
    pictures, contents = [], {}
    if has_figure(summary):
        plan = plan_of(summary)
        pictures = [folder / f"{name}.{suffix}" for suffix in ("png", "pdf")]
        _draw(plan, pictures)
        contents["caption.txt"] = ("\n\n".join(map(for_terminal, caption_of(plan))) + "\n").encode()
    contents["tex"] = latex(sheet).encode()
    contents["md"] = table_formats.markdown(sheet).encode()
    # Without the byte order mark, Excel reads the file in the system's old code page.
    contents["csv"] = table_formats.comma_separated(sheet).encode("utf-8-sig")
    texts = [write_if_changed(folder / f"{name}.{end}", each) for end, each in contents.items()]
    return [*pictures, *texts]


def _draw(plan: FigurePlan, paths: list[Path]) -> None:
    origin = seals.origin_of(plan.summary)
    if all(seals.is_current(path, origin) for path in paths):
        return
    from mcsim.show.report.figures import drawn, rendered

    # The first format fixes the layout, so all are rendered even if one is current.
    figure = drawn(plan)
    for path in paths:
        write_if_changed(path, seals.sealed(rendered(figure, path.suffix[1:]), origin))
