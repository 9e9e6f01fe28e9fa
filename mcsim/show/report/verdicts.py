"""The verdicts on a paper's values and claims, as parts of the HTML page."""

import math
from collections.abc import Sequence
from html import escape
from pathlib import Path

import pandas as pd

from mcsim.run.summary_files import Summary
from mcsim.show.report.caveats import caveats
from mcsim.show.report.markup import badge, folded, paragraph, table, warning_badges
from mcsim.show.report.names import settings_label
from mcsim.show.report.text import for_html
from mcsim.show.verify.claims import decide
from mcsim.show.verify.printed import FURTHER_HEADING, Claim, Paper, Value
from mcsim.show.verify.verification import VERDICTS, summaries_of, verification

_HOW_TO_READ = (
    "A value agrees if |z| ≤ 3, where z divides its difference from ours by both studies’ Monte "
    "Carlo errors and the printed rounding. A misprint is a value that differs and is suspect on "
    "other grounds. A claim is one statement of a paper, and agrees if all of its rules hold."
)
_PLURALS = {"agrees": "agree", "differs": "differ", "misprint": "misprints"}


class Verdicts:
    def __init__(self, paper: Paper, results: Path) -> None:
        self.paper, self.summaries = paper, summaries_of(paper, results)
        rows = verification([paper], results)
        self.claims = rows[rows["kind"] == "claim"]
        self.values = rows[rows["kind"] == "value"].assign(
            value=pd.Series(paper.values(), dtype=object)
        )

    def of_claims(self) -> str:
        if not self.paper.claims:
            return ""
        listed = zip(self.paper.claims, self.claims.itertuples(), strict=True)
        items = "".join(
            folded(
                f"{badge(row.verdict)} {escape(row.cell)}",
                self._rules(claim, row.verdict, row.note),
            )
            for claim, row in listed
        )
        return (
            f"<section>{folded(f'<strong>Claims</strong> {tally(self.claims)}', items)}</section>"
        )

    def _rules(self, claim: Claim, verdict: str, note: str) -> str:
        if verdict == "not run":
            return paragraph("note", escape(note))
        items = []
        for check in claim.checks:
            holds, measured = decide(check, self.summaries)
            mark = badge("agrees", "holds") if holds else badge("differs", "fails")
            formula = check.rule + (f" where {check.where}" if check.where else "")
            source = f"<code>{escape(formula)}</code> in {escape(', '.join(check.experiments))}"
            items.append(
                f"<li>{mark} {escape(check.words)}. Found: {escape(measured)}."
                f"{folded('Formula', paragraph('note', source))}</li>"
            )
        remark = paragraph("remark", escape(claim.note)) if claim.note else ""
        return f'<ul class="rules">{"".join(items)}</ul>{remark}'

    def of_run(self, name: str) -> tuple[str, str]:
        """The tally of a run's values, and each beside ours, in the units of the paper."""
        rows = self.values[self.values["experiment"] == name]
        if rows.empty:
            return "", ""
        rows = rows.sort_values("verdict", key=lambda each: each == "agrees", kind="stable")
        notes = list(dict.fromkeys(note for note in rows["note"] if note))
        lines = [
            [
                _cell(row.value, self.summaries[name]),
                *_numbers(row.value, row.estimate, row.z),
                badge(row.verdict)
                + (f"<sup>{notes.index(row.note) + 1}</sup>" if row.note else ""),
            ]
            for row in rows.itertuples()
        ]
        unit = ", %" if all(value.scale == 100 for value in rows["value"]) else ""
        body = table("values", ["Cell", f"Printed{unit}", f"Ours{unit}", "z", "Verdict"], lines)
        listed = "".join(f"<li>{escape(note)}</li>" for note in notes)
        return tally(rows), folded(
            "Printed values beside ours", f'{body}<ol class="note">{listed}</ol>'
        )


def _cell(value: Value, summary: Summary) -> str:
    return for_html(settings_label(value.cell, summary.header["presentation"]["labels"]))


def _numbers(value: Value, estimate: float, z: float) -> list[str]:
    """Ours has one digit more than the paper prints."""
    digits = round(-math.log10(value.unit * value.scale))
    shown = [(value.value * value.scale, digits), (estimate * value.scale, digits + 1), (z, 1)]
    return ["" if math.isnan(x) else f"{x:z.{places}f}".replace("-", "−") for x, places in shown]


def tally(rows: pd.DataFrame) -> str:
    counts = {verdict: int((rows["verdict"] == verdict).sum()) for verdict in VERDICTS}
    return " ".join(
        badge(verdict, f"{count} {_PLURALS.get(verdict, verdict) if count > 1 else verdict}")
        for verdict, count in counts.items()
        if count
    )


def scoreboard(judged: Sequence[Verdicts]) -> str:
    """A table of the five papers, and then one of the further ones, which have no claims."""
    boards = []
    if five := [each for each in judged if not each.paper.further]:
        rows = [
            [_link(each), tally(each.values), tally(each.claims), _warnings(each)] for each in five
        ]
        boards.append(table("scoreboard", ["Paper", "Values", "Claims", "Warnings"], rows))
    if further := [each for each in judged if each.paper.further]:
        rows = [[_link(each), tally(each.values), _warnings(each)] for each in further]
        boards.append(table("scoreboard", [FURTHER_HEADING, "Values", "Warnings"], rows))
    return "".join(boards) + paragraph("note", _HOW_TO_READ)


def _link(verdicts: Verdicts) -> str:
    return f'<a href="#{verdicts.paper.name}">{escape(verdicts.paper.citation)}</a>'


def _warnings(verdicts: Verdicts) -> str:
    return warning_badges(caveat=sum(len(caveats(run)) for run in verdicts.summaries.values()))
