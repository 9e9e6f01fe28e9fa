"""The version of the result format, which every stored file states."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mcsim.errors import InputError

FORMAT_VERSION = 2
_KEY = b"mcsim"


def encoded(header: Mapping[str, Any]) -> dict[bytes, bytes]:
    """Parquet metadata."""
    return {_KEY: json.dumps({"format_version": FORMAT_VERSION, **header}, default=_name).encode()}


def decoded(metadata: Mapping[bytes, bytes] | None, path: Path) -> dict[str, Any]:
    """Raises KeyError or ValueError for a file that is not ours."""
    header = json.loads((metadata or {})[_KEY])
    require_readable(header["format_version"], path)
    return header


def require_readable(version: int, path: Path) -> None:
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has result format {version}, which is newer than this mcsim can read "
            f"({FORMAT_VERSION}). Upgrade mcsim, or set another output_dir. Nothing was changed."
        )


def _name(value: Any) -> str:
    return getattr(value, "__name__", str(value))
