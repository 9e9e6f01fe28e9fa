"""What `advise` returns."""

from copy import deepcopy
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from mcsim.api.advice import wording
from mcsim.api.advice.finding import Finding
from mcsim.api.studies import Study
from mcsim.common.process_state import in_turn
from mcsim.show.report.notebook import text_html

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class Advice:
    """The result of `advise`. Printing it gives the recommendation, the doubts and the table.

    After `coefficient="all"`, `coefficients` has the advice on each, and `holds` and `notes` cover
    them all. The other attributes are those of the first regressor.

    Attributes
    ----------
    table : DataFrame
        A row for each method: its result on the data, and its simulated size and power.
    recommended : str
        The name of one of those methods. `method` is the same in a form that a test takes.
    holds : bool
        Whether its simulated size is at most 1.5 times the level, and no doubt overrides the
        simulation. If not, `recommended` is only the nearest.
    notes : tuple of str
        Reasons for doubt, with the overriding ones first.
    folder : Path
        It holds the study's file and its results.

    Examples
    --------
    >>> import numpy as np
    >>> y = np.random.default_rng(0).standard_normal(80)
    >>> advice = mcsim.advise(y, methods=["white"], replications=200, n_jobs=1, progress=False)
    >>> list(advice.table["method"]), advice.notes
    (['white'], ())
    """

    table: pd.DataFrame
    recommended: str
    holds: bool
    notes: tuple[str, ...]
    folder: Path

    if TYPE_CHECKING:  # `advice_from` sets this, which as a real field would be public
        _findings: list[Finding] = field(init=False)

    @property
    def coefficient(self) -> str:
        """What was tested: regressors' names, a function of the coefficients, or `mean`."""
        return self._findings[0].question.coefficient

    @property
    def method(self) -> dict[str, Any]:
        """The recommended method, for `hypothesis_test`, `confidence_interval` or a study."""
        return {"name": self.recommended, **deepcopy(self._findings[0].candidate.keys)}

    @property
    def coefficients(self) -> pd.DataFrame:
        """A row for each test: term, estimate, method, p_value, lower, upper and holds."""
        return pd.DataFrame([finding.row for finding in self._in_order])

    @property
    def _in_order(self) -> list[Finding]:
        """The constant first, as regression tables have it."""
        return sorted(
            self._findings, key=lambda each: each.question.tested[0].expression != ("b", 0)
        )

    def to_latex(self) -> str:
        """`coefficients` as a table for a paper, which needs the package booktabs."""
        return wording.latex(self._in_order)

    @cached_property
    def study(self) -> Study:
        """The simulation behind the table, to change and run again."""
        return Study(**self._findings[0].study)

    @in_turn
    def figure(self) -> "Figure":
        """Each method's size with its range, and its power."""
        from mcsim.api.advice.figure import figure_of

        return figure_of(self._findings[0])

    def __repr__(self) -> str:
        return wording.screen(self._in_order)

    def _repr_html_(self) -> str:
        return text_html(repr(self))


def advice_from(findings: list[Finding]) -> Advice:
    first, holds = findings[0], all(each.holds for each in findings)
    notes = (*first.doubts, *wording.notes_of(findings))
    advice = Advice(first.table, first.recommended, holds, notes, first.folder)
    vars(advice).update(_findings=findings)
    return advice
