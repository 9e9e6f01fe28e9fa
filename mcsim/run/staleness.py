"""Making sure that stored outcomes are still what the code would give.

A key covers a function's bytecode, but not all that it can reach: files, other modules, packages.
So a few stored replications are computed again before a user's outcomes are reused.
`fresh=true` computes all of a study's again, and compares them all.
"""

import builtins
import json
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import product

import numpy as np

from mcsim.common.part import Array
from mcsim.errors import warn
from mcsim.parts.jobs import Columns, Job
from mcsim.parts.population import Population
from mcsim.run.engine.job_results import sharing_work
from mcsim.run.preflight import UsersCode, users_code
from mcsim.run.simulate import MACHINE_FAULTS, Task, simulate, strict_and_single_threaded
from mcsim.run.store import Chunk, Store
from mcsim.run.work_plan import Needs

# How many of the first and of the last stored replications are computed again. A bootstrap is
# costly, so it gets fewer.
_CHECKED, _CHECKED_BOOTSTRAPS = 16, 1
# If results take only a few values, as decisions do, an edit leaves most of them as they were. So
# more replications are checked.
_CHECKED_IF_DISCRETE, _FEW_VALUES = 128, 8


def changed_code(needs: Needs, store: Store) -> set[UsersCode]:
    """The user's functions and subclasses that no longer give what is stored."""
    changed: set[UsersCode] = set()
    for population, counts in needs.items():
        if not store.chunks(population.key):
            continue
        # Jobs without resamples are checked first. They are cheap, and they use fewer functions, so
        # they show more precisely which one has changed.
        groups = sharing_work([job for job in counts if users_code((population.dgp, job))])
        for group in sorted(groups, key=lambda jobs: jobs[0].resamples):
            for job in _jobs_that_differ(population, group, counts, changed, store):
                changed |= users_code((population.dgp, job))
    return changed


def discard_stale(needs: Needs, store: Store) -> None:
    for population, counts in needs.items():
        _discard_machine_faults(population, list(counts), store)
    _discard_outcomes_of(changed_code(needs, store), needs, store)


def with_stored_sources(needs: Needs, rows: Needs, store: Store) -> Needs:
    """The needs, with every stored job that the rows could be read from, so all can be compared."""
    widened = {population: dict(counts) for population, counts in needs.items()}
    for population, counts in rows.items():
        stored = Counter[str]()
        for chunk in store.chunks(population.key):
            stored |= Counter(dict.fromkeys(chunk.fields, chunk.numbers.stop))
        for job, count in counts.items():
            for source in (each for each in job.sources if each.key in stored):
                held = min(count, stored[source.key])
                widened[population][source] = max(widened[population].get(source, 0), held)
    return widened


def adopt(needs: Needs, fresh: Store, store: Store) -> None:
    """Bring freshly computed outcomes into the store.

    Where they equal the stored ones, those stay, with any further replications that other runs
    use. Where they differ, every stored replication of that job is out of date.
    """
    differing: dict[Population, set[Job]] = {}
    for population, counts in needs.items():
        pairs = product(fresh.chunks(population.key), store.chunks(population.key))
        keys = {key for new, old in pairs for key in _disagreements(new, old)}
        differing[population] = {each for job in counts for each in job.sources if each.key in keys}
    changed = [users_code((each.dgp, *jobs)) for each, jobs in differing.items() if jobs]
    _discard_outcomes_of(set().union(*changed), needs, store)
    if not all(changed):
        warn("some stored outcomes differ from the fresh ones, and are set aside for every run.")
    for population, counts in needs.items():
        _discard(population, differing[population], store)
        gaps = store.missing(population, counts)
        for chunk in fresh.chunks(population.key):
            if any(_overlap(chunk.numbers, gap) for gap in gaps):
                store.add(chunk.packed())


def _disagreements(new: Chunk, old: Chunk) -> Iterator[str]:
    """The keys of the jobs for which two chunks hold different results of one replication."""
    shared, keys = _overlap(new.numbers, old.numbers), new.fields.keys() & old.fields.keys()
    # A chunk's name contains its checksum, so equal names mean equal contents.
    if not shared or not keys or new.path.name == old.path.name:
        return
    now, before = new.results(keys, shared), old.results(keys, shared)
    every = np.ones(len(shared), bool)
    for key in keys:
        if not (_agree(before[key], now[key], every) and _agree(now[key], before[key], every)):
            yield key


def _overlap(one: range, other: range) -> range:
    return range(max(one.start, other.start), min(one.stop, other.stop))


