"""How commands that share a store keep out of each other's way.

A summary protects the outcomes that it came from. Until a run has saved its summary, a reservation
protects them: a folder in store/.runs/ that names the run's populations. The run holds a lock on it
while it lives, and a run that was stopped leaves it for the next attempt to take over.
"""

import json
import os
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from platform import node
from types import TracebackType
from typing import NamedTuple, Self

from filelock import BaseFileLock, FileLock, Timeout

from mcsim.common.files import read_patiently, write_if_changed
from mcsim.common.part import digest
from mcsim.errors import RunError
from mcsim.run.store import Store
from mcsim.run.work_plan import Needs, missing_work

RESERVATIONS = ".runs"
_RECORD, _LOCK, _FRESH = "run.json", "lock", "fresh"
_LONGEST_WAIT = 600  # seconds, which is ample for a prune


@contextmanager
def store_locked(store: Store) -> Iterator[None]:
    """Held to reserve outcomes, to save a summary and to prune, so that these never overlap."""
    try:
        lock = _acquire_lock(store.folder / ".lock", _LONGEST_WAIT)
    except Timeout as error:
        raise RunError(
            f"another command has held {error.lock_file} for ten minutes. Wait for it, or delete "
            "that file if no mcsim is running. Then run the same command to go on."
        ) from None
    try:
        yield
    finally:
        if lock:
            lock.release()


def _acquire_lock(path: Path, seconds: float) -> BaseFileLock | None:
    """None where no lock can be had, as on a full disk or on some network file systems.

    The operating system releases the lock of a process that is killed.
    """
    lock = FileLock(path, thread_local=False)
    try:
        lock.acquire(timeout=seconds)
    except Timeout:
        raise
    except (OSError, NotImplementedError):
        return None
    return lock


class Reservation:
    """Keeps a run's populations from being pruned, from `with` until `finish`."""

    def __init__(self, store: Store, names: Sequence[str], needs: Needs) -> None:
        self._store, self._needs, self._names = store, needs, list(names)
        wanted = {
            population.key: {job.key: count for job, count in counts.items()}
            for population, counts in needs.items()
        }
        self._key = digest([self._names, wanted])
        self._folder: Path | None = None
        self._lock: BaseFileLock | None = None

    def __enter__(self) -> Self:
        # A study that is refused at its trial replications must leave no folder behind, so a
        # store that does not exist yet is reserved only when it gets its first chunk.
        self._store.before_adding = self._take
        if self._store.folder.is_dir():
            try:
                self._take()
            except RunError:
                # On a full disk, a run that needs nothing new can still read its outcomes.
                if missing_work(self._needs, self._store):
                    raise
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        self._store.before_adding = lambda: None
        if not any(os.path.isdir(self._store.folder / each.key) for each in self._needs):
            self.finish()  # nothing is stored that it could protect
        self._release()

    def _take(self) -> None:
        if self._folder:
            return
        record = {"names": self._names, "host": node(), "populations": [p.key for p in self._needs]}
        with store_locked(self._store):
            register_results(self._store)
            for slot in count():  # the same study may be running already
                folder = self._store.folder / RESERVATIONS / f"{self._key}-{slot}"
                with suppress(Timeout):
                    self._lock = _acquire_lock(folder / _LOCK, 0)
                    break
            try:
                write_if_changed(folder / _RECORD, json.dumps(record).encode())
            except RunError:
                self._release()
                if not os.path.exists(folder / _RECORD):
                    shutil.rmtree(folder, ignore_errors=True)
                raise
            self._folder = folder

    def _release(self) -> None:
        if self._lock:
            self._lock.release()
        self._lock = None

    def fresh_store(self, start: bool) -> Store | None:
        """Where a `fresh` run keeps its outcomes until it has them all.

        With `start` it is a new and empty one. Otherwise it is that of a stopped run, if any.
        """
        if not self._store.folder.is_dir():
            return None
        if start:
            self._take()
        if not self._folder:
            return None
        folder = self._folder / _FRESH
        if start:
            try:
                if folder.exists():
                    shutil.rmtree(folder)
                folder.mkdir()
            except OSError as error:
                raise RunError(
                    f"cannot make an empty folder {folder}: {error.strerror}. Make room or fix "
                    "the permissions, then try again."
                ) from None
        return Store(folder) if folder.is_dir() else None

    def finish(self) -> None:
        if self._folder:
            with store_locked(self._store):
                self._release()  # Windows cannot remove a file that is locked
                shutil.rmtree(self._folder, ignore_errors=True)
                with suppress(OSError):  # other runs have reservations
                    self._folder.parent.rmdir()
            self._folder = None


class Unfinished(NamedTuple):
    """A reservation as other commands see it."""

    folder: Path
    name: str
    host: str
    populations: frozenset[str] | None  # None if its record cannot be read

    def is_running(self) -> bool:
        """Whether the run may still be alive.

        One on another machine is assumed to be, since locks may not work across machines.
        """
        if self.host == node():
            with suppress(Timeout):
                if lock := _acquire_lock(self.folder / _LOCK, 0):
                    lock.release()
                    return False
        return True


def unfinished_runs(store: Store) -> Iterator[Unfinished]:
    for path in sorted((store.folder / RESERVATIONS).glob(f"*/{_RECORD}")):
        try:
            record = json.loads(read_patiently(path))
            first, *others = record["names"]
            name = f"{first} and {len(others)} more" if others else first
            yield Unfinished(path.parent, name, record["host"], frozenset(record["populations"]))
        except FileNotFoundError:
            continue  # it has just finished
        except (OSError, KeyError, TypeError, ValueError):
            yield Unfinished(path.parent, path.parent.name, node(), None)


def register_results(store: Store) -> None:
    """Tell a store that is reached through a link which results folder is using it."""
    results = store.folder.parent.resolve()
    if results != _real_results_folder(store):
        note = store.folder / f".shared-with-{digest(str(results))}.json"
        write_if_changed(note, json.dumps({"results": str(results)}).encode())


def sharing_results(store: Store) -> dict[Path, Path | None]:
    """The results folders that use the store, by the note that names each, or else by itself.

    A note that cannot be read gives None.
    """
    own = (store.folder.parent.resolve(), _real_results_folder(store))
    found: dict[Path, Path | None] = {folder: folder for folder in own if folder}
    for note in sorted(store.folder.glob(".shared-with-*.json")):
        try:
            found[note] = Path(json.loads(read_patiently(note))["results"])
        except (OSError, KeyError, TypeError, ValueError):
            found[note] = None
    return found


def _real_results_folder(store: Store) -> Path | None:
    """The results folder in which the store lies, once links are resolved.

    The store keeps no note of that folder's path, so the two can be moved together.
    """
    parent = store.folder.resolve().parent
    return parent if parent.name == "results" else None
