"""Which runs own the stored outcomes, the space that they take, and pruning the unowned ones."""

import json
import os
import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from mcsim.common.files import cannot_read, is_writable
from mcsim.common.process_state import warnings_ignored
from mcsim.compose.design.study import load
from mcsim.errors import InputError, RunError, require
from mcsim.run.header import sources_of
from mcsim.run.reservations import (
    RESERVATIONS,
    Unfinished,
    register_results,
    sharing_results,
    store_locked,
    unfinished_runs,
)
from mcsim.run.store import Chunk, Store
from mcsim.run.summary_files import (
    REPLACED,
    SOURCES,
    SUMMARY,
    NotWhole,
    Summary,
    stored_sources,
)

UNUSED = "(in no summary)"
_ABANDONED_AFTER = 3600  # seconds, for the partial file of a writer that was killed


class Owners:
    """The summaries and unfinished runs of every results folder that uses a store.

    Where it cannot be told which outcomes a run uses, it owns all that no other run does. With
    `force`, such runs own nothing, and nor do runs that were stopped.
    """

    def __init__(self, store: Store, force: bool = False) -> None:
        self._store, self._here = store, store.folder.parent.resolve()
        self._by_job: dict[tuple[str, str], set[str]] = defaultdict(set)
        self._by_population: dict[str, set[str]] = defaultdict(set)
        self._seen = {store.folder.resolve()}
        self.untraced: dict[str, str] = {}  # each run's name, with the reason
        self.unfinished: list[Unfinished] = []
        self.abandoned: list[Path] = []  # the reservations and notes that `force` gives up

        # Reservations are read before summaries. A run that finishes in between has then saved its
        # summary, so it is not missed.
        runs = list(unfinished_runs(store))
        for note, results in sharing_results(store).items():
            if results and os.path.isdir(results):
                for folder in self._run_folders(results):
                    self._add_summary(folder)
            elif force:
                self.abandoned.append(note)
            else:
                reason = "It shared this store, and has been moved, unmounted or deleted."
                self.untraced[str(results or note)] = reason
        if force:
            self.untraced.clear()
        for run in runs:
            if force and not run.is_running():
                self.abandoned.append(run.folder)
            else:
                self._add_unfinished(run)

    def of(self, population: str, job: str) -> set[str]:
        known = self._by_job.get((population, job), set()) | self.reserving(population)
        return known or set(self.untraced)

    def reserving(self, population: str) -> set[str]:
        return self._by_population.get(population, set())

    def _add_unfinished(self, run: Unfinished) -> None:
        self.unfinished.append(run)
        if run.populations is None:
            self.untraced[label_of(run)] = "Its reservation cannot be read."
        for population in run.populations or ():
            self._by_population[population].add(label_of(run))

    def _run_folders(self, folder: Path) -> Iterator[Path]:
        """The folders of runs at any depth. Links are followed, and no folder is visited twice."""
        if folder.resolve() in self._seen:
            return
        self._seen.add(folder.resolve())
        try:
            entries = sorted(folder.iterdir())
        except OSError as error:
            if os.path.lexists(folder):
                self.untraced[self._name(folder)] = f"It cannot be read: {error.strerror}."
            return
        if {SUMMARY, SOURCES} & {entry.name for entry in entries}:
            yield folder
        for entry in entries:
            if os.path.isdir(entry):
                yield from self._run_folders(entry)
            elif os.path.islink(entry) and not os.path.exists(entry):
                self.untraced[self._name(entry)] = "It is a link to something that is not there."

    def _add_summary(self, folder: Path) -> None:
        name = self._name(folder)
        try:
            sources = _sources(Summary.open(folder))
            reason = "Its summary does not list its outcomes. Run its study again."
        except NotWhole as error:
            sources, reason = stored_sources(folder), str(error)
            if sources is None and (folder.parent.name == REPLACED or _is_another_programs(folder)):
                return
        if sources is None:
            self.untraced[name] = reason
            return
        for pair in sources.itertuples(index=False, name=None):
            self._by_job[pair].add(name)

    def _name(self, folder: Path) -> str:
        if folder.is_relative_to(self._here):
            return folder.relative_to(self._here).as_posix()
        return str(folder)


class Usage(NamedTuple):
    by_run: dict[str, int]  # bytes
    files: int
    total: int
    owners: Owners
    troubles: list[str]


class Pruned(NamedTuple):
    freed: int  # bytes
    left: int
    owners: Owners
    troubles: list[str]  # a sentence for each file that had to stay


def usage(results: Path) -> Usage:
    store = Store(results / "store")
    owners, sizes, troubles = Owners(store), Counter[str](), list[str]()
    chunks, leftovers = _inventory(store, troubles)
    for chunk in chunks:
        with suppress(RunError):  # a prune has just removed it
            for key, size in chunk.bytes_by_job().items():
                sizes.update(
                    dict.fromkeys(owners.of(chunk.path.parent.name, key) or [UNUSED], size)
                )
    for run in owners.unfinished:
        sizes[label_of(run)] += sum(map(_size, _files(run.folder)))
    sizes[UNUSED] += sum(map(_size, leftovers))
    files = list(_files(store.folder))
    return Usage(dict(sizes), len(files), sum(map(_size, files)), owners, troubles)


