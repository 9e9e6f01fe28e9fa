"""The decorator for compiled loops, with a cache that cannot go stale."""

import hashlib
import os
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba

_sources: dict[str, set[Path]] = {"mcsim.lanes.simd": {Path(__file__).with_name("simd.py")}}


def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile with IEEE arithmetic (no fastmath; 1/0 is inf), cached on disk where possible."""
    folder = _cache_folder(frozenset(_source_files(function)))
    if folder is None:
        return numba.njit(function, error_model="numpy")
    previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        return numba.njit(function, error_model="numpy", cache=True)
    finally:
        numba.config.CACHE_DIR = previous


def inlined(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a small helper of compiled loops into its callers."""
    _source_files(function)
    return numba.njit(function, error_model="numpy", forceinline=True, no_cpython_wrapper=True)


def _source_files(function: Callable[..., Any]) -> set[Path]:
    """The function's file and those of the compiled code it may call.

    numba watches only the first, and would keep the old body of a callee edited elsewhere.
    """
    files = {Path(function.__code__.co_filename)}
    for value in function.__globals__.values():
        files |= _sources.get(getattr(value, "__module__", ""), set())
    _sources[function.__module__] = files
    return files


@cache
def _cache_folder(files: frozenset[Path]) -> Path | None:
    stamp = hashlib.blake2b(b"".join(file.read_bytes() for file in sorted(files)), digest_size=8)
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    package_cache = str(Path(__file__).with_name("__pycache__"))
    for root in filter(None, (os.environ.get("NUMBA_CACHE_DIR"), package_cache, user_cache)):
        folder = Path(root, "mcsim", stamp.hexdigest())
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError:
            continue
        if os.access(folder, os.W_OK):
            return folder
    return None
