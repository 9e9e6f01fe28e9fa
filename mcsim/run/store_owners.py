"""Which runs the stored outcomes belong to."""

import json
import os
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from mcsim.common.process_state import warnings_ignored
from mcsim.compose.design.study import load
from mcsim.errors import InputError
from mcsim.run.header import sources_of
from mcsim.run.reservations import Unfinished, sharing_results, unfinished_runs
from mcsim.run.store import Store
from mcsim.run.summary_files import (
    REPLACED,
    SOURCES,
    SUMMARY,
    NotWhole,
    Summary,
    stored_sources,
)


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

        # Reservations come first: a run that finishes meanwhile has its summary by then.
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
        """Links are followed, and each folder is visited once."""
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
            if sources is None and (folder.parent.name == REPLACED or _is_foreign(folder)):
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


def label_of(run: Unfinished) -> str:
    return f"{run.name} (unfinished)"


def _sources(summary: Summary) -> pd.DataFrame | None:
    """Format 1 does not list its sources, so its study is built again. A function cannot be."""
    if not summary.sources.empty or not summary.table["replications"].any():
        return summary.sources
    study = summary.header["study"]
    if summary.header["format_version"] == 1 and "_target_" not in json.dumps(study):
        with suppress(InputError), warnings_ignored():
            return sources_of(load(study))
    return None


def _is_foreign(folder: Path) -> bool:
    """Whether summary.parquet is a sound table of another program, and so uses no outcomes."""
    try:
        columns = pq.read_schema(folder / SUMMARY).names
    except (OSError, ValueError, pa.ArrowException):
        return False
    return not {"mcse", "replications"} & {*columns} and not (folder / SOURCES).exists()