def prune(results: Path, dry_run: bool = False, force: bool = False) -> Pruned:
    """Remove the outcomes that no run uses.

    Whole files are deleted first. That needs no free space, and it makes room for rewriting the
    chunks that are partly in use.
    """
    store = Store(results / "store")
    changing = not dry_run and store.folder.is_dir()
    require(
        not changing or is_writable(store.folder),
        f"{store.folder} is read-only, so nothing can be removed. Make it writable, or add "
        "dry_run=true to see what would go.",
    )
    with store_locked(store) if changing else nullcontext():
        owners, troubles = Owners(store, force), list[str]()
        before = sum(map(_size, _files(store.folder)))
        chunks, removals = _inventory(store, troubles)
        removals += [file for each in owners.abandoned for file in _files(each)]
        rewrites = []
        for chunk in chunks:
            unused = {key for key in chunk.fields if not owners.of(chunk.path.parent.name, key)}
            if unused == chunk.fields.keys():
                removals.append(chunk.path)
            elif unused:
                rewrites.append((chunk, unused))

        freed = 0
        for path in removals:
            freed += _size(path) if dry_run else _remove(path, troubles)
        for chunk, unused in rewrites:
            freed += _rewrite(store, chunk, unused, dry_run, troubles)
        if changing:
            _remove_empty_folders(store, owners)
            with suppress(RunError):
                register_results(store)
    return Pruned(freed, before - freed, owners, troubles)


def _inventory(store: Store, troubles: list[str]) -> tuple[list[Chunk], list[Path]]:
    """The sound chunks, and the files that are of no use: damaged, superseded or half written."""
    chunks, leftovers = [], []
    for folder in sorted(store.folder.glob("[!.]*/")):
        found = store.listing(folder.name)
        chunks += found.sound
        leftovers += [*found.damaged, *folder.glob(".*.damaged"), *folder.glob(".*.superseded")]
        troubles += [cannot_read(path, error) for path, error in found.unreadable.items()]
    for path in (*store.folder.glob(".*.tmp"), *store.folder.glob("*/.*.tmp")):
        with suppress(OSError):
            if path.stat().st_mtime < time.time() - _ABANDONED_AFTER:
                leftovers.append(path)
    return chunks, leftovers


def _rewrite(
    store: Store, chunk: Chunk, unused: set[str], dry_run: bool, troubles: list[str]
) -> int:
    """Put a chunk of the jobs in use in this one's place. Returns the bytes freed."""
    try:
        rest = chunk.without(unused)
        assert rest
        added = len(rest.content) - _size(store.folder / rest.name)
        if dry_run:
            return _size(chunk.path) - added
        store.add(rest)
    except RunError as error:
        cause = str(error).partition(". ")[0]
        troubles.append(f"cannot shrink {chunk.path}: {cause}.")
        return 0
    return _remove(chunk.path, troubles) - added


def _remove(path: Path, troubles: list[str]) -> int:
    size = _size(path)
    try:
        path.unlink(missing_ok=True)
    except OSError as error:
        troubles.append(f"cannot remove {path}: {error.strerror}.")
        return 0
    return size


def _remove_empty_folders(store: Store, owners: Owners) -> None:
    """Remove empty folders, except those that an unfinished run may be about to write to."""
    reserved = {run.folder for run in owners.unfinished}
    populations = [each for each in store.folder.glob("[!.]*/") if not owners.reserving(each.name)]
    ended = [each for each in store.folder.glob(f"{RESERVATIONS}/*/") if each not in reserved]
    for top in (*populations, *ended):
        for folder, _, _ in os.walk(top, topdown=False):
            with suppress(OSError):  # it is not empty
                os.rmdir(folder)


def _files(top: Path) -> Iterator[Path]:
    if os.path.isfile(top):
        yield top
    for folder, _, names in os.walk(top):
        yield from (Path(folder, name) for name in names)


def _size(path: Path) -> int:
    try:
        return path.stat().st_size
    except OSError:  # another command has just removed it
        return 0


def label_of(run: Unfinished) -> str:
    return f"{run.name} (unfinished)"


def _sources(summary: Summary) -> pd.DataFrame | None:
    """The populations and jobs that a summary came from, or None if they cannot be told.

    A summary in format 1 does not list them, so its study is built again from its header. That is
    impossible if the study uses a function of the user's.
    """
    if not summary.sources.empty or not summary.table["replications"].any():
        return summary.sources
    study = summary.header["study"]
    if summary.header["format_version"] == 1 and "_target_" not in json.dumps(study):
        with suppress(InputError), warnings_ignored():
            return sources_of(load(study))
    return None


def _is_another_programs(folder: Path) -> bool:
    """Whether summary.parquet is a sound table of another program, and so uses no outcomes."""
    try:
        columns = pq.read_schema(folder / SUMMARY).names
    except (OSError, ValueError, pa.ArrowException):
        return False
    return not {"mcse", "replications"} & {*columns} and not (folder / SOURCES).exists()
