"""A mark in a figure file's metadata, which shows that drawing it again would change nothing.

The mark is a digest of the rest of the file and of what it was drawn from: the results, the
presentation, this package's code and matplotlib's version.
"""

import hashlib
import json
import re
import zlib
from functools import cache
from importlib import metadata, resources
from pathlib import Path

from mcsim.run.summary_files import Summary

BLANK = "mcsim seal " + "0" * 32
_SEAL = re.compile(rb"mcsim seal [0-9a-f]{32}")


def origin_of(summary: Summary) -> bytes:
    """A digest of all that a figure is drawn from."""

    keys = ("presentation", "level", "false_nulls", "study")
    shown = {key: summary.header.get(key) for key in keys}
    frames = (summary.shown, summary.curves, summary.table["method"].drop_duplicates())
    parts = [_drawing_code(), json.dumps(shown), *(frame.to_csv(index=False) for frame in frames)]
    return hashlib.sha256("\0".join(parts).encode(errors="backslashreplace")).digest()


@cache
def _drawing_code() -> str:
    files = sorted(resources.files("mcsim.show.report").iterdir(), key=lambda file: file.name)
    sources = [file.read_text(encoding="utf-8") for file in files if file.name.endswith(".py")]
    return "".join([metadata.version("matplotlib"), *sources])


def sealed(content: bytes, origin: bytes) -> bytes:
    """A PDF or PNG file with its seal filled in. It must hold one already, perhaps a blank one."""
    blank = _stamped(content, BLANK)
    return _stamped(blank, BLANK[:-32] + hashlib.sha256(origin + blank).hexdigest()[:32])


def is_current(path: Path, origin: bytes) -> bool:
    try:
        content = path.read_bytes()
    except OSError:
        return False
    return bool(_SEAL.search(content)) and sealed(content, origin) == content


def _stamped(content: bytes, seal: str) -> bytes:
    found = _SEAL.search(content)
    if found is None:
        return content
    head, tail = content[: found.start()] + seal.encode(), content[found.end() :]
    if content.startswith(b"\x89PNG"):  # the seal ends a text chunk, whose checksum follows
        tail = zlib.crc32(head[head.rfind(b"tEXt") :]).to_bytes(4, "big") + tail[4:]
    return head + tail
