"""The folder for what is slow to make and the same in every study, such as compiled loops.

Whatever goes wrong with it costs only the time to make those things again.
"""

import hashlib
import os
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path

from mcsim.common.files import write_atomically
from mcsim.errors import InputError, RunError


@cache
def folder() -> Path:
    users = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or "~/.cache"
    roots = os.environ.get("NUMBA_CACHE_DIR"), users, str(Path(__file__).with_name("__pycache__"))
    for root in filter(None, roots):
        with suppress(OSError, RuntimeError):
            place = Path(root, "mcsim").expanduser()
            place.mkdir(parents=True, exist_ok=True)
            if os.access(place, os.W_OK):
                return place
    raise PermissionError("no folder can hold the cache")


def cached_bytes(key: bytes, make: Callable[[], bytes]) -> bytes:
    """The bytes that are cached under `key`, or else those that `make` gives.

    The key must hold all that the result depends on, its code included.
    """
    name = f"{hashlib.blake2b(key, digest_size=10).hexdigest()}.z"
    with suppress(OSError, zlib.error):  # zlib's checksum finds a damaged file
        return zlib.decompress((folder() / name).read_bytes())
    content = make()
    with suppress(OSError, InputError, RunError):
        write_atomically(folder() / name, zlib.compress(content, 0))
    return content
