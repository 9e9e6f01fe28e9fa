"""The modules beside a user's file: importable while the user's code runs, and never stale."""

import importlib
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from mcsim.parts.user.fingerprint import is_users_file

_imported: set[str] = set()  # by users' code, in this process
_loads: list[str] = []


@contextmanager
def importable(folders: Sequence[str], load: str) -> Iterator[None]:
    """`load` changes whenever a study is read. Modules of an earlier one are then imported anew."""
    if _loads[-1:] != [load]:
        _loads[:] = [load]
        forget()
    count, caching = len(sys.modules), sys.dont_write_bytecode
    # Cached bytecode would miss an edit that keeps the size, within one second.
    sys.path[:0], sys.dont_write_bytecode = folders, True
    try:
        yield
    finally:
        for folder in folders:
            sys.path.remove(folder)
        sys.dont_write_bytecode = caching
        for name in list(sys.modules)[count:] if len(sys.modules) > count else ():
            file = getattr(sys.modules[name], "__file__", None)
            if file and is_users_file(file) and file.startswith(tuple(folders)):
                _imported.add(name)


def forget() -> None:
    """The next import runs them afresh, and so sees any edit, to them or to what they read."""
    for name in _imported:
        sys.modules.pop(name, None)
    _imported.clear()
    importlib.invalidate_caches()
