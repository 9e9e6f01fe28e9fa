"""Compiled loops on disk. Whatever goes wrong here costs only the time to compile again.

numba's own cache keeps the old body of a callee edited in another file, raises when a write fails,
and has paths too long for Windows. Here a file is named by a digest of all that it depends on.
"""

import hashlib
import pickle
import sys
from contextlib import suppress
from pathlib import Path
from types import FunctionType
from typing import Any

import numba
import numpy as np
from numba.core import serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys

from mcsim.common.cache import folder
from mcsim.common.files import write_atomically


class DiskCache(NullCache):
    def __init__(self, function: FunctionType, stamp: bytes) -> None:
        code, constants = function.__code__, [c.cell_contents for c in function.__closure__ or ()]
        versions = numba.__version__, np.__version__, sys.version_info[:2], numba.config.BOUNDSCHECK
        self._identity = stamp, code.co_qualname, code.co_firstlineno, constants, versions

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(Exception):
            # Loaded code needs only the allocator. numba's own cache imports all that it can
            # compile, which takes longer than a small study does.
            rtsys.initialize(context)
            stored = pickle.loads(self._path(signature, context.codegen()).read_bytes())
            return CompileResult._rebuild(context, *stored)
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(Exception):
            if not result.library.has_dynamic_globals:
                path = self._path(signature, result.codegen)
                write_atomically(path, serialize.dumps(result._reduce()))

    def _path(self, signature: Any, codegen: Any) -> Path:
        key = repr((self._identity, [str(each) for each in signature], codegen.magic_tuple()))
        return folder() / f"{hashlib.blake2b(key.encode(), digest_size=10).hexdigest()}.nbc"
