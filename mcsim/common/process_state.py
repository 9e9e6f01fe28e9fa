"""The one place that changes what a whole process shares, and puts it back.

Warnings filters, the global generators, `sys.path` and the threads of BLAS belong to the process
and not to a thread. pandas and matplotlib change such things too, in passing. So threads take
turns in mcsim: every public call holds the turn, except while it waits for workers.
"""

import atexit
import ctypes
import gc
import os
import random
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from functools import cache, wraps
from typing import Any, Literal, NamedTuple, ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class _Thread(threading.local):
    """What the current thread holds."""

    has_turn = False
    changes: tuple[str, ...] = ()  # those that it has yet to undo, outermost first


_TURN = threading.Lock()
_thread = _Thread()


@contextmanager
def turn() -> Iterator[None]:
    """Wait until no other thread is at work in mcsim. A thread that has the turn keeps it."""
    if _thread.has_turn:
        yield
        return
    try:
        _take_turn()
        yield
    finally:
        _give_up_turn()


def in_turn(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """The decorator for public functions and methods."""

    @wraps(function)
    def waiting(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        with turn():
            return function(*arguments, **keywords)

    return waiting


@contextmanager
def others_may_work() -> Iterator[None]:
    """Give up the turn while waiting for workers, unless a change has yet to be undone."""
    if not _thread.has_turn or _thread.changes:
        yield
        return
    _give_up_turn()
    try:
        yield
    finally:
        _take_turn()


def _take_turn() -> None:
    _thread.has_turn = _TURN.acquire()


def _give_up_turn() -> None:
    if _thread.has_turn:  # it has not, if Ctrl-C came while it waited
        _thread.has_turn = False
        _TURN.release()


@contextmanager
def _changing(what: str) -> Iterator[None]:
    with turn():
        before = _thread.changes
        _thread.changes = (*before, what)
        try:
            yield
        finally:
            _thread.changes = before


class WarningRule(NamedTuple):
    action: Literal["error", "ignore"]
    category: type[Warning] = Warning
    message: str = ""  # a pattern for its beginning


class _InOneThread(type):
    """The type of a filter's category that matches only the warnings of one thread."""

    category: type[Warning]
    thread: int | None

    def __subclasscheck__(cls, other: type) -> bool:
        return cls.thread == threading.get_ident() and issubclass(other, cls.category)


@contextmanager
def warnings_handled(*rules: WarningRule) -> Iterator[Callable[[], bool]]:
    """Later rules win. The caller's other threads go on warning as they did.

    It yields a test of whether the rules still hold: a `catch_warnings` in one of those threads
    puts another list of filters in the place of ours.
    """
    categories: list[Any] = []
    ours = latest = warnings.filters
    with _changing("warnings"):
        try:
            with warnings.catch_warnings():
                ours = latest = warnings.filters
                for action, category, message in rules:
                    members = {"category": category, "thread": threading.get_ident()}
                    categories.append(_InOneThread(category.__name__, (Warning,), members))
                    warnings.filterwarnings(action, message, categories[-1])
                try:
                    yield lambda: warnings.filters is ours
                finally:
                    latest = warnings.filters
        finally:
            for each in categories:  # another thread may hold copies of these filters
                each.thread = None
            if latest is not ours:
                # That thread keeps its list, and gets the earlier filters if it goes back to ours.
                ours[:], warnings.filters = warnings.filters, latest  # type: ignore[index]


def warnings_ignored(category: type[Warning] = Warning) -> AbstractContextManager[object]:
    return warnings_handled(WarningRule("ignore", category))


@contextmanager
def warnings_shown_by(show: Callable[..., None]) -> Iterator[None]:
    """Have `show` print warnings. The command line has its own process, so this takes no turn."""
    with warnings.catch_warnings():
        warnings.showwarning = show
        yield


@contextmanager
def generators_borrowed() -> Iterator[None]:
    """numpy's and Python's global generators are left as they were.

    Saving them is slow, so a use inside another does not save them again. It does if a user's
    code has run in between, since that code may go on drawing afterwards.
    """
    import numpy as np  # not at the top: the command line sets up BLAS before numpy loads

    borrowers = [each for each in _thread.changes if each in ("generators", "path")]
    if borrowers[-1:] == ["generators"]:
        yield
        return
    with _changing("generators"):
        numpy_state, python_state = np.random.get_state(legacy=False), random.getstate()
        try:
            yield
        finally:
            np.random.set_state(numpy_state)
            random.setstate(python_state)


@contextmanager
def on_import_path(folders: Sequence[str]) -> Iterator[None]:
    """Put these folders first on `sys.path` while a user's code runs."""
    # The user's code may leave a file open, which only the last collection would flush.
    atexit.unregister(gc.freeze)
    with _changing("path"):
        caching = sys.dont_write_bytecode
        # Cached bytecode would miss an edit that keeps the size, within one second.
        sys.path[:0], sys.dont_write_bytecode = folders, True
        try:
            yield
        finally:
            for folder in folders:
                if folder in sys.path:
                    sys.path.remove(folder)
            sys.dont_write_bytecode = caching


def collect_garbage_seldom() -> None:
    """For a process of mcsim's own, whose imports make millions of objects that all last.

    Searching them in vain, again and again and once more on exit, took a fifth of a short run.
    """
    gc.set_threshold(20_000, 20, 100)
    atexit.register(gc.freeze)


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Limit BLAS to one thread.

    More threads would compete with the other workers, and change sums in the last digit.
    """
    if "blas" in _thread.changes:
        yield
        return
    with _changing("blas"), _thread_pools().limit(limits=1):
        yield


@cache
def _thread_pools() -> Any:
    import numpy  # noqa: F401  (its BLAS must be loaded to be found)
    from threadpoolctl import ThreadpoolController

    if os.environ.get("OPENBLAS_NUM_THREADS") != "1":  # as it is in commands and in workers
        import scipy.linalg  # noqa: F401  (it loads an OpenBLAS of its own, which must be found)

    _keep_freed_memory()
    return ThreadpoolController()


def _keep_freed_memory() -> None:
    """Have glibc reuse the buffers of a batch, rather than map and clear fresh pages for each."""
    if sys.platform == "linux" and (set_option := getattr(ctypes.CDLL(None), "mallopt", None)):
        trim_threshold, mmap_threshold = -1, -3  # as in malloc.h
        set_option(mmap_threshold, 32 * 2**20)
        set_option(trim_threshold, 128 * 2**20)
