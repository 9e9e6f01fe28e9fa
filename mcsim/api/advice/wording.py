"""How advice reads: on one screen, and as a table for a paper."""

import math
import textwrap
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from mcsim.api.advice.finding import Finding
from mcsim.api.advice.question import Question
from mcsim.api.advice.rule import CLOSE, TOO_FEW, TOO_MANY, holds, percent
from mcsim.compose.design import values
from mcsim.show.report.text import for_latex

_WIDTH = 88
_SIGNS = {"left": "<", "right": ">"}
_SIZES = ("size", "size_low", "size_high")
_UNSAFE = "No test is safe here: the p-value may be too small, and the interval too narrow."


def screen(findings: list[Finding]) -> str:
    first = findings[0]
    lines = [_wrapped(f"Warning: {doubt}") + "\n" for doubt in first.doubts]
    lines += _on_each(findings) if findings[1:] else _on_one(first)
    if any(each.holds for each in findings):
        lines.append(_wrapped(_assumption(first.question)))
    return "\n".join([*lines, *(_wrapped(f"Note: {note}") for note in notes_of(findings))])


def notes_of(findings: list[Finding]) -> list[str]:
    """Each note once, with the coefficients that it concerns unless it concerns all."""
    concerned: dict[str, list[str]] = {}
    for finding in findings:
        for note in finding.notes:
            concerned.setdefault(note, []).append(finding.question.coefficient)
    return [
        note if len(terms) == len(findings) else f"For {', '.join(terms)}: {note}"
        for note, terms in concerned.items()
    ]


def _on_one(finding: Finding) -> list[str]:
    question, shown = finding.question, _digits(finding)
    estimates = ", ".join(f"{each:.4g}" for each in question.estimates)
    estimated = f"are estimated at {estimates}"
    if not question.is_joint:
        estimated = f"is estimated at {shown(question.estimates[0])}"
    tests = "Joint tests that they are" if question.is_joint else "Tests that it is"
    heading = (
        f"T{question.title[1:]} {estimated}, from {question.subject.rows} rows. {tests} "
        f"{_hypothesis(question)}:"
    )
    digits = 1 + (question.level < 0.01)
    interval = "" if question.is_joint else _interval_heading(question)
    rows = [["method", "p-value", interval, "size", "range", "power", ""]]
    for row in finding.table.to_dict("records"):
        size, low, high = (f"{100 * row[key]:.{digits}f}" for key in _SIZES)
        mark = "" if holds(row["size"], question.level) else "too large"
        if row["method"] == finding.recommended:
            mark = "<- use this" if finding.holds else "<- nearest"
        results = [_p_value(row["p_value"]), _interval(row, shown)]
        simulated = [f"{size}%", f"{low}–{high}", f"{100 * row['power']:.0f}%"]
        rows.append([row["method"], *results, *simulated, mark])
    return [
        _wrapped(heading) + "\n",
        *_aligned(rows, "<>>>>><"),
        "\n" + _wrapped(_key(finding)) + "\n",
        _wrapped(_verdict(finding)),
        f"As a method: {values.shown(finding.candidate.keys)}",
    ]


def _on_each(findings: list[Finding]) -> list[str]:
    question = findings[0].question
    rows = [[*_headings(question), "size", ""]]
    for each in findings:
        rows.append(
            [*_cells(each), f"{100 * each.best['size']:.1f}%", "" if each.holds else "not safe"]
        )
    key = "Size is how often the test rejects a true null on processes fitted to the data."
    if not all(each.holds for each in findings):
        key += " Where no test is safe, the p-value may be too small, and the interval too narrow."
    key = " ".join([key, *_dynamics(question)])
    return [
        _wrapped(f"{_caption(question)}:") + "\n",
        *_aligned(rows, "<><>>><"),
        "",
        _wrapped(key),
    ]


def latex(findings: list[Finding]) -> str:
    """A dagger marks a test that is not safe, and the doubts and notes follow the table."""
    question = findings[0].question

    def text(words: str) -> str:
        return r"\$".join(map(for_latex, words.split("$")))  # a column's name is never maths

    def number(cell: str) -> str:
        return (
            "$" + cell.replace("inf", r"\infty").replace("e", r"\mathrm{e}") + "$" if cell else ""
        )

    body = []
    for each in findings:
        term, estimate, method, p_value, interval = _cells(each)
        method = text(method) + ("" if each.holds else r"$^\dagger$")
        body.append([text(term), number(estimate), method, number(p_value), number(interval)])
    notes = [text(each) for each in (*findings[0].doubts, *notes_of(findings))]
    if not all(each.holds for each in findings):
        notes.insert(0, rf"$^\dagger$ {_UNSAFE}")
    return "\n".join(
        [
            r"\begin{table}",
            r"\centering",
            rf"\caption{{{text(_caption(question))}.}}",
            r"\begin{tabular}{lrlrr}",
            r"\toprule",
            " & ".join(map(text, _headings(question))) + r" \\",
            r"\midrule",
            *(" & ".join(row) + r" \\" for row in body),
            r"\bottomrule",
            r"\end{tabular}",
            *([rf"\par\smallskip\footnotesize {' '.join(notes)}"] if notes else []),
            r"\end{table}",
            "",
        ]
    )


