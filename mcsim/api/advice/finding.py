"""What the simulation found for one question."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mcsim.api.advice import rule
from mcsim.api.advice.question import Question
from mcsim.api.candidates import Candidate


class Finding(NamedTuple):
    question: Question
    table: pd.DataFrame
    recommended: str
    candidate: Candidate
    doubts: tuple[str, ...]  # which override the table
    notes: tuple[str, ...]
    folder: Path
    study: dict[str, Any]

    @property
    def best(self) -> Any:
        """The recommended method's row of the table."""
        return self.table.set_index("method").loc[self.recommended]

    @property
    def holds(self) -> bool:
        return not self.doubts and bool(rule.holds(self.best["size"], self.question.level))

    @property
    def row(self) -> dict[str, Any]:
        question = self.question
        return {
            "term": question.coefficient,
            "estimate": np.nan if question.is_joint else float(question.estimates[0]),
            "method": self.recommended,
            **self.best[["p_value", "lower", "upper"]],
            "holds": self.holds,
        }
