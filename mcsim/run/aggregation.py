"""From stored outcomes to a study's summary."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from mcsim.compose.design.study import CheckedStudy
from mcsim.parts.measures.estimate import Estimate
from mcsim.parts.population import Population
from mcsim.parts.validity.measured import caveats
from mcsim.run.curves import curves_of
from mcsim.run.header import header_of, sources_of
from mcsim.run.row_outcomes import Read, read_rows
from mcsim.run.store import Store
from mcsim.run.summary_files import Summary, tidy

_COLUMNS = ["method", "measure", "estimate", "mcse", "replications", "failures"]
_FAILURES_LISTED = 1000  # for each cell and method; the summary counts them all
_UNDEFINED = Estimate(math.nan, settled_variance=math.nan)


def summarise(study: CheckedStudy, counts: Mapping[int, int], store: Store) -> Summary:
    design = study.design
    records: list[Any] = [None] * len(design.rows)
    averages, troubles = _Averages(study), _Troubles(study.presentation.labels)
    for read in read_rows(design.rows, counts, store):
        row, estimate, count, failures = read.row, _UNDEFINED, 0, 0
        if read.outcomes is not None and (read.partner is not None or row.partner is None):
            with np.errstate(all="ignore"):
                estimate = row.measure.evaluate(read.outcomes, read.partner)
            count, failures = counts[row.cell], int(row.measure.left_out(read.outcomes).sum())
        numbers = estimate.value, estimate.mcse, count, failures
        records[read.position] = (row.cell, row.method, row.measure.label, *numbers)
        averages.add(read, estimate, count, failures)
        troubles.add(read)
    return Summary(
        table=tidy(design, records, _COLUMNS),
        header=header_of(study, counts),
        averages=averages.frame(),
        notes=tidy(design, sorted(troubles.notes), ["method", "kind", "count", "note"]),
        failures=tidy(design, sorted(troubles.failures), ["method", "replication", "cause"]),
        curves=curves_of(design, study.presentation.plot, counts, store),
        sources=sources_of(study),
    )


@dataclass
class _Sum:
    position: int  # of the first row in it
    total: Estimate = Estimate(0.0)
    cells: int = 0
    replications: int = 0
    failures: int = 0


class _Averages:
    """Sums over the averaged axes. Errors are paired within a population, not across."""

    def __init__(self, study: CheckedStudy) -> None:
        self.design, self.over = study.design, study.average_over
        self.sums: dict[Any, _Sum] = {}
        self.population: Population | None = None
        self.pending: dict[Any, Estimate] = {}  # sums within that population

    def add(self, read: Read, estimate: Estimate, count: int, failures: int) -> None:
        if not self.over:
            return
        row, labels = read.row, self.design.cells[read.row.cell].labels
        if row.case.population != self.population:
            self._settle()
            self.population = row.case.population
        kept = [label for axis, label in labels.items() if axis not in self.over]
        key = (*kept, row.method, row.measure.label)
        group = self.sums.setdefault(key, _Sum(read.position))
        group.cells += 1
        group.replications += count
        group.failures += failures
        self.pending[key] = self.pending.get(key, Estimate(0.0)) + estimate

    def _settle(self) -> None:
        for key, estimate in self.pending.items():
            self.sums[key].total += estimate.settled()
        self.pending.clear()

    def frame(self) -> pd.DataFrame:
        if not self.over:
            return pd.DataFrame()
        self._settle()
        records = []
        for group in sorted(self.sums.values(), key=lambda group: group.position):
            row, mean = self.design.rows[group.position], group.total * (1 / group.cells)
            numbers = mean.value, mean.mcse, group.replications, group.failures
            records.append((row.cell, row.method, row.measure.label, *numbers))
        return tidy(self.design, records, _COLUMNS).drop(columns=list(self.over))


class _Troubles:
    def __init__(self, labels: Mapping[str, str]) -> None:
        self.labels = labels
        self.notes: set[tuple[Any, ...]] = set()
        self.failures: set[tuple[Any, ...]] = set()

    def add(self, read: Read) -> None:
        row, place = read.row, (read.row.cell, read.row.method)
        reason = row.case.method.undefined or (row.partner and row.partner.method.undefined)
        if reason:
            self.notes.add((*place, "undefined", 0, reason))
        if read.outcomes is None:
            return
        with np.errstate(all="ignore"):
            doubts = caveats(row.case.method, self.labels[row.method], read.stored)
        self.notes.update((*place, "caveat", 0, doubt) for doubt in doubts)
        if read.outcomes.degenerate:
            note = "resamples with a singular design, or a variance that is not positive"
            self.notes.add((*place, "degenerate", read.outcomes.degenerate, note))
        self.failures.update((*place, *cause) for cause in islice(read.causes(), _FAILURES_LISTED))
