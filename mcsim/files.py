"""Writing files so that a crash, a full disk or a second writer never leaves half of one."""

import os
import uuid
from contextlib import suppress
from pathlib import Path

from mcsim.errors import InputError, RunError


def write_atomically(path: Path, content: bytes) -> Path:
    # Readers of a Parquet folder skip names that start with a dot.
    partial = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        partial.write_bytes(content)
        os.replace(partial, path)
    except OSError as error:
        raise RunError(
            f"cannot write {path}: {error.strerror}. Finished work is kept: make room or fix the "
            "permissions, then run the same command to go on."
        ) from None
    finally:
        with suppress(OSError):
            partial.unlink()
    return path


def require_writable(folder: Path) -> None:
    try:
        nearest = next(each for each in (folder, *folder.absolute().parents) if each.exists())
        writable = nearest.is_dir() and os.access(nearest, os.W_OK)
    except (OSError, ValueError):
        writable = False
    if not writable:
        raise InputError(f"{folder} is not a folder that can be written. Set another output_dir.")
