"""Outcomes of a study's rows, read from the store a few at a time so that memory stays flat."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from mcsim.compose.design.design import Case, Row
from mcsim.errors import RunError
from mcsim.parts.jobs import Columns, Job
from mcsim.parts.outcomes import Outcomes
from mcsim.parts.population import Population
from mcsim.run.store import REMOVED_IN_USE, Store
from mcsim.run.work_plan import needs_of

_VALUES_HELD = 2_000_000  # jobs × replications


class Read(NamedTuple):
    """Outcomes are None where the method is undefined."""

    position: int
    row: Row
    outcomes: Outcomes | None
    partner: Outcomes | None
    stored: Mapping[Job, Columns]

    def causes(self) -> Iterator[tuple[int, str]]:
        """The failed replications, each with its reason."""
        assert self.outcomes is not None
        messages = [self.stored[job].get("failure") for job in self.row.case.method.jobs]
        for number in np.flatnonzero(self.row.measure.left_out(self.outcomes)).tolist():
            recorded = (each[number] for each in messages if each is not None)
            if np.isnan(self.outcomes.estimate[number]):
                fallback = "the statistic is NaN, as with a singular design"
            elif self.outcomes.se is not None and np.isnan(self.outcomes.se[number]):
                fallback = "the variance estimate is zero, negative or NaN"
            else:
                fallback = "the reference distribution gave NaN"
            yield number, next(filter(None, recorded), fallback)


def read_rows(rows: Sequence[Row], counts: Mapping[int, int], store: Store) -> Iterator[Read]:
    """Rows come population by population. `counts` gives each cell's replications."""
    groups: dict[Population, list[int]] = defaultdict(list)
    for position, row in enumerate(rows):
        groups[row.case.population].append(position)
    seen: dict[Job, Job] = {}
    for positions in groups.values():
        batch: list[int] = []
        jobs: set[Job] = set()
        most = 0
        for position in positions:
            row = rows[position]
            if len(jobs) * most > _VALUES_HELD and not jobs.issuperset(row.case.method.jobs):
                yield from _read_batch(batch, rows, counts, store, seen)
                batch, jobs, most = [], set(), 0
            batch.append(position)
            jobs.update(row.case.method.jobs, row.partner.method.jobs if row.partner else ())
            most = max(most, counts[row.cell])
        yield from _read_batch(batch, rows, counts, store, seen)


def _read_batch(
    positions: list[int],
    rows: Sequence[Row],
    counts: Mapping[int, int],
    store: Store,
    seen: dict[Job, Job],
) -> Iterator[Read]:
    counted = ((rows[each], counts[rows[each].cell]) for each in positions)
    wanted = needs_of(counted, every_job=True, seen=seen)
    most = max(counts[rows[position].cell] for position in positions)
    stored = {
        population: store.read(population, jobs, max(jobs.values()) if population.purpose else most)
        for population, jobs in wanted.items()
    }
    # Checked after reading, since outcomes that went just before it would be read as NaN.
    if any(store.missing(population, jobs) for population, jobs in wanted.items()):
        raise RunError(REMOVED_IN_USE)

    def columns_of(case: Case, count: int) -> dict[Any, Columns]:
        def first(population: Population, job: Job, count: int) -> Columns:
            return {name: values[:count] for name, values in stored[population][job].items()}

        columns: dict[Any, Columns] = {
            job: first(case.population, job, count) for job in case.method.stored_jobs
        }
        if null := case.method.null_draws:
            columns[null] = first(null.population, null.method.jobs[0], null.draws)
        return columns

    def outcomes_of(case: Case, columns: dict[Any, Columns]) -> Outcomes | None:
        return None if case.method.undefined else case.method.conclude(columns, case.population.key)

    latest, outcomes, columns = None, None, {}
    for position in positions:
        row, count = rows[position], counts[rows[position].cell]
        if (row.cell, row.case) != latest:
            latest, columns = (row.cell, row.case), columns_of(row.case, count)
            outcomes = outcomes_of(row.case, columns)
        partner = row.partner and outcomes_of(row.partner, columns_of(row.partner, count))
        yield Read(position, row, outcomes, partner, columns)
