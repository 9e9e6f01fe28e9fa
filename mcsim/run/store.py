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
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from mcsim.common.files import write_atomically
from mcsim.common.part import Array, describe
from mcsim.compose.design.population import Population
from mcsim.errors import InputError
from mcsim.parts.jobs import Columns, Job
from mcsim.run import formats

_NAME = re.compile(r"(\d+)-(\d+)-(\w{16})\.parquet")


class Packed(NamedTuple):
    """A chunk on its way from a worker to the store."""

    name: str
    content: bytes


class Chunk(NamedTuple):
    path: Path
    numbers: range
    fields: dict[str, list[str]]  # by job key
    copies: dict[str, str]  # columns that were not written, each with the one that equals it

    def header(self) -> dict[str, Any]:
        return formats.decoded(pq.read_metadata(self.path).metadata, self.path)

    def columns(self, names: Iterable[str]) -> Columns:
        originals = {name: self.copies.get(name, name) for name in names}
        with pq.ParquetFile(self.path) as file:
            table = file.read(sorted({*originals.values()}), use_threads=False)
        return {name: table[original].to_numpy() for name, original in originals.items()}

    def key_for(self, job: Job) -> str | None:
        """That of the job, or of one that holds all of its results."""
        return next((each.key for each in job.sources if each.key in self.fields), None)


def pack(population: Population, numbers: range, results: Mapping[Job, Columns]) -> Packed:
    columns = {
        # Critical values are order statistics of a few resamples: seven digits are plenty.
        f"{job.key}.{field}": values.astype(np.float32)
        if field.startswith(("lower_", "upper_"))
        else values
        for job, fields in results.items()
        for field, values in fields.items()
    }
    jobs = {job.key: describe(job, code=True) for job in results}
    header = {"population": describe(population, code=True), "jobs": jobs}
    return _packed(population.key, numbers, columns, header)


def _packed(population: str, numbers: range, columns: Columns, header: dict[str, Any]) -> Packed:
    """Equal columns, such as the estimate under many bandwidths, are written once."""
    first: dict[bytes, str] = {}
    originals = {
        name: name if values.dtype == object else first.setdefault(values.tobytes(), name)
        for name, values in columns.items()
    }
    copies = {name: original for name, original in originals.items() if original != name}
    names = [name for name in columns if name not in copies]
    arrays = [_arrow(np.array(numbers, np.int64)), *(_arrow(columns[name]) for name in names)]
    table, sink = pa.Table.from_arrays(arrays, ["replication", *names]), pa.BufferOutputStream()
    repetitive = [name for name in names if _is_repetitive(columns[name])]
    encodings = {name: "BYTE_STREAM_SPLIT" for name in names if name not in repetitive}
    with pq.ParquetWriter(
        sink,
        table.schema,
        compression="zstd",
        use_dictionary=repetitive,
        column_encoding=encodings | {"replication": "DELTA_BINARY_PACKED"},
        write_statistics=False,
        store_schema=False,
    ) as writer:
        writer.write_table(table)
        writer.add_key_value_metadata(formats.encoded(header | {"copies": copies}))
    content = sink.getvalue().to_pybytes()
    return Packed(
        f"{population}/{numbers.start}-{numbers.stop}-{_checksum(content)}.parquet", content
    )


def _is_repetitive(values: Array) -> bool:
    """As decisions, bootstrap p-values and lag orders are."""
    return values.dtype == object or len(np.unique(values[:256])) < 0.9 * len(values[:256])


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
        self._marker, self._version = folder / "format.json", 0
        with suppress(OSError, KeyError, TypeError, json.JSONDecodeError, UnicodeDecodeError):
            self._version = json.loads(self._marker.read_text())["format_version"]
            formats.require_readable(self._version, folder)

    def add(self, packed: Packed) -> None:
        if self._version != formats.FORMAT_VERSION:
            marker = json.dumps({"format_version": formats.FORMAT_VERSION})
            write_atomically(self._marker, marker.encode())
            self._version = formats.FORMAT_VERSION
        write_atomically(self.folder / packed.name, packed.content)

    def chunks(self, population: str) -> list[Chunk]:
        """The sound chunks. A damaged one is renamed out of the way, and so is computed again."""
        paths = sorted((self.folder / population).glob("*.parquet"))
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
        chunks = sorted(self.chunks(population.key), key=lambda chunk: chunk.numbers.start)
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
        for chunk in self.chunks(population.key):
            first, stop = chunk.numbers.start, min(chunk.numbers.stop, count)
            keys = {job: key for job in results if (key := chunk.key_for(job))}
            wanted = [(job, key, field) for job, key in keys.items() for field in chunk.fields[key]]
            if first >= stop or not wanted:
                continue
            columns = chunk.columns(f"{key}.{field}" for _, key, field in wanted)
            for job, key, field in wanted:
                if field not in results[job]:
                    results[job][field] = np.full(count, None if field == "failure" else np.nan)
                results[job][field][first:stop] = columns[f"{key}.{field}"][: stop - first]
        return results

    def set_aside(self, chunk: Chunk, keys: Collection[str]) -> None:
        """Take some jobs out of use. The chunk is kept under a hidden name until a prune."""
        if chunk.fields.keys().isdisjoint(keys):
            return
        header = chunk.header()
        if kept := {key: job for key, job in header["jobs"].items() if key not in keys}:
            names = [f"{key}.{field}" for key in kept for field in chunk.fields.get(key, ())]
            header = {"population": header["population"], "jobs": kept}
            self.add(_packed(chunk.path.parent.name, chunk.numbers, chunk.columns(names), header))
        del self._chunks[chunk.path]
        os.replace(chunk.path, chunk.path.with_name(f".{chunk.path.name}.superseded"))


def _opened(path: Path, numbers: range, checksum: str) -> Chunk:
    content = path.read_bytes()
    metadata = pq.read_metadata(pa.BufferReader(content))
    sound = _checksum(content) == checksum and metadata.num_rows == len(numbers)
    if not sound:
        raise ValueError("the chunk is not what its name says")
    copies, fields = formats.decoded(metadata.metadata, path).get("copies", {}), defaultdict(list)
    for name in (*metadata.schema.names[1:], *copies):
        key, _, field = name.partition(".")
        fields[key].append(field)
    return Chunk(path, numbers, dict(fields), copies)
