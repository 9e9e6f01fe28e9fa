"""The store of per-replication outcomes.

store/<population>/<first>-<stop>-<checksum>.parquet has a row for each replication and a column
<job>.<field> for each result. Files are never changed, and equal keys mean equal numbers, so any
number of commands can add to one store.
"""

import json
import os
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from mcsim.common.files import cannot_read, read_patiently, write_if_changed
from mcsim.common.part import Array, describe
from mcsim.errors import InputError, RunError
from mcsim.parts.jobs import Columns, Job
from mcsim.parts.population import Population
from mcsim.run import formats

REMOVED_IN_USE = "stored outcomes were removed while in use. Run the study again."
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
        with self._reading(), pq.ParquetFile(self.path) as file:
            return formats.decoded(file.metadata.metadata, self.path)

    def columns(self, names: Iterable[str]) -> Columns:
        originals = {name: self.copies.get(name, name) for name in names}
        with self._reading(), pq.ParquetFile(self.path) as file:
            table = file.read(sorted({*originals.values()}), use_threads=False)
        return {name: table[original].to_numpy() for name, original in originals.items()}

    def results(self, keys: Collection[str], numbers: range) -> dict[str, Columns]:
        """Each of these jobs' fields, for some of the chunk's replications."""
        columns = self.columns(f"{key}.{field}" for key in keys for field in self.fields[key])
        rows = slice(numbers.start - self.numbers.start, numbers.stop - self.numbers.start)
        return {
            key: {field: columns[f"{key}.{field}"][rows] for field in self.fields[key]}
            for key in keys
        }

    def packed(self) -> Packed:
        """The chunk as it is, for another store."""
        with self._reading():
            return Packed(f"{self.path.parent.name}/{self.path.name}", read_patiently(self.path))

    def bytes_by_job(self) -> Counter[str]:
        """The file's size, divided among its jobs as their compressed columns are."""
        weights = Counter[str]()
        with self._reading(), pq.ParquetFile(self.path) as file:
            group, size = file.metadata.row_group(0), self.path.stat().st_size
            for i, name in enumerate(file.metadata.schema.names[1:], start=1):
                weights[name.partition(".")[0]] += group.column(i).total_compressed_size
        scale = size / max(weights.total(), 1)
        return Counter({key: round(weight * scale) for key, weight in weights.items()})

    def without(self, keys: Collection[str]) -> Packed | None:
        """A chunk of the other jobs, if there are any."""
        if self.fields.keys() <= {*keys}:
            return None
        header = self.header()
        kept = {key: job for key, job in header["jobs"].items() if key not in keys}
        names = [f"{key}.{field}" for key in kept for field in self.fields.get(key, ())]
        header = {"population": header["population"], "jobs": kept}
        return _packed(self.path.parent.name, self.numbers, self.columns(names), header)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except FileNotFoundError:
            raise RunError(REMOVED_IN_USE) from None
        except OSError as error:
            raise RunError(cannot_read(self.path, error)) from None

    def key_for(self, job: Job) -> str | None:
        """The key under which this chunk holds the job's results, or None.

        It is the job's own key, or that of another job whose results include them.
        """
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
    jobs = {job.key: job.described for job in results}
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
        f"{population}/{numbers.start}-{numbers.stop}-{formats.checksum(content)}.parquet", content
    )


def _is_repetitive(values: Array) -> bool:
    """Whether a column has few distinct values, as decisions, p-values and lag orders do."""
    return values.dtype == object or len(np.unique(values[:256])) < 0.9 * len(values[:256])


def _arrow(values: Array) -> pa.Array:
    if values.dtype == object:
        return pa.array(values.tolist(), pa.string())
    # pa.array would import pandas into every worker.
    buffer = pa.py_buffer(np.ascontiguousarray(values))
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), [None, buffer])


class Listing(NamedTuple):
    sound: list[Chunk]
    damaged: list[Path]
    unreadable: dict[Path, OSError]  # locked by another program, say. They may well be sound.


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.damaged: set[Path] = set()
        self.before_adding: Callable[[], None] = lambda: None
        self._chunks: dict[Path, Chunk] = {}
        self._marker, self._version = folder / "format.json", 0
        with suppress(OSError, KeyError, TypeError, json.JSONDecodeError, UnicodeDecodeError):
            self._version = json.loads(self._marker.read_text())["format_version"]
            formats.require_readable(self._version, folder)

    def add(self, packed: Packed) -> None:
        self.before_adding()
        if self._version != formats.FORMAT_VERSION:
            marker = json.dumps({"format_version": formats.FORMAT_VERSION})
            write_if_changed(self._marker, marker.encode())
            self._version = formats.FORMAT_VERSION
        write_if_changed(self.folder / packed.name, packed.content)

    def listing(self, population: str) -> Listing:
        """The state of each of a population's chunks. Looking changes nothing."""
        found = Listing([], [], {})
        for path in sorted((self.folder / population).glob("*.parquet")):
            if not (name := _NAME.fullmatch(path.name)):
                continue
            try:
                numbers = range(int(name[1]), int(name[2]))
                chunk = self._chunks.get(path) or _opened(path, numbers, name[3])
            except OSError as error:
                if not os.path.lexists(path):  # a prune has just put a smaller chunk in its place
                    return self.listing(population)
                found.unreadable[path] = error
                continue
            if chunk is None:
                found.damaged.append(path)
            else:
                self._chunks[path] = chunk
                found.sound.append(chunk)
        return found

    def chunks(self, population: str) -> list[Chunk]:
        """The sound chunks. A damaged one is renamed out of the way, and so is computed again."""
        found = self.listing(population)
        for path, error in found.unreadable.items():
            raise RunError(cannot_read(path, error))
        for path in found.damaged:
            self.damaged.add(path)
            with suppress(OSError):
                os.replace(path, path.with_name(f".{path.name}.damaged"))
        return found.sound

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
        if rest := chunk.without(keys):
            self.add(rest)
        try:
            os.replace(chunk.path, chunk.path.with_name(f".{chunk.path.name}.superseded"))
        except FileNotFoundError:
            pass  # another command has set it aside
        except OSError as error:
            raise RunError(
                f"cannot set aside {chunk.path}, which is out of date: {error.strerror}. Close any "
                "program that has it open, then run the same command to go on."
            ) from None


def _opened(path: Path, numbers: range, checksum: str) -> Chunk | None:
    """None if the file is not what its name says. An OSError means that it could not be read."""
    content = read_patiently(path)
    if formats.checksum(content) != checksum:
        return None
    try:
        metadata = pq.read_metadata(pa.BufferReader(content))
        copies = formats.decoded(metadata.metadata, path).get("copies", {})
    except InputError:
        raise
    except (OSError, KeyError, ValueError):
        return None
    if metadata.num_rows != len(numbers):
        return None
    fields = defaultdict(list)
    for name in (*metadata.schema.names[1:], *copies):
        key, _, field = name.partition(".")
        fields[key].append(field)
    return Chunk(path, numbers, dict(fields), copies)
