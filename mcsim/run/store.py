"""The store of per-replication outcomes.

store/<population>/<first>-<stop>-<checksum>.parquet has a row for each replication and a column
<job>.<field> for each result. Files are never changed, and equal keys mean equal numbers, so any
number of commands can add to one store.
"""

import hashlib
import json
import os
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from mcsim.design.population import Population
from mcsim.errors import InputError
from mcsim.files import write_atomically
from mcsim.inference.jobs import Columns, Job
from mcsim.parts import Array, describe
from mcsim.run import formats

_NAME = re.compile(r"(\d+)-(\d+)-(\w{16})\.parquet")
_REPETITIVE = ("p_value", "rejected", "degenerate", "failure")


class Packed(NamedTuple):
    """A chunk on its way from a worker to the store."""

    name: str
    content: bytes


class Chunk(NamedTuple):
    path: Path
    numbers: range
    fields: dict[str, list[str]]  # by job key

    def key_for(self, job: Job) -> str | None:
        """That of the job, or of one that holds all of its results."""
        return next((each.key for each in job.sources if each.key in self.fields), None)


def pack(population: Population, numbers: range, results: Mapping[Job, Columns]) -> Packed:
    names, arrays = ["replication"], [_arrow(np.array(numbers, np.int64))]
    for job, columns in results.items():
        for field, values in columns.items():
            names.append(f"{job.key}.{field}")
            # Critical values are order statistics of a few resamples: seven digits are plenty.
            narrow = field.startswith(("lower_", "upper_"))
            arrays.append(_arrow(values.astype(np.float32) if narrow else values))
    jobs = {job.key: describe(job, code=True) for job in results}
    return _packed(population, numbers, pa.Table.from_arrays(arrays, names), jobs)


def _packed(population: Population, numbers: range, table: pa.Table, jobs: Any) -> Packed:
    sink = pa.BufferOutputStream()
    repetitive = [name for name in table.column_names if name.endswith(_REPETITIVE)]
    with pq.ParquetWriter(
        sink, table.schema, use_dictionary=repetitive, write_statistics=False, store_schema=False
    ) as writer:
        writer.write_table(table)
        header = {"population": describe(population, code=True), "jobs": jobs}
        writer.add_key_value_metadata(formats.encoded(header))
    content = sink.getvalue().to_pybytes()
    name = f"{population.key}/{numbers.start}-{numbers.stop}-{_checksum(content)}.parquet"
    return Packed(name, content)


def _arrow(values: Array) -> pa.Array:
    if values.dtype == object:
        return pa.array(values.tolist(), pa.string())
    # pa.array would import pandas into every worker.
    buffer = pa.py_buffer(np.ascontiguousarray(values))
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), [None, buffer])


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.damaged: list[Path] = []
        self._chunks: dict[Path, Chunk] = {}
        self._marker = folder / "format.json"
        with suppress(OSError, KeyError, TypeError, json.JSONDecodeError, UnicodeDecodeError):
            formats.require_readable(json.loads(self._marker.read_text())["format_version"], folder)

    def add(self, packed: Packed) -> None:
        if not self._marker.exists():
            version = json.dumps({"format_version": formats.FORMAT_VERSION})
            write_atomically(self._marker, version.encode())
        write_atomically(self.folder / packed.name, packed.content)

    def chunks(self, population: Population) -> list[Chunk]:
        """The sound chunks. A damaged one is renamed out of the way, and so is computed again."""
        paths = sorted((self.folder / population.key).glob("*.parquet"))
        for path in paths:
            if path not in self._chunks and (name := _NAME.fullmatch(path.name)):
                try:
                    self._chunks[path] = _opened(path, range(int(name[1]), int(name[2])), name[3])
                except InputError:
                    raise
                except (OSError, KeyError, ValueError):
                    self.damaged.append(path)
                    with suppress(OSError):
                        path.rename(path.with_name(f".{path.name}.damaged"))
        return [self._chunks[path] for path in paths if path in self._chunks]

    def missing(self, population: Population, counts: Mapping[Job, int]) -> dict[range, list[Job]]:
        """The runs of replications that are wanted but not stored, with the jobs that lack them."""
        chunks = sorted(self.chunks(population), key=lambda chunk: chunk.numbers.start)
        gaps: dict[range, list[Job]] = defaultdict(list)
        for job, count in counts.items():
            reached = 0
            for chunk in chunks:
                if chunk.numbers.start < count and chunk.key_for(job):
                    if chunk.numbers.start > reached:
                        gaps[range(reached, chunk.numbers.start)].append(job)
                    reached = max(reached, chunk.numbers.stop)
            if reached < count:
                gaps[range(reached, count)].append(job)
        return gaps

    def read(self, population: Population, jobs: Iterable[Job], count: int) -> dict[Job, Columns]:
        """Replications 0 to count − 1. The object column `failure` holds errors' messages."""
        results: dict[Job, Columns] = {job: {} for job in jobs}
        for chunk in self.chunks(population):
            first, stop = chunk.numbers.start, min(chunk.numbers.stop, count)
            keys = {job: key for job in results if (key := chunk.key_for(job))}
            wanted = [(job, key, field) for job, key in keys.items() for field in chunk.fields[key]]
            if first >= stop or not wanted:
                continue
            names = list(dict.fromkeys(f"{key}.{field}" for _, key, field in wanted))
            with pq.ParquetFile(chunk.path) as file:
                columns = dict(zip(names, file.read(names, use_threads=False).columns, strict=True))
            for job, key, field in wanted:
                if field not in results[job]:
                    results[job][field] = np.full(count, None if field == "failure" else np.nan)
                results[job][field][first:stop] = columns[f"{key}.{field}"].to_numpy()[
                    : stop - first
                ]
        return results

    def set_aside(self, population: Population, unwanted: Callable[[str, Any], bool]) -> None:
        """Take out the jobs that `unwanted` picks by key and description. The rest stay in use.

        Their chunks are kept under names that no reader opens, until the store is pruned.
        """
        for chunk in self.chunks(population):
            with pq.ParquetFile(chunk.path) as file:
                header = formats.decoded(file.metadata.metadata, chunk.path)
                kept = {key: job for key, job in header["jobs"].items() if not unwanted(key, job)}
                if len(kept) == len(header["jobs"]):
                    continue
                names = [f"{key}.{field}" for key in kept for field in chunk.fields.get(key, ())]
                table = file.read(["replication", *names], use_threads=False)
            if kept:
                self.add(_packed(population, chunk.numbers, table, kept))
            del self._chunks[chunk.path]
            os.replace(chunk.path, chunk.path.with_name(f".{chunk.path.name}.superseded"))


def _opened(path: Path, numbers: range, checksum: str) -> Chunk:
    content = path.read_bytes()
    metadata = pq.read_metadata(pa.BufferReader(content))
    sound = _checksum(content) == checksum and metadata.num_rows == len(numbers)
    if not sound:
        raise ValueError("the chunk is not what its name says")
    formats.decoded(metadata.metadata, path)
    fields = defaultdict(list)
    for name in metadata.schema.names[1:]:
        key, _, field = name.partition(".")
        fields[key].append(field)
    return Chunk(path, numbers, dict(fields))
