"""Reading and writing files that a crash, a full disk or another program may get in the way of."""

import errno
import os
import time
import uuid
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from mcsim.errors import InputError, RunError

# On Windows, virus scanners and backup programs lock a file for a moment. These are seconds.
_PAUSES = (0.02, 0.1, 0.4)


def read_patiently(path: Path) -> bytes:
    """Read a file, waiting briefly if it is locked. A lasting lock raises PermissionError."""
    for pause in _PAUSES:
        try:
            return path.read_bytes()
        except PermissionError:
            time.sleep(pause)
    return path.read_bytes()


def cannot_read(path: Path, error: OSError) -> str:
    remedy = "Check the disk that holds it"
    if isinstance(error, PermissionError):
        remedy = "Close any program that has it open, or else make it readable"
    return f"cannot read {path}: {error.strerror or error}. {remedy}, then try again."


def write_atomically(path: Path, content: bytes) -> Path:
    partial = _temporary(path.parent)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        partial.write_bytes(content)
        os.replace(partial, path)
    except OSError as error:
        raise _cannot_write(path, error, replacing=os.path.exists(partial)) from None
    finally:
        with suppress(OSError):
            partial.unlink()
    return path


def write_if_changed(path: Path, content: bytes) -> Path:
    """A file that would not change is left alone, so it may stay open in another program."""
    return path if _holds(path, content) else write_atomically(path, content)


def write_together(folder: Path, contents: Mapping[str, bytes | None]) -> None:
    """Write all of these files, or leave all as they were. A content of None removes the file.

    The last file is the one by which readers find the others. It is the first to go and the last
    to come back, so not even a killed process leaves it beside files that do not belong to it.
    """
    changed = [name for name, content in contents.items() if not _holds(folder / name, content)]
    if not changed:
        return
    last = list(contents)[-1]
    if changed == [last] and (content := contents[last]) is not None:
        write_atomically(folder / last, content)
        return
    paths = {folder / name: contents[name] for name in dict.fromkeys([*changed, last])}
    new = {path: _temporary(folder) for path, content in paths.items() if content is not None}
    old = {path: _temporary(folder) for path in reversed(paths) if os.path.isfile(path)}
    moves = [*old.items(), *((partial, path) for path, partial in new.items())]
    path, begun = folder, []
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path, partial in new.items():
            partial.write_bytes(paths[path] or b"")
        for source, target in moves:
            path = source if source in old else target
            begun.append((source, target))
            os.replace(source, target)
    except BaseException as error:
        # Undo the moves, the latest first. If one cannot be undone, stop there: the file by which
        # readers find the others then stays absent, so nobody reads a mixture.
        with suppress(OSError):
            for source, target in reversed(begun):
                if not os.path.lexists(source):
                    os.replace(target, source)
        if isinstance(error, OSError):
            raise _cannot_write(path, error, replacing=bool(begun)) from None
        raise
    finally:
        for leftover in (*new.values(), *old.values()):
            with suppress(OSError):
                leftover.unlink()


def _holds(path: Path, content: bytes | None) -> bool:
    if content is None:
        return not os.path.isfile(path)
    try:
        return path.read_bytes() == content
    except OSError:
        return False


def _temporary(folder: Path) -> Path:
    # Readers of a Parquet folder skip names that start with a dot.
    return folder / f".{uuid.uuid4().hex}.tmp"


def _cannot_write(path: Path, error: OSError, replacing: bool) -> RunError:
    """The error for a failed write, with its likeliest remedy.

    `replacing` means that the new content was written, and only moving it into place failed. The
    old file is then probably open in another program.
    """
    remedy = "make room" if error.errno == errno.ENOSPC else "make room or fix the permissions"
    if isinstance(error, PermissionError) and replacing:
        remedy = "close the file if it is open in Excel or a viewer, or else make it writable"
    return RunError(
        f"cannot write {path}: {error.strerror}. Finished work is kept: {remedy}, then run "
        "the same command to go on."
    )


def is_writable(folder: Path) -> bool:
    """Whether files can be made in it, once it is made itself."""
    try:
        nearest = next(each for each in (folder, *folder.absolute().parents) if each.exists())
        return nearest.is_dir() and os.access(nearest, os.W_OK)
    except (OSError, ValueError):
        return False


def require_writable(folder: Path) -> None:
    if not is_writable(folder):
        raise InputError(f"{folder} is not a folder that can be written. Set another output_dir.")
