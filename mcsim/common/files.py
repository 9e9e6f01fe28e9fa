"""Writing files so that a crash, a full disk or a second writer never leaves half of one."""

import errno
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
        remedy = "make room" if error.errno == errno.ENOSPC else "make room or fix the permissions"
        # The folder took the partial file, so it is the old file that cannot be replaced.
        if isinstance(error, PermissionError) and os.path.exists(partial):
            remedy = "close the file if it is open in Excel or a viewer, or else make it writable"
        raise RunError(
            f"cannot write {path}: {error.strerror}. Finished work is kept: {remedy}, then run "
            "the same command to go on."
        ) from None
    finally:
        with suppress(OSError):
            partial.unlink()
    return path


def write_if_changed(path: Path, content: bytes) -> Path:
    """A file that would not change is left alone, so it may stay open in another program."""
    with suppress(OSError):
        if path.read_bytes() == content:
            return path
    return write_atomically(path, content)


def require_writable(folder: Path) -> None:
    try:
        nearest = next(each for each in (folder, *folder.absolute().parents) if each.exists())
        writable = nearest.is_dir() and os.access(nearest, os.W_OK)
    except (OSError, ValueError):
        writable = False
    if not writable:
        raise InputError(f"{folder} is not a folder that can be written. Set another output_dir.")
