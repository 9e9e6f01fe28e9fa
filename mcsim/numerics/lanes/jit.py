"""The decorators for compiled loops. numba is imported only when a loop first runs."""

import hashlib
from collections.abc import Callable
from functools import cache, cached_property
from importlib import import_module
from pathlib import Path
from types import CellType, CodeType, FunctionType
from typing import Any

# Every compiled loop depends on these files, so an edit to one of them empties the cache.
_ALWAYS = frozenset(
    str(Path(__file__).with_name(f"{name}.py"))
    for name in ("__init__", "jit", "compiler", "counter", "simd", "intrinsics")
)


class Deferred:
    """Stands for something of numba's, which is made when it is first needed."""

    def __init__(self, make: Callable[[], Any], files: frozenset[str] = _ALWAYS) -> None:
        self._make, self.files = make, files

    @cached_property
    def made(self) -> Any:
        return self._make()

    def __call__(self, *arguments: Any) -> Any:
        return self.made(*arguments)


def compiled(function: Any) -> Deferred:
    """Compile with IEEE arithmetic (no fastmath; 1/0 is inf), cached on disk where possible."""
    files = _source_files(function)
    stamp = b"".join(sorted(map(_digest, files)))
    return Deferred(lambda: _compiler().loop(function, stamp), files)


def inlined(function: Any) -> Deferred:
    """Compile a small helper of compiled loops into its callers."""
    return Deferred(lambda: _compiler().helper(function), _source_files(function))


def _compiler() -> Any:
    return import_module("mcsim.numerics.lanes.compiler")


def rebound(function: FunctionType, replacement: Callable[[Any], Any]) -> FunctionType:
    """A copy of the function that sees a replacement for each outside value that it uses."""
    names = function.__globals__
    used = {name: replacement(names[name]) for name in names_in(function.__code__) & names.keys()}
    cells = tuple(CellType(replacement(each.cell_contents)) for each in function.__closure__ or ())
    copy = FunctionType(function.__code__, names | used, None, function.__defaults__, cells)
    copy.__kwdefaults__ = function.__kwdefaults__
    return copy


def names_in(code: CodeType) -> set[str]:
    nested = (names_in(each) for each in code.co_consts if isinstance(each, CodeType))
    return set(code.co_names).union(*nested)


def _source_files(function: FunctionType) -> frozenset[str]:
    """The function's file and those of the compiled code that it may call."""
    callees = (each.files for each in function.__globals__.values() if isinstance(each, Deferred))
    return _ALWAYS.union([function.__code__.co_filename], *callees)


@cache
def _digest(file: str) -> bytes:
    return hashlib.blake2b(Path(file).read_bytes(), digest_size=8).digest()
