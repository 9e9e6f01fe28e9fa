"""Computing whatever the store lacks."""

import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import closing, nullcontext
from typing import Any

from mcsim.common.process_state import others_may_work
from mcsim.compose.config.settings import Execution
from mcsim.errors import RunError, warn
from mcsim.numerics.lanes.compile_time import announcing
from mcsim.run import cluster, workers
from mcsim.run.preflight import preflight, users_code
from mcsim.run.progress import progress
from mcsim.run.simulate import Done, Task
from mcsim.run.store import Store
from mcsim.run.work_plan import Needs, bundles_of, missing_work, priced

_WORTH_A_POOL = 3.0  # seconds; starting workers takes about half of that
_LOSSES_BORNE = 3
_LONG = 10.0  # seconds of processor time


def fill(needs: Needs, store: Store, execution: Execution, title: str | None) -> Counter[str]:
    """Returns the processor seconds spent on each population, by its key."""
    work = missing_work(needs, store)
    spent: Any = Counter()
    if not work:
        return spent
    connection = cluster.connect(execution.scheduler) if execution.scheduler else nullcontext()
    with connection as client, announcing(title is not None):
        timings, hint = preflight(work), _SlowFunctionHint(wanted=title is not None)
        work = priced(work, timings)
        with progress(title, sum(task.cost for task in work)) as advance:
            for _ in range(_LOSSES_BORNE):
                count = _worker_count(work, execution.n_jobs, client)
                try:
                    with closing(_started(work, count, client)) as bundles:
                        for done in _as_they_finish(bundles):
                            store.add(done.packed)
                            spent[done.population] += done.seconds
                            advance(done.cost, done.compiling / count)
                            hint.add(done)
                    return spent
                except workers.WorkerLost:
                    work = priced(missing_work(needs, store), timings)
                except MemoryError:
                    raise RunError(
                        "memory ran out. Finished work is kept: use a smaller n_jobs, T or B, or "
                        "see what your function allocates, and run the same command to go on."
                    ) from None
    raise RunError(
        "workers keep dying or running out of memory. Finished work is kept: run the same command "
        "with a smaller n_jobs to go on, or with n_jobs=1 to see a crash."
    )


def _as_they_finish(bundles: workers.Finished) -> Iterator[Done]:
    while True:
        with others_may_work():
            bundle = next(bundles, None)
        if bundle is None:
            return
        yield from bundle


def _worker_count(work: list[Task], n_jobs: int, client: Any) -> int:
    if client:
        return max(len(client.nthreads()), 2)
    brief = n_jobs < 0 and sum(task.cost for task in work) < _WORTH_A_POOL
    count = 1 if brief else workers.worker_count(n_jobs)
    if count > 1 and (obstacle := _obstacle(work)):
        warn(f"{obstacle}. Until then it runs in one process.")
        count = 1
    return count


def _started(work: list[Task], count: int, client: Any) -> workers.Finished:
    bundles = bundles_of(work, count)
    if client:
        return cluster.on_cluster(bundles, client)
    return workers.on_local_pool(bundles, count) if count > 1 else workers.in_this_process(bundles)


def _obstacle(work: list[Task]) -> str:
    """Why the work cannot be sent to workers, if it cannot."""
    found = users_code(tuple((task.population, *task.jobs) for task in work))
    return max((getattr(each, "obstacle", "") for each in found), default="")


class _SlowFunctionHint:
    """Says once that a long run is mostly one function."""

    def __init__(self, wanted: bool) -> None:
        self.wanted, self.total = wanted, 0.0
        self.seconds: Any = Counter()

    def add(self, done: Done) -> None:
        self.total += done.seconds
        self.seconds.update(done.in_functions)
        for name, seconds in self.seconds.most_common(1):
            if self.wanted and seconds > max(_LONG, 0.6 * self.total):
                self.wanted = False
                print(
                    f"Hint: {name} takes {seconds / self.total:.0%} of the time. "
                    "compile: true beside its _target_ may speed it up.",
                    file=sys.stderr,
                )
