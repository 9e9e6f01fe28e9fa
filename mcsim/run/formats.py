"""What every stored file says of itself: the version of its format, and its checksum."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mcsim.errors import InputError

FORMAT_VERSION = 2
_KEY = b"mcsim"
_SEAL_LABEL = b"mcsim-sha256:"
BLANK_SEAL = _SEAL_LABEL + 16 * b"0"


def encoded(header: Mapping[str, Any]) -> dict[bytes, bytes]:
    """The header as Parquet metadata, with the version of the format."""
    return {_KEY: json.dumps({"format_version": FORMAT_VERSION, **header}, default=_name).encode()}


def decoded(metadata: Mapping[bytes, bytes] | None, path: Path) -> dict[str, Any]:
    """The header in Parquet metadata. It raises KeyError or ValueError if the file is not ours."""
    header = json.loads((metadata or {})[_KEY])
    require_readable(header["format_version"], path)
    return header


def require_readable(version: int, path: Path) -> None:
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has result format {version}, which is newer than this mcsim can read "
            f"({FORMAT_VERSION}). Upgrade mcsim, or set another output_dir. Nothing was changed."
        )


def checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def sealed(content: bytes) -> bytes:
    """A file that holds BLANK_SEAL, with the checksum of all of it in place of the zeros."""
    head, _, tail = content.rpartition(BLANK_SEAL)
    return head + _SEAL_LABEL + checksum(content).encode() + tail


def seal_holds(content: bytes) -> bool | None:
    """Whether the file matches its checksum, or None if it has none, as in earlier releases."""
    head, label, tail = content.rpartition(_SEAL_LABEL)
    if not label:
        return None
    return sealed(head + BLANK_SEAL + tail[16:]) == content


def _name(value: Any) -> str:
    return getattr(value, "__name__", str(value))