def _caption(question: Question) -> str:
    subject = question.subject
    what = "regression" if subject.is_regression else "mean"
    return (
        f"The {what} of {subject.names[0]}, from {subject.rows} rows, with the advised test that "
        f"each term's value is {_hypothesis(question)}"
    )


def _headings(question: Question) -> list[str]:
    return ["term", "estimate", "method", "p-value", _interval_heading(question)]


def _cells(finding: Finding) -> list[str]:
    row, shown = finding.row, _digits(finding)
    estimate = "" if finding.question.is_joint else shown(row["estimate"])
    return [row["term"], estimate, row["method"], _p_value(row["p_value"]), _interval(row, shown)]


def _hypothesis(question: Question) -> str:
    null = ", ".join(f"{each:.10g}" for each in question.null_value)
    against = f" against {_SIGNS[question.tail]} {null}" if question.tail in _SIGNS else ""
    return f"{null}{against}, at the {percent(question.level)} level"


def _key(finding: Finding) -> str:
    question = finding.question
    model, _ = question.subject.dynamics.errors.model_at(0.5)
    sentences = [
        "Size is how often a test rejects a true null: the median and the range over ten processes "
        f"fitted to the data (a central one: {model}).",
        *_dynamics(question),
    ]
    dynamics = question.subject.dynamics
    if any(copy.source == dynamics.response for copy in dynamics.copies.values()):
        sentences.append(
            "Write such a lag in a formula, as y[t-1], and the wild bootstrap runs it again too."
        )
    sentences.append(f"Power is size-corrected, for a null that is wrong by {question.wrong_by}.")
    if not question.is_joint and not holds(finding.table["size"], question.level).all():
        sentences.append("Where the size is too large, the interval is too narrow.")
    return " ".join(sentences)


def _dynamics(question: Question) -> list[str]:
    """What the simulation ran again."""
    names, dynamics = question.subject.headers, question.subject.dynamics
    sentences = [
        f"{names[variable]} is lag {lag} of {names[source]}."
        for variable, (source, lag) in dynamics.copies.items()
    ]
    if dynamics.equation.terms.lagged_responses:
        sentences.append(f"The lags of {names[dynamics.response]} are simulated again.")
    return sentences + [
        f"{names[variable]} is persistent and moves with earlier errors, and is simulated so."
        for variable in dynamics.predictors
    ]


def _verdict(finding: Finding) -> str:
    level, row = finding.question.level, finding.best
    name = ", ".join(filter(None, [finding.recommended, finding.candidate.description]))
    rates = (
        f"It rejects about {100 * row['size']:.1f}% of true nulls on data like yours, and "
        f"{100 * row['size_high']:.0f}% under the worst fit."
    )
    sizes = f"{percent(TOO_FEW * level)} to {percent(CLOSE * level)}"
    if finding.doubts:
        return f"{_UNSAFE} The warning above overrides the table, in which the nearest is {name}."
    if not finding.holds:
        return (
            f"No method holds its size. The nearest is {name}. {rates} So its p-value is too "
            "small, and any interval too narrow."
        )
    if row["size"] < TOO_FEW * level:
        reason = (
            f"No test has a size of {sizes}, and this one rejects too seldom, so it has less power "
            "than shown."
        )
    elif holds(row["size"], level, CLOSE):
        reason = f"It has the most power among sizes of {sizes}."
    else:
        reason = (
            f"No test has a size of {sizes}, but this one stays within {percent(TOO_MANY * level)}."
        )
    return f"Use {name}. {reason} {rates}"


def _assumption(question: Question) -> str:
    return (
        "That a test holds assumes no slow regimes and no long memory beyond what these "
        f"{question.subject.rows} rows reveal."
    )


def _digits(finding: Finding) -> Callable[[float], str]:
    """Rounds to the third digit of a typical interval's reach, however far from zero it lies."""
    question = finding.question
    reaches = np.abs(finding.table[["lower", "upper"]].to_numpy(float) - question.estimates[0])
    reaches = reaches[np.isfinite(reaches) & (reaches > 0)]
    reach = np.median(reaches) if reaches.size else abs(question.departures[0])
    return lambda value: rounded(value, 2 - math.floor(math.log10(reach)))


def rounded(value: float, decimals: int) -> str:
    """With an exponent only where plain digits would start or end with many zeros."""
    if -6 < decimals < 9 or not math.isfinite(value) or not value:
        return f"{round(value, decimals):z.{max(decimals, 0)}f}"
    return f"{value:.{max(decimals + math.floor(math.log10(abs(value))), 0)}e}"


def _interval_heading(question: Question) -> str:
    return f"{percent(1 - question.level)} interval"


def _interval(row: Any, shown: Callable[[float], str]) -> str:
    return "" if pd.isna(row["lower"]) else f"[{shown(row['lower'])}, {shown(row['upper'])}]"


def _p_value(p: float) -> str:
    if pd.isna(p):
        return ""
    return "<0.001" if p < 0.001 else f"{p:.3f}"


def _aligned(rows: list[list[str]], sides: str) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    cells = [zip(row, sides, widths, strict=True) for row in rows]
    return [
        "  " + "  ".join(f"{cell:{side}{width}}" for cell, side, width in row if width).rstrip()
        for row in cells
    ]


def _wrapped(text: str) -> str:
    return textwrap.fill(text, _WIDTH, break_on_hyphens=False)
