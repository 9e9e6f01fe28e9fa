"""Cutting the missing work into tasks of similar cost."""

import math
import time
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import TypeAlias

import numpy as np

from mcsim.compose.design.design import Row
from mcsim.numerics.lanes import compile_time
from mcsim.parts.jobs import Job, Resampled
from mcsim.parts.population import Population
from mcsim.run.engine.job_results import sharing_work
from mcsim.run.preflight import kind_of
from mcsim.run.simulate import Task, simulate, strict_and_single_threaded
from mcsim.run.store import Store

# For each population, how many replications of each job are wanted.
Needs: TypeAlias = dict[Population, dict[Job, int]]
# Tasks aim at this many seconds: little is lost on an interruption, and overheads stay small.
_LONGEST, _SHORTEST = 2.0, 0.25
_VALUES_IN_A_CHUNK = 2_000_000


def needs_of(
    rows: Iterable[tuple[Row, int]], every_job: bool = False, seen: dict[Job, Job] | None = None
) -> Needs:
    """A job is left out if another one holds its results, unless `every_job` is wanted.

    Equal jobs become the one object in `seen`, so that a large grid works out each key once.
    """
    needs: Needs = defaultdict(dict)
    seen = {} if seen is None else seen
    for row, count in rows:
        for population, method in filter(None, (row.case, row.partner)):
            counts = needs[population]
            for job in method.stored_jobs:
                counts[seen.setdefault(job, job)] = max(counts.get(job, 0), count)
            if null := method.null_draws:
                of_null, job = needs[null.population], null.method.jobs[0]
                of_null[job] = max(of_null.get(job, 0), null.draws)
    for counts in () if every_job else needs.values():
        for job in [job for job in counts if len(job.sources) > 1]:
            if any(counts.get(fuller, 0) >= counts[job] for fuller in job.sources[1:]):
                del counts[job]
    return needs


def missing_work(needs: Needs, store: Store) -> list[Task]:
    return [
        Task(population, numbers, jobs)
        for population, counts in needs.items()
        for numbers, jobs in store.missing(population, counts).items()
    ]


def priced(work: Sequence[Task], timings: Mapping[Hashable, float]) -> list[Task]:
    return [
        task._replace(cost=1e-3 + len(task.numbers) * _seconds_each(task, timings)) for task in work
    ]


def _seconds_each(task: Task, timings: Mapping[Hashable, float]) -> float:
    """A rough cost of one replication. It only sizes tasks and weights the progress bar."""
    values = task.population.T * task.population.shape.variables
    seconds = 8e-9 * values
    for group in sharing_work(task.jobs):
        job = group[0]
        per_value = 2e-9 * len({each.statistic.family() for each in group})
        if not isinstance(job, Resampled) or job.B == 1:
            per_value *= 5
        elif job.resampler.means_only:
            per_value /= 20
        elif not job.resampler.draws_rows:
            per_value *= 5
        measured = timings.get(kind_of(task.population, job), 0.0) if timings else 0.0
        drawn = max(job.resamples, 1) / (3 if job.stops_early else 1)
        seconds += drawn * max(per_value * values + 3e-9 * len(group), measured)
    return seconds


def bundles_of(work: Sequence[Task], workers: int) -> list[list[Task]]:
    """Split long tasks, and send short ones together."""
    share = sum(task.cost for task in work) / (8 * workers if workers > 1 else 1)
    aim = min(max(share, _SHORTEST), _LONGEST)
    bundles: list[list[Task]] = []
    filled = math.inf
    for task in work:
        count = len(task.numbers)
        fewest_chunks = math.ceil(3 * count * len(task.jobs) / _VALUES_IN_A_CHUNK)
        size = math.ceil(count / max(round(task.cost / aim), fewest_chunks))
        for first in range(0, count, size):
            numbers = task.numbers[first : first + size]
            piece = task._replace(numbers=numbers, cost=task.cost * len(numbers) / count)
            if filled + piece.cost > aim:
                bundles.append([])
                filled = 0.0
            bundles[-1].append(piece)
            filled += piece.cost
    return bundles


def estimated_seconds(work: Sequence[Task]) -> float:
    """Processor time for all of the work, from timing a little of a few typical tasks."""
    if not work:
        return 0.0
    reached = np.cumsum([task.cost for task in work])
    ratios = []
    with strict_and_single_threaded():
        for pick in np.searchsorted(reached, (np.arange(5) + 0.5) / 5 * reached[-1]):
            task = work[pick]
            sample = task.numbers[: math.ceil(len(task.numbers) * 0.15 / task.cost)]
            started = _seconds_at_work()
            simulate(task._replace(numbers=sample))
            guess = task.cost * len(sample) / len(task.numbers)
            ratios.append((_seconds_at_work() - started) / guess)
    return float(reached[-1] * np.mean(ratios))


def _seconds_at_work() -> float:
    return time.process_time() - compile_time.so_far.processor_seconds
