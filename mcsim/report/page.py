"""The HTML report of a results folder: every run, and the verdicts on those of the papers."""

from html import escape
from importlib.resources import files
from pathlib import Path

import pandas as pd

from mcsim.errors import InputError, require
from mcsim.report.sections import folded, frame_html, section_of
from mcsim.run.summary_files import Summary
from mcsim.verify.printed import papers
from mcsim.verify.verification import of_paper, scoreboard, verification

_HOW_TO_READ = (
    "z divides the difference from a printed value by both studies’ Monte Carlo errors and the "
    "printed rounding; “agrees” means |z| ≤ 3. A claim agrees if all of its rules hold."
)


def page_of(results: Path) -> str:
    folders = {path.parent.name: path.parent for path in sorted(results.glob("*/summary.parquet"))}
    if (results / "summary.parquet").exists():
        folders = {results.resolve().name: results}
    require(
        folders, f"{results} holds no results. Run a study first, or name the folder that has them."
    )
    anchors = {name: f"run{number}" for number, name in enumerate(folders)}
    contents, body = [], []

    def add(heading: str, names: list[str], lead: str, verdicts: pd.DataFrame | None) -> None:
        links = " ".join(f'<a href="#{anchors[name]}">{escape(name)}</a>' for name in names)
        contents.append(f"<li>{escape(heading)}<br>{links}</li>")
        body.append(f"<h2>{escape(heading)}</h2>{lead}")
        body.extend(_section(name, folders.pop(name), anchors[name], verdicts) for name in names)

    for paper in papers():
        if names := [name for name in paper.experiments if name in folders]:
            try:
                rows = of_paper(verification([paper], results), paper.name)
                add(paper.citation, names, _verdicts(rows), rows)
            except InputError as error:
                add(paper.citation, names, f'<p class="differs">{escape(str(error))}</p>', None)
    if folders:
        add("Other studies" if body else "Studies", list(folders), "", None)
    style = files("mcsim.report").joinpath("page.css").read_text(encoding="utf-8")
    return (
        '<!DOCTYPE html><html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>mcsim report</title><style>{style}</style></head><body><h1>mcsim report</h1>"
        f"<nav><ul>{''.join(contents)}</ul></nav>{''.join(body)}</body></html>"
    )


def _badge(verdict: str) -> str:
    return f'<span class="{verdict.replace(" ", "-")}">{verdict}</span>'


def _verdicts(rows: pd.DataFrame) -> str:
    claims = "".join(
        f"<details><summary>{_badge(row.verdict)} {escape(row.cell)}</summary>"
        f'<p class="note">{escape(row.note)}</p></details>'
        for row in rows[rows["kind"] == "claim"].itertuples()
    )
    return f'{frame_html(scoreboard(rows), index=True)}<p class="note">{_HOW_TO_READ}</p>{claims}'


def _section(name: str, folder: Path, anchor: str, verdicts: pd.DataFrame | None) -> str:
    comparison = ""
    if verdicts is not None:
        rows = verdicts[(verdicts["experiment"] == name) & (verdicts["kind"] == "value")]
        lines = "".join(
            f'<tr><td class="text">{escape(row.cell)}</td><td>{row.printed:.5g}</td>'
            f"<td>{row.estimate:.4g}</td><td>{row.z:.1f}</td><td>{_badge(row.verdict)}</td>"
            f'<td class="text note">{escape(row.note)}</td></tr>'
            for row in rows.itertuples()
        )
        head = "".join(
            f"<th>{each}</th>" for each in ("Cell", "Printed", "Simulated", "z", "Verdict", "Note")
        )
        agreeing = (
            f"Printed beside simulated: {(rows['verdict'] == 'agrees').sum()} of {len(rows)} agree"
        )
        table = f"<table><thead><tr>{head}</tr></thead><tbody>{lines}</tbody></table>"
        comparison = folded(agreeing, f'<div class="scroll">{table}</div>') if lines else ""
    try:
        return section_of(Summary.open(folder), anchor, comparison)
    except InputError as error:  # one unreadable run should not hide the others
        problem = f'<p class="differs">{escape(str(error))}</p>'
        return f'<section id="{anchor}"><h3>{escape(name)}</h3>{problem}</section>'
