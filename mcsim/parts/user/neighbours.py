"""The modules beside a user's file: importable while the user's code runs, and never stale."""

import importlib
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from mcsim.common.process_state import on_import_path
from mcsim.parts.user.fingerprint import is_users_file

# The names of the modules that users' code has imported in this process.
_imported: set[str] = set()
_latest_load: list[str] = []


@contextmanager
def importable(folders: Sequence[str], load: str) -> Iterator[None]:
    """Let a user's code import from these folders, and note the modules that it imports.

    `load` identifies one reading of a study. When it changes, the modules that were imported for
    the earlier reading are forgotten, so that edits to them take effect.
    """
    with on_import_path(folders):
        if _latest_load[-1:] != [load]:
            _latest_load[:] = [load]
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
    """Unload the users' modules, so that the next import runs them again and sees any edit."""
    for name in _imported:
        sys.modules.pop(name, None)
    _imported.clear()
    importlib.invalidate_caches()
