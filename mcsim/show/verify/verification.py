"""The verdict on each printed value and claim."""

import math
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from mcsim.compose.design.grid import described
from mcsim.errors import warn
from mcsim.run.summary_files import SUMMARY, NotWhole, Summary, subset
from mcsim.show.verify.claims import decide
from mcsim.show.verify.printed import Claim, Paper, Value

COLUMNS = ["experiment", "kind", "cell", "printed", "estimate", "z", "verdict", "note"]
VERDICTS = ("agrees", "differs", "misprint", "not run")
_AGREEING_Z = 3


def verification(papers: Sequence[Paper], results: Path) -> pd.DataFrame:
    records = []
    for paper in papers:
        summaries = summaries_of(paper, results)
        records += [_of_value(value, paper, summaries) for value in paper.values()]
        records += [_of_claim(claim, summaries) for claim in paper.claims]
    return pd.DataFrame(records, columns=COLUMNS)


def summaries_of(paper: Paper, results: Path) -> dict[str, Summary]:
    """A summary that is not whole counts as not run, so that the others are still judged."""
    summaries = {}
    for name in paper.experiments:
        if os.path.exists(results / name / SUMMARY):
            try:
                summaries[name] = Summary.open(results / name)
            except NotWhole as error:
                warn(f"{name} counts as not run: {error}")
    return summaries


def _of_value(value: Value, paper: Paper, summaries: Mapping[str, Summary]) -> tuple[Any, ...]:
    head = (value.experiment, "value", described(value.cell), value.value)
    summary = summaries.get(value.experiment)
    comparable = summary and value.cell.keys() <= {*summary.shown}
    rows = subset(summary.shown, value.cell) if summary and comparable else pd.DataFrame()
    if summary is None or rows.empty:
        return (*head, math.nan, math.nan, "not run", value.note)
    if len(rows) > 1:
        note = f"It matches {len(rows)} results, so they are not of the printed design."
        return (*head, math.nan, math.nan, "differs", note)
    row = rows.iloc[0]
    z = _z(value, row, _variance_of_printed(value, row, paper, summary))
    otherwise = "misprint" if "misprint" in value.flags else "differs"
    verdict = "agrees" if abs(z) <= _AGREEING_Z else otherwise
    return (*head, row["estimate"], z, verdict, value.note)


def _z(value: Value, row: pd.Series, variance: float) -> float:
    centre = value.value + math.copysign(value.unit / 2, value.value) * ("truncated" in value.flags)
    return (row["estimate"] - centre) / math.sqrt(row["mcse"] ** 2 + variance + value.unit**2 / 12)


def _variance_of_printed(value: Value, row: pd.Series, paper: Paper, summary: Summary) -> float:
    """Unless the paper gives it, its Monte Carlo error is ours, rescaled to its replications."""
    if "exact" in value.flags:
        return 0.0
    variance = row["mcse"] ** 2 * summary.table["replications"].max()
    if value.sd is not None:
        variance = value.sd**2
    elif row["measure"] in ("rejection", "coverage") and summary.averages.empty:
        # A rate near 0 or 1 has hardly any error, so the binomial part is taken at the printed one.
        variance += value.value * (1 - value.value) - row["estimate"] * (1 - row["estimate"])
    return max(variance, 0.0) / paper.replications


def _of_claim(claim: Claim, summaries: Mapping[str, Summary]) -> tuple[Any, ...]:
    needed = list(dict.fromkeys(name for check in claim.checks for name in check.experiments))
    head = (needed[0], "claim", f"{claim.number}. {claim.says}", math.nan, math.nan, math.nan)
    if absent := [name for name in needed if name not in summaries]:
        return (*head, "not run", f"Needs {', '.join(absent)}.")
    lines, held = [], 0
    for check in claim.checks:
        holds, measured = decide(check, summaries)
        held += holds
        lines.append(f"{'Holds' if holds else 'Fails'}: {check.words} ({measured}).")
    sentences = [f"Rules that hold: {held} of {len(lines)}.", claim.note, *lines]
    return (*head, "agrees" if held == len(lines) else "differs", " ".join(filter(None, sentences)))


def of_paper(table: pd.DataFrame, name: str) -> pd.DataFrame:
    return table[table["experiment"].str.startswith(f"{name}_")]


def scoreboard(rows: pd.DataFrame) -> pd.DataFrame:
    """Counts of verdicts: printed values by experiment, then the claims."""
    subject = rows["experiment"].where(rows["kind"] == "value", "claims").rename(None)
    counts = pd.crosstab(subject, rows["verdict"].rename(None))
    counts = counts.reindex(index=subject.unique(), columns=VERDICTS, fill_value=0)
    return counts.rename_axis(index=None, columns=None)
