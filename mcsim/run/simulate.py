"""What a worker does: simulate some replications, and turn whatever goes wrong into data."""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import groupby
from typing import NamedTuple

import numpy as np

from mcsim.common.process_state import (
    WarningRule,
    generators_borrowed,
    one_blas_thread,
    warnings_handled,
)
from mcsim.errors import MethodWarning, RunError
from mcsim.numerics.lanes import compile_time
from mcsim.numerics.lanes.arrays import contiguous
from mcsim.parts.dgp.overflow import BrokenPaths
from mcsim.parts.jobs import Columns, Job, Resampled
from mcsim.parts.population import Population
from mcsim.parts.user.function import seconds_in
from mcsim.run.engine.job_results import compute, sharing_work
from mcsim.run.store import Packed, pack

# Values in one batch of samples: enough to hide Python's overhead for each of many jobs.
_BATCH = 2**19
_ATTEMPTS = 20
_HARMLESS_WARNINGS = (
    DeprecationWarning,
    PendingDeprecationWarning,
    FutureWarning,
    ImportWarning,
    ResourceWarning,
    # A user's function may call mcsim. The study is there to measure what this warns of.
    MethodWarning,
)
# These say nothing about a replication, so they stop the run and are never stored.
MACHINE_FAULTS = (OSError, ImportError, SystemError)
# Older numpy warns of correct products on Apple's M4. A wrong one still fails, as not finite.
_SPURIOUS = "(divide by zero|overflow|invalid value) encountered in matmul"
_STRICT = (
    WarningRule("error"),
    *(WarningRule("ignore", notice) for notice in _HARMLESS_WARNINGS),
    WarningRule("ignore", RuntimeWarning, _SPURIOUS),
)


class Task(NamedTuple):
    population: Population
    numbers: range
    jobs: Sequence[Job]
    cost: float = 0.0  # a guess, in seconds


class Done(NamedTuple):
    packed: Packed
    cost: float
    population: str
    seconds: float  # of processor time
    in_functions: dict[str, float]  # the part of it spent in each uncompiled function
    compiling: float = 0.0  # the seconds of waiting for loops to compile


def carry_out(tasks: Sequence[Task]) -> list[Done]:
    for _ in range(_ATTEMPTS):
        with strict_and_single_threaded() as still_strict:
            done = [_timed(task) for task in tasks]
            # If the filters were replaced meanwhile, a failure may have passed for a success.
            if still_strict():
                return done
    raise RunError(
        "the warnings filters keep being replaced, by another thread or by your function, so "
        "failed replications could go unnoticed. Finished work is kept: pause that thread, or "
        "use n_jobs=2."
    )


def _timed(task: Task) -> Done:
    started, before = time.process_time(), compile_time.so_far.seconds
    seconds_in.clear()
    packed = pack(task.population, task.numbers, simulate(task))
    seconds = time.process_time() - started
    compiling = compile_time.so_far.seconds - before
    return Done(packed, task.cost, task.population.key, seconds, dict(seconds_in), compiling)


@contextmanager
def strict_and_single_threaded() -> Iterator[Callable[[], bool]]:
    """Warnings about a computation become errors, so that they are recorded like any failure."""
    with one_blas_thread(), warnings_handled(*_STRICT) as still_strict, generators_borrowed():
        yield still_strict


def simulate(task: Task) -> dict[Job, Columns]:
    shape = task.population.shape
    size = max(_BATCH // (shape.T * shape.variables) // 8 * 8, 1 if shape.T > 2**16 else 8)
    # An iterated bootstrap holds every root of a batch at once.
    roots = max(
        (job.B for job in task.jobs if isinstance(job, Resampled) and job.inner_B), default=1
    )
    size = min(size, max(4 * _BATCH // roots, 1))
    batches = [task.numbers[first : first + size] for first in range(0, len(task.numbers), size)]
    return _joined(
        batches,
        [_evaluate_recording_failures(task.population, each, task.jobs) for each in batches],
    )


def evaluate(population: Population, numbers: range, jobs: Sequence[Job]) -> dict[Job, Columns]:
    """Draw these replications' samples and compute the jobs on them. No error is caught."""
    samples = contiguous(population.dgp.simulate(population.streams(numbers), population.T))
    return compute(
        samples, population.shape.kind, jobs, lambda each: population.streams(numbers, each)
    )


def _evaluate_recording_failures(
    population: Population, numbers: range, jobs: Sequence[Job]
) -> dict[Job, Columns]:
    """Evaluate a batch. On an error, split it until the failing job and replication are found."""
    try:
        return evaluate(population, numbers, jobs)
    # This is a fault of the machine, so it must not be stored as a failed replication.
    except MemoryError:
        raise
    except BrokenPaths as broken:
        return _evaluate_unbroken_paths(broken.causes, population, numbers, jobs)
    except Exception as error:
        if isinstance(error, MACHINE_FAULTS) or isinstance(error.__cause__, MACHINE_FAULTS):
            raise RunError(
                f"{type(error).__name__}: {error}. That is a fault of the machine, not of a "
                "replication. Finished work is kept: fix it, and run the same command to go on."
            ) from None
        message = f"{type(error).__name__}: {error}"[:300].encode(errors="replace").decode()
    groups = sharing_work(jobs)
    if len(groups) == 1 and len(numbers) > 1:
        size = -(-len(numbers) // 8)
        parts = [numbers[first : first + size] for first in range(0, len(numbers), size)]
        return _joined(
            parts, [_evaluate_recording_failures(population, part, jobs) for part in parts]
        )
    if len(jobs) == 1:
        return {jobs[0]: {"failure": np.array([message], object)}}
    groups = groups if len(groups) > 1 else [[job] for job in jobs]
    return {
        job: columns
        for group in groups
        for job, columns in _evaluate_recording_failures(population, numbers, group).items()
    }


def _evaluate_unbroken_paths(
    causes: Mapping[int, str], population: Population, numbers: range, jobs: Sequence[Job]
) -> dict[Job, Columns]:
    """Record a failure in every job for the lanes in `causes`, and evaluate the other lanes."""
    parts, results = [], []
    for failed, group in groupby(range(len(numbers)), causes.__contains__):
        lanes = list(group)
        parts.append(numbers[lanes[0] : lanes[-1] + 1])
        if failed:
            messages = np.array([causes[lane] for lane in lanes], object)
            results.append({job: {"failure": messages} for job in jobs})
        else:
            results.append(_evaluate_recording_failures(population, parts[-1], jobs))
    return _joined(parts, results)


def _joined(parts: list[range], results: list[dict[Job, Columns]]) -> dict[Job, Columns]:
    if len(results) == 1:
        return results[0]
    start, count = parts[0].start, sum(map(len, parts))
    joined: dict[Job, Columns] = {job: {} for job in results[0]}
    for part, result in zip(parts, results, strict=True):
        for job, columns in result.items():
            for field, values in columns.items():
                if field not in joined[job]:
                    joined[job][field] = np.full(count, None if field == "failure" else np.nan)
                joined[job][field][part.start - start : part.stop - start] = values
    return joined
