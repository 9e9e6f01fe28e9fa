"""What `advise` returns, and how it reads on one screen."""

import math
import textwrap
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from mcsim.api.advice.candidates import Candidate
from mcsim.api.advice.question import Question
from mcsim.api.advice.rule import CLOSE, TOO_FEW, TOO_MANY, holds, percent
from mcsim.api.studies import Study
from mcsim.common.process_state import in_turn
from mcsim.compose.design import values
from mcsim.parts.dgp.fitted import fit_of
from mcsim.show.report.notebook import text_html

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_WIDTH = 88
_SIGNS = {"left": "<", "right": ">"}


@dataclass(frozen=True, eq=False)
class Advice:
    """`table` has a row for each method, and `recommended` is one of them.

    `holds` is whether its simulated size is at most 1.5 times the level. If not, no method's is,
    and `recommended` is the nearest. `notes` are reasons for doubt, such as a unit root. `folder`
    holds the study's file and its results.
    """

    table: pd.DataFrame
    recommended: str
    holds: bool
    notes: tuple[str, ...]
    folder: Path

    if TYPE_CHECKING:  # `with_background` sets these, which as real fields would be public
        _question: Question = field(init=False)
        _candidate: Candidate = field(init=False)
        _study: dict[str, Any] = field(init=False)

    @cached_property
    def study(self) -> Study:
        """The simulation behind the table, to change and run again."""
        return Study(**self._study)

    @in_turn
    def figure(self) -> "Figure":
        """Each method's size with its range, and its power."""
        from mcsim.api.advice.figure import figure_of

        return figure_of(self.table, self.recommended, self._question)

    def __repr__(self) -> str:
        paragraphs = [self._heading(), *self._rows(), self._key(), "", *self._verdict()]
        return "\n".join([*paragraphs, *(_wrapped(f"Note: {note}") for note in self.notes)])

    def _repr_html_(self) -> str:
        return text_html(repr(self))

    def _heading(self) -> str:
        asked = self._question
        null = f"{asked.null_value:.10g}"
        against = f" against {_SIGNS[asked.tail]} {null}" if asked.tail in _SIGNS else ""
        return (
            _wrapped(
                f"T{asked.subject[1:]} is estimated at {self._shown(asked.estimate)}, from "
                f"{asked.T} rows. Tests that it is {null}{against}, at the "
                f"{percent(asked.level)} level:"
            )
            + "\n"
        )

    def _shown(self, value: float) -> str:
        """To the third digit of a typical interval's reach, however far from zero it lies."""
        reaches = np.abs(self.table[["lower", "upper"]].to_numpy(float) - self._question.estimate)
        reaches = reaches[np.isfinite(reaches) & (reaches > 0)]
        reach = np.median(reaches) if reaches.size else abs(self._question.departure)
        return rounded(value, 2 - math.floor(math.log10(reach)))

    def _rows(self) -> list[str]:
        level, digits = self._question.level, 1 + (self._question.level < 0.01)
        rows = [
            ["method", "p-value", f"{percent(1 - level)} interval", "size", "range", "power", ""]
        ]
        for row in self.table.to_dict("records"):
            size, low, high = (f"{100 * row[key]:.{digits}f}" for key in _SIZES)
            mark = "" if holds(row["size"], level) else "too large"
            if row["method"] == self.recommended:
                mark = "<- use this" if self.holds else "<- nearest"
            lower, upper = self._shown(row["lower"]), self._shown(row["upper"])
            interval = "" if pd.isna(row["lower"]) else f"[{lower}, {upper}]"
            power = f"{100 * row['power']:.0f}%"
            p_value = _p_value(row["p_value"])
            rows.append(
                [row["method"], p_value, interval, f"{size}%", f"{low}–{high}", power, mark]
            )
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        aligned = [zip(row, "<>>>>><", widths, strict=True) for row in rows]
        return [
            "  " + "  ".join(f"{cell:{side}{width}}" for cell, side, width in row).rstrip()
            for row in aligned
        ]

    def _key(self) -> str:
        model, _ = fit_of(self._question.data).model_at(0.5)
        return "\n" + _wrapped(
            "Size is how often a test rejects a true null: the median and the range over ten "
            f"processes fitted to the data (a central one: {model}). Power is size-corrected, for "
            f"a null that is wrong by {abs(self._question.departure):g}."
        )

    def _verdict(self) -> list[str]:
        level, row = self._question.level, self.table.set_index("method").loc[self.recommended]
        name = ", ".join(filter(None, [self.recommended, self._candidate.description]))
        rates = (
            f"rejects about {100 * row['size']:.1f}% of true nulls on data like yours, and "
            f"{100 * row['size_high']:.0f}% under the worst fit"
        )
        sizes = f"{percent(TOO_FEW * level)} to {percent(CLOSE * level)}"
        if not self.holds:
            verdict = f"No method holds its size. The nearest is {name}. It {rates}."
        elif row["size"] < TOO_FEW * level:
            verdict = (
                f"Use {name}. No test has a size of {sizes}, and this one rejects too seldom, so "
                f"it has less power than shown. It {rates}."
            )
        elif holds(row["size"], level, CLOSE):
            verdict = f"Use {name}. It has the most power among sizes of {sizes}. It {rates}."
        else:
            verdict = (
                f"Use {name}. No test has a size of {sizes}, but this one stays within "
                f"{percent(TOO_MANY * level)}. It {rates}."
            )
        return [_wrapped(verdict), f"As a method: {values.shown(self._candidate.keys)}"]


_SIZES = ("size", "size_low", "size_high")


def with_background(
    advice: Advice, question: Question, candidate: Candidate, study: dict[str, Any]
) -> Advice:
    vars(advice).update(_question=question, _candidate=candidate, _study=study)
    return advice


def rounded(value: float, decimals: int) -> str:
    """With an exponent only where plain digits would start or end with many zeros."""
    if -6 < decimals < 9 or not math.isfinite(value) or not value:
        return f"{round(value, decimals):z.{max(decimals, 0)}f}"
    return f"{value:.{max(decimals + math.floor(math.log10(abs(value))), 0)}e}"


def _p_value(p: float) -> str:
    return "" if pd.isna(p) else "<0.001" if p < 0.001 else f"{p:.3f}"


def _wrapped(text: str) -> str:
    return textwrap.fill(text, _WIDTH, break_on_hyphens=False)
