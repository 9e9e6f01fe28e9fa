"""Which runs the stored outcomes belong to, and removing those that belong to none."""

import json
import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import pandas as pd
import pyarrow.parquet as pq

from mcsim.common.process_state import warnings_ignored
from mcsim.compose.design.study import load
from mcsim.errors import InputError
from mcsim.run.header import sources_of
from mcsim.run.store import Chunk, Store
from mcsim.run.summary_files import Summary

UNUSED = "(in no summary)"


class _Owners:
    """The runs whose summaries came from each population's jobs."""

    def __init__(self, results: Path) -> None:
        self.runs: dict[tuple[str, str], set[str]] = defaultdict(set)
        self.untraced: set[str] = set()
        for path in sorted(results.rglob("summary.parquet")):
            name = path.parent.relative_to(results).as_posix()
            summary = Summary.open(path.parent)
            sources = summary.sources if summary.header["format_version"] > 1 else _traced(summary)
            if sources is None or (sources.empty and summary.table["replications"].any()):
                self.untraced.add(name)
                continue
            for pair in sources.itertuples(index=False, name=None):
                self.runs[pair].add(name)

    def of(self, chunk: Chunk, key: str) -> set[str]:
        return self.runs.get((chunk.path.parent.name, key)) or self.untraced


def _traced(summary: Summary) -> pd.DataFrame | None:
    """Format 1 does not list its sources, so its study is built again. A function cannot be."""
    study = summary.header["study"]
    if "_target_" not in json.dumps(study):
        with suppress(InputError), warnings_ignored():
            return sources_of(load(study))
    return None


def _chunks(store: Store) -> Iterator[Chunk]:
    for folder in sorted(store.folder.glob("*/")):
        yield from store.chunks(folder.name)


def _files(store: Store) -> list[Path]:
    return [path for path in store.folder.rglob("*") if path.is_file()]


def _leftovers(store: Store) -> list[Path]:
    """Damaged and superseded chunks, and what a killed writer left an hour or more ago."""
    hidden = [path for path in _files(store) if path.name.startswith(".")]
    old = [path for path in hidden if path.stat().st_mtime < time.time() - 3600]
    return [
        p
        for p in hidden
        if p.suffix in (".damaged", ".superseded") or (p.suffix == ".tmp" and p in old)
    ]


def usage(results: Path) -> tuple[dict[str, float], int, int]:
    """The bytes behind each run, the number of files, and all bytes."""
    store, owners, sizes = Store(results / "store"), _Owners(results), Counter[str]()
    for chunk in _chunks(store):
        metadata, weights = pq.read_metadata(chunk.path), Counter[str]()
        for i, name in enumerate(metadata.schema.names[1:], start=1):
            weights[name.partition(".")[0]] += metadata.row_group(0).column(i).total_compressed_size
        scale = chunk.path.stat().st_size / max(weights.total(), 1)
        for key, weight in weights.items():
            sizes.update(dict.fromkeys(owners.of(chunk, key) or [UNUSED], round(weight * scale)))
    sizes[UNUSED] += sum(path.stat().st_size for path in _leftovers(store))
    files = _files(store)
    return dict(sizes), len(files), sum(path.stat().st_size for path in files)


def prune(results: Path) -> tuple[int, int]:
    """The bytes freed, and those left."""
    store, owners = Store(results / "store"), _Owners(results)
    before = sum(path.stat().st_size for path in _files(store))
    for chunk in list(_chunks(store)):
        store.set_aside(chunk, {key for key in chunk.fields if not owners.of(chunk, key)})
    for path in _leftovers(store):
        path.unlink()
    for folder in store.folder.glob("*/"):
        with suppress(OSError):  # it is not empty
            folder.rmdir()
    after = sum(path.stat().st_size for path in _files(store))
    return before - after, after