def _chunks_from_last(population: Population, store: Store) -> list[Chunk]:
    """The chunks in the order in which to discard them.

    The first replications are those that reveal a change. They go last, so that the next run still
    finds the change if this one is interrupted.
    """
    return sorted(store.chunks(population.key), key=lambda chunk: -chunk.numbers.start)


def _discard(population: Population, jobs: Iterable[Job], store: Store) -> None:
    keys = {source.key for job in jobs for source in job.sources}
    for chunk in _chunks_from_last(population, store):
        store.set_aside(chunk, keys)


def _discard_outcomes_of(changed: set[UsersCode], needs: Needs, store: Store) -> None:
    if not changed:
        return
    codes = [each.code for each in changed]
    for population in needs:
        everything = bool(users_code(population.dgp) & changed)
        for chunk in _chunks_from_last(population, store):
            jobs = {key: json.dumps(job) for key, job in chunk.header()["jobs"].items()}
            using = [key for key in jobs if everything or any(code in jobs[key] for code in codes)]
            store.set_aside(chunk, using)
    names = " or ".join(sorted({each.target for each in changed}))
    warn(
        f"{names} no longer gives the stored outcomes: a file, module or package that it uses has "
        "changed. They are computed again."
    )


def _jobs_that_differ(
    population: Population,
    jobs: list[Job],
    counts: dict[Job, int],
    known: set[UsersCode],
    store: Store,
) -> Iterator[Job]:
    jobs = [job for job in jobs if not users_code((population.dgp, job)) & known]
    chunks = [c for c in store.chunks(population.key) if any(c.key_for(job) for job in jobs)]
    most = max((counts[job] for job in jobs), default=0)
    chunks = [chunk for chunk in chunks if chunk.numbers.start < most]
    if not chunks:
        return
    first, stop = (
        min(c.numbers.start for c in chunks),
        min(max(c.numbers.stop for c in chunks), most),
    )
    stored = store.read(population, jobs, stop)
    size = _CHECKED_BOOTSTRAPS
    if jobs[0].resamples <= 1:
        size = _CHECKED_IF_DISCRETE if any(map(_is_discrete, stored.values())) else _CHECKED
    for numbers in {range(first, stop)[:size], range(first, stop)[size:][-size:]} - {range(0)}:
        with strict_and_single_threaded():
            again = simulate(Task(population, numbers, jobs))
        for job in jobs:
            held = np.array(
                [any(n in c.numbers and c.key_for(job) for c in chunks) for n in numbers]
            )
            before = {
                name: values[numbers.start : numbers.stop] for name, values in stored[job].items()
            }
            if not _agree(before, again[job], held):
                yield job


def _is_discrete(columns: Columns) -> bool:
    numbers = (values for name, values in columns.items() if name != "failure")
    return all(len(np.unique(values[:1000])) <= _FEW_VALUES for values in numbers)


def _agree(before: Columns, now: Columns, held: Array) -> bool:
    """Whether two results agree in the replications that `held` marks.

    They may differ by rounding, as they do between processors.
    """
    failed = [each.get("failure", np.full(len(held), None)).astype(bool) for each in (before, now)]
    if (failed[0] != failed[1])[held].any():
        return False
    for name in now.keys() - {"failure", "degenerate"}:
        new, old = now[name], before.get(name, np.full(len(held), np.nan))
        # A job may have stored a p-value in place of a decision, so a missing decision is no
        # change.
        rows = held & ~np.isnan(old) if name == "rejected" else held
        finite = new[np.isfinite(new)]
        size, spread = np.abs(finite).max(initial=0), np.ptp(finite) if finite.size else 0
        digits = 1e-6 if name.startswith(("lower_", "upper_")) else 1e-9
        # Values far from zero are compared relative to their spread, or a change could be missed.
        if digits == 1e-9 and spread:
            digits = min(digits, 1e-7 * spread / size)
        if not np.allclose(old[rows], new[rows], digits, 1e-13 * size, equal_nan=True):
            return False
    return True


def _discard_machine_faults(population: Population, jobs: Sequence[Job], store: Store) -> None:
    """Discard jobs that failed through a fault of the machine, such as an OSError.

    Such faults now stop a run, but result format 1 stored them as failed replications.
    """
    chunks = [
        c for c in store.chunks(population.key) if any("failure" in f for f in c.fields.values())
    ]
    failing = [
        j for j in jobs if any("failure" in c.fields.get(c.key_for(j) or "", ()) for c in chunks)
    ]
    if not failing:
        return
    for job, columns in store.read(
        population, failing, max(c.numbers.stop for c in chunks)
    ).items():
        kinds = {message.partition(":")[0] for message in columns["failure"] if message}
        if any(issubclass(getattr(builtins, kind, Warning), MACHINE_FAULTS) for kind in kinds):
            _discard(population, [job], store)
