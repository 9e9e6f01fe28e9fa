"""Users' functions under numba, called from a compiled loop. Imported only if there are any."""

import ctypes
import inspect
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import permutations
from typing import Any

import numba
import numpy as np
from numba import literal_unroll, types
from numba.core.errors import NumbaError, UnsupportedBytecodeError
from numba.extending import overload

from mcsim.common.part import Array
from mcsim.errors import InputError
from mcsim.numerics.lanes.jit import names_in, rebound
from mcsim.parts.user.fingerprint import is_users_file

COMPILER_ERRORS = (NumbaError, UnsupportedBytecodeError)
_NUMBERS = (int, float, np.number, np.ndarray)


def jitted(function: Any, callers: tuple[Any, ...] = ()) -> Any:
    """With the user's functions that it calls. Indices are checked, as they are in Python."""
    if not inspect.isfunction(function) or function in callers:
        return function

    def callee(value: Any) -> Any:
        own = inspect.isfunction(value) and (
            value.__module__ == function.__module__ or is_users_file(value.__code__.co_filename)
        )
        if own:
            return jitted(value, (*callers, function))
        return uniform(value) if type(value) is list else value  # numba reads no global list

    return numba.njit(rebound(function, callee), error_model="numpy", boundscheck=True)


def uniform(value: Any) -> Any:
    """A list of numbers, or of such lists, as items of one type. Anything else is left as it is.

    numba indexes a tuple with a variable only if its items are alike, which 0.5 and 0 are not.
    """
    if type(value) not in (list, tuple):
        return value
    if not value:
        return np.empty(0)
    kinds = {type(number) for number in _leaves(value)}
    if not all(issubclass(kind, int | float | np.integer | np.floating) for kind in kinds):
        return value
    rows = [each for each in value if type(each) in (list, tuple)]
    if len(rows) == len(value) and len({*map(len, rows)}) > 1:
        whole = all(issubclass(kind, int | np.integer) for kind in kinds)
        return tuple(np.array(row, int if whole else float) for row in rows)
    if len(kinds) == 1 and type(value) is tuple and list not in map(type, rows):
        return value
    return _as_tuples(value, kinds.pop() if len(kinds) == 1 else float)


def _leaves(value: Any) -> list[Any]:
    if type(value) in (list, tuple):
        return [leaf for item in value for leaf in _leaves(item)]
    return [value]


def _as_tuples(value: Any, kind: type) -> Any:
    if type(value) in (list, tuple):
        return tuple(_as_tuples(item, kind) for item in value)
    return kind(value)


@contextmanager
def short_errors(name: str) -> Iterator[None]:
    try:
        yield
    except COMPILER_ERRORS as error:
        text = re.sub(r"\x1b\[[\d;]*m", "", str(error))
        causes = [line.strip(" >:") for line in text.splitlines() if line.strip()]
        cause = next((line for line in causes if not line.startswith("Failed in")), "")
        if cause.startswith("No implementation of"):
            function = re.search(r">>> (.*)", text)
            cause = f"it has no {function[1]}" if function else cause
        if "Resolution failure" in cause:
            cause = "it takes no such arguments there, as mean and std take no axis"
        places = re.findall(r'File "(.*)", line (\d+)', text)
        own = [(file, line) for file, line in places if "site-packages" not in file]
        place = " at line {1} of {0}".format(*own[0]) if own else ""
        raise InputError(
            f"numba cannot compile {name}{place}: {cause[:200].rstrip('.')}. Rewrite that line, or "
            "run it uncompiled."
        ) from None


def call_often(
    function: Any, call: Callable[..., Any], samples: Sequence[Array], rows: Array, keys: Array
) -> list[Array] | None:
    """Each item of the result, with a call to a row; None unless it consists of numbers.

    `call(f, *data, rng=...)` hands f its arguments. Call i gets row `rows[i]` of each of `samples`,
    and the generator that `keys[i]` seeds, so the numbers are those of a Python loop.
    """
    count = max(len(rows), len(keys))
    inputs = np.hstack([each.reshape(len(each), -1) for each in samples] or [np.empty((1, 0))])
    buffer, rng = inputs[rows[0] if samples else 0].copy(), np.random.Generator(np.random.SFC64(0))
    data = _pieces(buffer, [each.shape[1:] for each in samples])
    bound = call(inspect.signature(function.py_func).bind, *data, rng=rng)
    bound.apply_defaults()
    arguments = tuple(bound.arguments.values())
    states, state = generator_states(keys), _state_of(rng)
    if len(states):
        state[:] = states[0]
    # Seeding numba's own global generator is slow, so it is done only where it may be used.
    seeds = keys.astype(np.uint32) if _may_draw_globally(function) else np.empty(0, np.uint32)
    first = function(*arguments)
    items = first if type(first) is tuple else (first,)
    if not all(isinstance(each, _NUMBERS) for each in items):
        return None
    results = np.empty((count, sum(map(np.size, items))))
    _loop(function, arguments, inputs, rows, buffer, states, state, seeds, results)
    return _pieces(results, [np.shape(each) for each in items])


