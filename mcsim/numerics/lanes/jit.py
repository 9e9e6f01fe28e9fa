"""The decorators for compiled loops. numba is imported only when a loop first runs."""

import hashlib
from collections.abc import Callable
from functools import cache, cached_property
from pathlib import Path
from types import CellType, CodeType, FunctionType
from typing import Any

# Every compiled loop depends on these files, so an edit to one of them empties the cache.
_ALWAYS = frozenset(
    str(Path(__file__).with_name(f"{name}.py"))
    for name in ("__init__", "jit", "simd", "intrinsics")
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

    def make() -> Any:
        from mcsim.numerics.lanes.disk_cache import DiskCache

        dispatcher = _dispatcher(function)
        dispatcher._cache = DiskCache(function, stamp)
        return dispatcher

    return Deferred(make, files)


def inlined(function: Any) -> Deferred:
    """Compile a small helper of compiled loops into its callers."""
    options = {"forceinline": True, "no_cpython_wrapper": True}
    return Deferred(lambda: _dispatcher(function, **options), _source_files(function))


def _dispatcher(function: FunctionType, **options: Any) -> Any:
    import numba

    import mcsim.numerics.lanes.intrinsics  # noqa: F401  (it gives vectors their operators)

    plain = rebound(function, lambda value: value.made if isinstance(value, Deferred) else value)
    # numba names machine code by this name and a counter, which can coincide between processes.
    # Two variants of one loop, loaded from the cache, would then be taken for each other.
    constants = (repr(cell.cell_contents) for cell in function.__closure__ or ())
    plain.__qualname__ = "_".join([function.__qualname__, *constants])
    return numba.njit(plain, error_model="numpy", **options)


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
