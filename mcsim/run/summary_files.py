"""A run's folder under results/: its summary, and the smaller tables beside it."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from mcsim.common.files import write_atomically, write_if_changed
from mcsim.common.part import digest
from mcsim.errors import InputError
from mcsim.run import formats

if TYPE_CHECKING:
    from mcsim.compose.design.design import Design

_BESIDE = ("averages", "notes", "failures", "curves", "sources")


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
        path = folder / "summary.parquet"
        try:
            header = formats.decoded(pq.read_schema(path).metadata, path)
            files = {name: folder / f"{name}.parquet" for name in _BESIDE}
            beside = {name: _read(file) for name, file in files.items() if file.exists()}
            return cls(_read(path), header, **beside)
        except InputError:
            raise
        except (OSError, KeyError, ValueError):
            raise InputError(f"{path} is missing or damaged. Run its study again.") from None

    @classmethod
    def if_current(cls, folder: Path, header: dict[str, Any]) -> "Summary | None":
        """The stored summary, if it is whole and was made from just what this header stands for."""
        with suppress(InputError):
            stored = cls.open(folder)
            expected = header | {"tables": stored._tables()}
            if formats.decoded(formats.encoded(expected), folder) == stored.header:
                return replace(stored, header=header)
        return None

    def _tables(self) -> list[str]:
        return [name for name in _BESIDE if not getattr(self, name).empty]

    def save(self, folder: Path) -> tuple[list[Path], Path | None]:
        """Returns the files written, and where the results of another design were moved, if any."""
        moved = self._set_aside_other_design(folder)
        written = []
        for name in _BESIDE:
            frame, path = getattr(self, name), folder / f"{name}.parquet"
            if frame.empty:
                path.unlink(missing_ok=True)
            else:
                written.append(write_if_changed(path, parquet_bytes(frame, {})))
        header = self.header | {"tables": self._tables()}
        path = write_if_changed(folder / "summary.parquet", parquet_bytes(self.table, header))
        return [path, *(each for each in written if each.stem != "sources")], moved

    def _set_aside_other_design(self, folder: Path) -> Path | None:
        path = folder / "summary.parquet"
        if not path.exists():
            return None
        previous = digest((stored_header(folder) or {}).get("fingerprint", path.read_bytes().hex()))
        if previous == digest(self.header["fingerprint"]):
            return None
        target = folder / "replaced" / previous
        for file in (f"{name}.parquet" for name in (*_BESIDE, "summary")):
            with suppress(FileNotFoundError):
                write_atomically(target / file, (folder / file).read_bytes())
        return target


def stored_header(folder: Path) -> dict[str, Any] | None:
    """Refuses a summary of a newer format, which must not be overwritten."""
    path = folder / "summary.parquet"
    try:
        return formats.decoded(pq.read_schema(path).metadata, path)
    except InputError:
        raise
    except (OSError, KeyError, ValueError):
        return None


def _read(path: Path) -> pd.DataFrame:
    with pq.ParquetFile(path) as file:
        return file.read(use_threads=False).to_pandas()


def parquet_bytes(frame: pd.DataFrame, header: dict[str, Any]) -> bytes:
    table, sink = pa.Table.from_pandas(frame, preserve_index=False), pa.BufferOutputStream()
    pq.write_table(table.replace_schema_metadata(formats.encoded(header)), sink, compression="zstd")
    return sink.getvalue().to_pybytes()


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