def _pieces(flat: Array, shapes: Sequence[tuple[int, ...]]) -> list[Array]:
    edges = np.cumsum([0, *(int(np.prod(shape)) for shape in shapes)])
    spans = zip(edges, edges[1:], shapes, strict=False)
    return [flat[..., a:b].reshape(*flat.shape[:-1], *shape) for a, b, shape in spans]


def _state_of(rng: np.random.Generator) -> Array:
    address = rng.bit_generator.ctypes.state_address
    return np.ctypeslib.as_array(ctypes.cast(address, ctypes.POINTER(ctypes.c_uint64)), (5,))


def _may_draw_globally(function: Any, callers: tuple[Any, ...] = ()) -> bool:
    plain = function.py_func
    names = names_in(plain.__code__)
    used = [plain.__globals__[name] for name in names & plain.__globals__.keys()]
    callees = [each for each in used if hasattr(each, "py_func") and each not in callers]
    global_one = np.random.rand.__self__  # type: ignore[attr-defined]
    direct = any(each is np.random or getattr(each, "__self__", 0) is global_one for each in used)
    further = (_may_draw_globally(each, (*callers, function)) for each in callees)
    return "random" in names or direct or any(further)


@numba.njit
def _loop(
    function: Any,
    arguments: Any,
    inputs: Array,
    rows: Array,
    buffer: Array,
    states: Array,
    state: Array,
    seeds: Array,
    results: Array,
) -> None:
    for i in range(len(results)):
        for j in range(len(buffer)):
            buffer[j] = inputs[rows[i], j]
        for j in range(len(state) if len(states) else 0):
            state[j] = states[i, j]
        if len(seeds):
            np.random.seed(seeds[i])
        if _write(results[i], 0, function(*arguments)) != results.shape[1]:
            raise ValueError("the result does not always have the same length")


def _write(row: Array, at: int, value: Any) -> int:
    """Put the numbers of a value into a row from a place on, and return the next place."""
    raise NotImplementedError


@overload(_write, strict=False)
def _write_for(row: Any, at: Any, value: Any) -> Any:
    def items(row: Array, at: int, value: Any) -> int:
        for each in literal_unroll(value):
            at = _write(row, at, each)
        return at

    def array(row: Array, at: int, value: Any) -> int:
        for offset, each in enumerate(value.flat):
            if at + offset < len(row):
                row[at + offset] = each
        return at + value.size

    def number(row: Array, at: int, value: Any) -> int:
        if at < len(row):
            row[at] = value
        return at + 1

    if isinstance(value, types.BaseTuple):
        return items
    return array if isinstance(value, types.Array) else number


def generator_states(keys: Array) -> Array:
    """The states of `np.random.SFC64(key)` for many keys at once, at a hundredth of the cost.

    It follows numpy's documented seeding: O'Neill's mixing of a pool of four words, then twelve
    steps. Each key gets a row with SFC64's four words, and a zero which says that no half of an
    output is left over.
    """
    scramble, zeros = _scrambler(0x43B0D7E5, 0x931E8875), np.zeros(len(keys), np.uint32)
    halves = keys.astype(np.uint32), (keys >> 32).astype(np.uint32)
    pool = [scramble(word) for word in (*halves, zeros, zeros)]
    for source, target in permutations(range(4), 2):
        mixed = pool[target] * 0xCA01F9DD - scramble(pool[source]) * 0x4973F715
        pool[target] = mixed ^ mixed >> 16
    scramble = _scrambler(0x8B51F9DD, 0x58F38DED)
    words = [scramble(pool[i % 4]).astype(np.uint64) for i in range(6)]
    a, b, c = (words[i] | words[i + 1] << 32 for i in (0, 2, 4))
    for counter in range(1, 13):
        a, b, c = b ^ b >> 11, c + (c << 3), (c << 24 | c >> 40) + (a + b + counter)
    return np.column_stack([a, b, c, np.full_like(a, 13), np.zeros_like(a)])


def _scrambler(constant: int, factor: int) -> Callable[[Array], Array]:
    def scramble(words: Array) -> Array:
        nonlocal constant
        words = words ^ constant
        constant = constant * factor % 2**32
        words *= constant
        return words ^ words >> 16

    return scramble
