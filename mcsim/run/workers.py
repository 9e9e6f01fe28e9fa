"""Back ends: each takes bundles of tasks and yields their chunks as they finish."""

import os
import signal
import sys
import threading
import time
from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import TypeAlias

from mcsim.common.process_state import warnings_ignored
from mcsim.run.simulate import Done, Task, carry_out

Finished: TypeAlias = Generator[list[Done], None, None]


class WorkerLost(Exception):
    """A worker died. What it held can be computed again."""


def worker_count(n_jobs: int) -> int:
    """Negative values count back from the cores that CPU affinity and cgroup limits allow."""
    if n_jobs > 0:
        return n_jobs
    import joblib  # slow to import, and not needed by a run in one process

    return max(joblib.cpu_count() + 1 + n_jobs, 1)


def in_this_process(bundles: Sequence[list[Task]]) -> Finished:
    yield from map(carry_out, bundles)


def on_local_pool(bundles: Sequence[list[Task]], workers: int) -> Finished:
    import joblib
    from joblib.externals.loky.process_executor import TerminatedWorkerError

    with joblib.parallel_config(
        "loky", inner_max_num_threads=1, initializer=_follow_parent, initargs=(os.getpid(),)
    ):
        pool = joblib.Parallel(
            workers, return_as="generator_unordered", batch_size=1, max_nbytes=None
        )
    folder = os.getcwd()
    with _ignoring_ctrl_c():
        results = pool(joblib.delayed(_carry_out_in)(folder, bundle) for bundle in bundles)
    try:
        for result in results:  # noqa: UP028  (closing is done below, without joblib's warning)
            yield result
    except TerminatedWorkerError:
        raise WorkerLost from None
    finally:
        with warnings_ignored():
            results.close()


def _carry_out_in(folder: str, bundle: list[Task]) -> list[Done]:
    """Workers outlive a run, and a user's function must find the files that it would find here."""
    os.chdir(folder)
    return carry_out(bundle)


@contextmanager
def _ignoring_ctrl_c() -> Iterator[None]:
    """Ignore Ctrl-C for a while. Workers started meanwhile inherit that, so print no traceback."""
    previous = signal.getsignal(signal.SIGINT)
    allowed = previous is not None and threading.current_thread() is threading.main_thread()
    if allowed:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        if allowed:
            signal.signal(signal.SIGINT, previous)


def _follow_parent(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it, even if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        _wait_for_exit(parent)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _wait_for_exit(parent: int) -> None:
    if sys.platform == "win32":  # On Windows, an orphan keeps its dead parent's process id.
        import _winapi

        with suppress(OSError):  # it has gone already
            handle = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent)
            _winapi.WaitForSingleObject(handle, _winapi.INFINITE)
    else:
        while os.getppid() == parent:
            time.sleep(0.2)
