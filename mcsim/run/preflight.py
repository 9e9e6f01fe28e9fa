"""A trial of each kind of job before the run: it compiles once, and catches what can never work."""

import time
from collections import defaultdict
from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any, TypeAlias

import numpy as np

from mcsim.common.part import OutsideCode, parts_in
from mcsim.errors import InputError, RunError, users_traceback
from mcsim.numerics.lanes import compile_time
from mcsim.parts.dgp.overflow import BrokenPaths
from mcsim.parts.jobs import Job, Resampled
from mcsim.parts.outcomes import OUTPUT
from mcsim.parts.population import Population
from mcsim.parts.user.base import UserPart
from mcsim.parts.user.function import Function
from mcsim.run.simulate import Task, evaluate, strict_and_single_threaded

UsersCode: TypeAlias = Function | OutsideCode
_DESIGNS_TRIED, _REPLICATIONS_TRIED, _RESAMPLES_TRIED = 4, 40, 8
# With this many resamples, a trial takes the same route as the run, and so compiles its loops.
_BUILT_IN_TRIED = 32
_SLOW = 0.02  # seconds


def users_parts(value: Any) -> list[str]:
    parts = parts_in(value)
    return [part.name for part in parts if isinstance(part, UserPart) or part.outside_code]


def users_code(value: Any) -> set[UsersCode]:
    """The user's functions and subclasses, each with its name and the digest of its code."""
    parts = list(parts_in(value))
    functions: set[UsersCode] = {each for each in parts if isinstance(each, Function)}
    return functions | {each.outside_code for each in parts if each.outside_code}


def kind_of(population: Population, job: Job) -> Hashable:
    """A key that is equal for all work that runs the same code."""
    names = _names_in(population.dgp), _names_in(job)
    return names, population.shape.variables, job.root if isinstance(job, Resampled) else None


@lru_cache(maxsize=1024)
def _names_in(value: Hashable) -> tuple[str, ...]:
    return tuple(part.name for part in parts_in(value))


def preflight(tasks: Sequence[Task]) -> dict[Hashable, float]:
    """Try a few replications of each kind of work, so that a fault shows before the run starts.

    It returns the seconds for one sample or resample, for each kind that runs a user's code.
    """
    examples: dict[Hashable, list[tuple[Population, Job]]] = defaultdict(list)
    for task in tasks:
        for job in task.jobs:
            examples[kind_of(task.population, job)].append((task.population, job))
    timings = {}
    with strict_and_single_threaded():
        for kind, cases in examples.items():
            picks = np.unique(np.linspace(0, len(cases) - 1, _DESIGNS_TRIED).astype(int))
            if not (success := _first_success([cases[pick] for pick in picks])):
                continue
            population, job, number = success
            if suspects := users_parts((population.dgp, job)):
                timings[kind] = _seconds_each(population, job, number)
                _require_repeatable(population, job, number, suspects)
    return timings


def _seconds_each(population: Population, job: Job, number: int) -> float:
    """A quick function is timed again on more work, since its first time is mostly overhead.

    The clock is the wall's, for a function that waits on another program uses no processor time.
    """

    def timed(job: Job, count: int) -> float:
        started, compiling = time.perf_counter(), compile_time.so_far.seconds
        with suppress(Exception):
            evaluate(population, range(number, number + count), [job])
        return max(time.perf_counter() - started - (compile_time.so_far.seconds - compiling), 1e-6)

    B = job.resamples
    few = timed(job, 1)
    if few > _SLOW:
        return few / (1 + B)
    more = (
        replace(job, B=16 * B, keep="se", level=0.0)
        if isinstance(job, Resampled) and B > 1
        else job
    )
    count = 1 if B > 1 else 16
    return max(timed(more, count) - few, few / 16) / (15 * (1 + B))


def with_one_resample(job: Job) -> Job:
    """The job cut down to one resample, whose root is kept.

    This serves to check that two computations agree, where p-values could be equal by chance.
    """
    if isinstance(job, Resampled):
        return replace(job, B=1, keep="root", scale="statistic", levels=(), level=0.0, inner_B=0)
    return job


def _require_repeatable(population: Population, job: Job, number: int, suspects: list[str]) -> None:
    job = with_one_resample(job)
    first, again = (evaluate(population, range(number, number + 1), [job])[job] for _ in range(2))
    same = partial(np.allclose, rtol=1e-9, atol=0, equal_nan=True)
    if first.keys() != again.keys() or not all(same(first[key], again[key]) for key in first):
        raise RunError(
            f"{' or '.join(suspects)} gives different numbers when a replication is repeated, so "
            "no result could be reproduced. If it has a generator of its own, draw instead from "
            "its argument rng, or in a statistic from np.random."
        )


def _first_success(cases: list[tuple[Population, Job]]) -> tuple[Population, Job, int] | None:
    """The first case and replication that can be computed. It raises RunError if all fail.

    If they all fail because their paths overflow, that is a result of the study and not a fault,
    and None is returned.
    """
    broken = 0
    cause = "It returns NaN, or a standard error that is not positive."
    for population, job in cases:
        suspects = users_parts((population.dgp, job))
        if isinstance(job, Resampled):
            B = min(job.B, _RESAMPLES_TRIED if suspects else _BUILT_IN_TRIED)
            job = replace(job, B=B, inner_B=min(job.inner_B, _RESAMPLES_TRIED))
        for number in range(_REPLICATIONS_TRIED):
            try:
                columns = evaluate(population, range(number, number + 1), [job])[job]
            except BrokenPaths:
                broken += 1
                continue
            except InputError:
                raise
            except Exception:
                cause = users_traceback()
                continue
            # A built-in part that gives NaN has met a degenerate design, which is a result.
            needed = [values for name, values in columns.items() if not name.startswith(OUTPUT)]
            if not suspects or not any(np.isnan(values).any() for values in needed):
                return population, job, number
    if broken == _REPLICATIONS_TRIED * len(cases):
        return None
    names = " with ".join(suspects or [part.name for part in parts_in(job)])
    raise RunError(
        f"{names} failed in each of {_REPLICATIONS_TRIED * len(cases)} trial replications, so the "
        f"run was stopped. Fix it and run again.\n{cause}"
    )
