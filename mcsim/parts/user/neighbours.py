"""The modules beside a user's file: importable while the user's code runs, and never stale."""

import importlib
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from mcsim.common.process_state import on_import_path
from mcsim.parts.user.fingerprint import is_users_file

_imported: set[str] = set()  # by users' code, in this process
_loads: list[str] = []


@contextmanager
def importable(folders: Sequence[str], load: str) -> Iterator[None]:
    """`load` changes whenever a study is read. Modules of an earlier one are then imported anew."""
    with on_import_path(folders):
        if _loads[-1:] != [load]:
            _loads[:] = [load]
            forget()
        count = len(sys.modules)
        try:
            yield
        finally:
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
