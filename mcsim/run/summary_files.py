"""A run's folder under results/: its summary, and the smaller tables beside it."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from mcsim.common.files import cannot_read, read_patiently, write_together
from mcsim.common.part import digest
from mcsim.errors import InputError, RunError
from mcsim.run import formats

if TYPE_CHECKING:
    from mcsim.compose.design.design import Design

SUMMARY, SOURCES, REPLACED = "summary.parquet", "sources.parquet", "replaced"
DAMAGED = "damaged-"  # begins the name of a folder in replaced/
_BESIDE = ("averages", "notes", "failures", "curves", "sources")


class NotWhole(InputError):
    """A summary or one of its tables is missing, damaged, unreadable or not ours."""


class Saved(NamedTuple):
    files: list[Path]
    replaced: Path | None  # where the folder's earlier summary is kept, if it was another one


@dataclass(frozen=True)
class Summary:
    table: pd.DataFrame
    header: dict[str, Any]
    averages: pd.DataFrame = field(default_factory=pd.DataFrame)
    notes: pd.DataFrame = field(default_factory=pd.DataFrame)
    failures: pd.DataFrame = field(default_factory=pd.DataFrame)
    curves: pd.DataFrame = field(default_factory=pd.DataFrame)
    sources: pd.DataFrame = field(default_factory=pd.DataFrame)

    @property
    def shown(self) -> pd.DataFrame:
        """What figures, tables and comparisons use: the averages, if the study asks for them."""
        return self.table if self.averages.empty else self.averages

    @classmethod
    def open(cls, folder: Path) -> "Summary":
        """Raises NotWhole unless every table is the one that was saved with this summary."""
        path = folder / SUMMARY
        content = _content(path)
        header = _header(content, path)
        checksums = header.pop("checksums", None)
        if checksums is not None and not formats.seal_holds(content):
            raise _damaged(path)
        # Format 1 does not list its tables.
        present = [name for name in _BESIDE if os.path.exists(folder / f"{name}.parquet")]
        listed, beside = header.pop("tables", present), {}
        for name in (name for name in _BESIDE if name in listed):
            file = folder / f"{name}.parquet"
            held = _content(file)
            if checksums is not None and formats.checksum(held) != checksums.get(name):
                raise NotWhole(
                    f"{file} is damaged, or belongs to another summary. Run its study again."
                )
            beside[name] = _frame(held, file)
        return cls(_frame(content, path), header, **beside)

    @classmethod
    def if_current(cls, folder: Path, header: dict[str, Any]) -> "Summary | None":
        """The stored summary, if it is whole and its header describes the same run as this one."""
        with suppress(NotWhole):
            stored = cls.open(folder)
            if formats.decoded(formats.encoded(header), folder) == stored.header:
                return replace(stored, header=header)
        return None

    def save(self, folder: Path) -> Saved:
        """Write all of the tables. If that fails, the folder keeps the summary that it had."""
        frames = {name: getattr(self, name) for name in _BESIDE}
        tables = {name: parquet_bytes(each, {}) for name, each in frames.items() if not each.empty}
        checksums = {name: formats.checksum(content) for name, content in tables.items()}
        header = self.header | {"tables": list(tables), "checksums": checksums}
        contents = {f"{name}.parquet": tables.get(name) for name in _BESIDE}
        replaced = self._keep_previous(folder)
        write_together(folder, contents | {SUMMARY: parquet_bytes(self.table, header)})
        for_readers = [folder / f"{name}.parquet" for name in tables if name != "sources"]
        return Saved([folder / SUMMARY, *for_readers], replaced)

    def _keep_previous(self, folder: Path) -> Path | None:
        """Copy what the folder holds to replaced/, unless it is a summary of this very design."""
        if not os.path.isfile(folder / SUMMARY):
            return None
        previous = stored_header(folder)
        if previous and previous["fingerprint"] == self.header["fingerprint"]:
            return None
        files: dict[str, bytes | None] = {}
        for file in (*(folder / f"{name}.parquet" for name in _BESIDE), folder / SUMMARY):
            try:
                files[file.name] = read_patiently(file) if os.path.isfile(file) else None
            except OSError as error:
                raise RunError(cannot_read(file, error)) from None
        try:
            name = digest(Summary.open(folder).header["fingerprint"])
        except NotWhole:
            # Under another name, nothing will take it for a summary again.
            content = files[f"{SUMMARY}.damaged"] = files.pop(SUMMARY)
            name = f"{DAMAGED}{formats.checksum(content or b'')}"
        write_together(folder / REPLACED / name, files)
        return folder / REPLACED / name


def stored_header(folder: Path) -> dict[str, Any] | None:
    """The header of the summary in a folder, if there is one.

    A summary of a newer format raises an error, so that it is not overwritten.
    """
    try:
        return _header(_content(folder / SUMMARY), folder / SUMMARY)
    except NotWhole:
        return None


def stored_sources(folder: Path) -> pd.DataFrame | None:
    """The list of the outcomes behind a summary. It may be readable though the summary is not."""
    with suppress(NotWhole):
        content = _content(folder / SOURCES)
        if formats.seal_holds(content) is not False:
            sources = _frame(content, folder / SOURCES)
            return sources if list(sources) == ["population", "job"] else None
    return None


def _content(path: Path) -> bytes:
    try:
        return read_patiently(path)
    except (FileNotFoundError, NotADirectoryError):
        raise NotWhole(f"{path} is missing. Run its study again.") from None
    except OSError as error:
        raise NotWhole(cannot_read(path, error)) from None


def _header(content: bytes, path: Path) -> dict[str, Any]:
    with _parsing(path):
        file = pq.ParquetFile(pa.BufferReader(content))
        # Arrow stores the header twice. Comparing the copies tells a newer format from a flipped
        # bit in the version, and guards the headers of summaries that have no checksum.
        if file.schema_arrow.metadata[b"mcsim"] != file.metadata.metadata[b"mcsim"]:
            raise _damaged(path)
        header = formats.decoded(file.schema_arrow.metadata, path)
        if not header.keys() >= {"name", "study", "presentation", "fingerprint"}:
            raise _damaged(path)
    return header


def _frame(content: bytes, path: Path) -> pd.DataFrame:
    with _parsing(path):
        return pq.ParquetFile(pa.BufferReader(content)).read(use_threads=False).to_pandas()


@contextmanager
def _parsing(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (OSError, KeyError, TypeError, ValueError, pa.ArrowException):
        raise _damaged(path) from None


def _damaged(path: Path) -> NotWhole:
    return NotWhole(f"{path} is damaged, or was not written by mcsim. Run its study again.")


def parquet_bytes(frame: pd.DataFrame, header: dict[str, Any]) -> bytes:
    """A Parquet file that holds its header and its own checksum."""
    table, sink = pa.Table.from_pandas(frame, preserve_index=False), pa.BufferOutputStream()
    table = table.replace_schema_metadata(formats.encoded(header))
    with pq.ParquetWriter(sink, table.schema, compression="zstd") as writer:
        writer.write_table(table)
        writer.add_key_value_metadata({b"checksum": formats.BLANK_SEAL})
    return formats.sealed(sink.getvalue().to_pybytes())


def tidy(design: "Design", records: Sequence[tuple[Any, ...]], columns: list[str]) -> pd.DataFrame:
    """Records that begin with a cell's number, as a table that begins with the grid's axes."""
    frame = pd.DataFrame(list(records), columns=["cell", *columns])
    numbers = frame.pop("cell").tolist()
    axes = {axis: [labels[number] for number in numbers] for axis, labels in design.columns.items()}
    return pd.concat([pd.DataFrame(axes), frame], axis=1)


def axes_of(frame: pd.DataFrame) -> list[str]:
    return list(frame.columns[: frame.columns.get_loc("method")])


def subset(frame: pd.DataFrame, wanted: Mapping[str, Any]) -> pd.DataFrame:
    for name, value in wanted.items():
        if name in frame:
            allowed = list(value) if isinstance(value, list | tuple) else [value]
            frame = frame[frame[name].isin([*allowed, *map(str, allowed)])]
    return frame
