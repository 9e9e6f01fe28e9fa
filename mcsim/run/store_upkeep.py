"""What takes up the store's space, and removing the outcomes that no run uses."""

import os
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import NamedTuple

from mcsim.common.files import cannot_read, is_writable
from mcsim.errors import RunError, require
from mcsim.run.reservations import RESERVATIONS, register_results, store_locked
from mcsim.run.store import Chunk, Store
from mcsim.run.store_owners import Owners, label_of

UNUSED = "(in no summary)"
_ABANDONED_AFTER = 3600  # seconds, for the partial file of a writer that was killed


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
    """Whole files go first. That needs no room, and makes room for the chunks to be rewritten."""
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
    """A running study may be about to write to its own, so those stay."""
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
