"""The HTML report of a results folder: an overview, then every run, folded."""

from html import escape
from importlib.resources import files
from pathlib import Path

from mcsim.errors import InputError, require
from mcsim.run.summary_files import Summary
from mcsim.show.report.markup import paragraph, table
from mcsim.show.report.sections import headline, section_of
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
