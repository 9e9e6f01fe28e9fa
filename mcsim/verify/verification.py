"""The verdict on each printed value and claim."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from mcsim.errors import require, within
from mcsim.report.view import subset
from mcsim.run.summary import Summary
from mcsim.study.grid import described
from mcsim.verify.claims import decide
from mcsim.verify.printed import Claim, Paper, Value

COLUMNS = ["experiment", "kind", "cell", "printed", "estimate", "z", "verdict", "note"]
VERDICTS = ("agrees", "differs", "misprint", "not run")
_AGREEING_Z = 3


def verification(papers: Sequence[Paper], results: Path) -> pd.DataFrame:
    records = []
    for paper in papers:
        stored = [
            name for name in paper.experiments if (results / name / "summary.parquet").exists()
        ]
        summaries = {name: Summary.open(results / name) for name in stored}
        records += [_of_value(value, paper, summaries) for value in paper.values()]
        records += [_of_claim(claim, summaries) for claim in paper.claims]
    return pd.DataFrame(records, columns=COLUMNS)


def _of_value(value: Value, paper: Paper, summaries: Mapping[str, Summary]) -> tuple[Any, ...]:
    head = (value.experiment, "value", described(value.cell), value.value)
    summary = summaries.get(value.experiment)
    comparable = summary and value.cell.keys() <= {*summary.shown}
    rows = subset(summary.shown, value.cell) if summary and comparable else pd.DataFrame()
    if summary is None or rows.empty:
        return (*head, math.nan, math.nan, "not run", value.note)
    require(
        len(rows) == 1,
        f"{value.experiment}: {head[2]} matches {len(rows)} results. Name the other axes.",
    )
    estimate, mcse = rows[["estimate", "mcse"]].iloc[0]
    # The paper's error is ours, rescaled to its replications. A rate near 0 or 1 has hardly any,
    # so the binomial part of a rate's error is taken at the printed rate.
    theirs = mcse**2 * summary.table["replications"].max() / paper.replications
    if rows["measure"].iloc[0] in ("rejection", "coverage") and summary.averages.empty:
        theirs += (value.value * (1 - value.value) - estimate * (1 - estimate)) / paper.replications
    theirs = 0.0 if "exact" in value.flags else max(theirs, 0.0)
    centre = value.value + math.copysign(value.unit / 2, value.value) * ("truncated" in value.flags)
    z = (estimate - centre) / math.sqrt(mcse**2 + theirs + value.unit**2 / 12)
    otherwise = "misprint" if "misprint" in value.flags else "differs"
    return (*head, estimate, z, "agrees" if abs(z) <= _AGREEING_Z else otherwise, value.note)


def _of_claim(claim: Claim, summaries: Mapping[str, Summary]) -> tuple[Any, ...]:
    needed = list(dict.fromkeys(name for check in claim.checks for name in check.experiments))
    head = (needed[0], "claim", f"{claim.number}. {claim.says}", math.nan, math.nan, math.nan)
    if absent := [name for name in needed if name not in summaries]:
        return (*head, "not run", f"Needs {', '.join(absent)}.")
    lines, agrees = [], True
    for check in claim.checks:
        with within(f"claim {claim.number} of {needed[0]}"):
            holds, measured = decide(check, summaries)
        agrees &= holds
        where = f" where {check.where}" if check.where else ""
        lines.append(f"{'Holds' if holds else 'Fails'}: {check.rule}{where} ({measured}).")
    return (*head, "agrees" if agrees else "differs", " ".join([claim.note, *lines]).strip())


def of_paper(table: pd.DataFrame, name: str) -> pd.DataFrame:
    return table[table["experiment"].str.startswith(f"{name}_")]


def scoreboard(rows: pd.DataFrame) -> pd.DataFrame:
    """Counts of verdicts: printed values by experiment, then the claims."""
    subject = rows["experiment"].where(rows["kind"] == "value", "claims").rename(None)
    counts = pd.crosstab(subject, rows["verdict"].rename(None))
    counts = counts.reindex(index=subject.unique(), columns=VERDICTS, fill_value=0)
    return counts.rename_axis(index=None, columns=None)
