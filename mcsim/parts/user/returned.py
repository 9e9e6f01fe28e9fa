"""Reading what a user's statistic returns: numbers, a dict, or another library's result."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from mcsim.common.part import Array
from mcsim.parts.outcomes import OUTPUT

# A value for each name, as (lanes, components).
Named = dict[str, Array]

_SPELLINGS = {"pvalue": "p_value", "stat": "statistic", "low": "lower", "high": "upper"}
_NAMES = ("estimate", "se", "df", "statistic", "p_value", "lower", "upper", "influence")
_RESULTS = frozenset(_NAMES) - {"se", "df", "influence"}
FORMS = (
    "Return a number, a pair (estimate, se), or a dict or object with some of estimate, se, df, "
    "statistic, p_value, lower and upper, as in {'statistic': r[0], 'p_value': r[1]}. "
    "Several estimates go under one name: {'estimate': vector}."
)


class Unreadable(TypeError):
    def __init__(self, what: str) -> None:
        super().__init__(f"returns {what}. {FORMS}")


class Impossible(ValueError):
    """A result that can be read, and cannot be right."""


def floats(value: Any) -> Array:
    """Masked values are missing, whatever lies under the mask."""
    if isinstance(value, np.ma.MaskedArray):
        return np.ma.filled(value.astype(float), np.nan)
    if isinstance(value, tuple | list) and any(isinstance(v, np.ma.MaskedArray) for v in value):
        return np.array([floats(each) for each in value])
    return np.asarray(value, float)


def by_name(result: Any) -> dict[str, Any] | None:
    """None for plain numbers."""
    if isinstance(result, float | int | np.ndarray | np.generic | None) or type(result) is tuple:
        return None
    if isinstance(result, Mapping) or hasattr(result, "iloc"):
        spelt = {_SPELLINGS.get(key, key): value for key, value in result.items()}
        # Only a dict's other keys are outputs; a pandas pair is (estimate, se).
        if not isinstance(result, Mapping) and not _RESULTS & spelt.keys():
            return None
        return {key if key in _NAMES else f"{OUTPUT}{key}": value for key, value in spelt.items()}
    found = {key: getattr(result, key, None) for key in (*_SPELLINGS, *_NAMES)}
    named = {_SPELLINGS.get(k, k): v for k, v in found.items() if v is not None and not callable(v)}
    if isinstance(result, Sequence) and len(result) == 2 and named.keys() <= {"estimate", "se"}:
        return None
    return named if _RESULTS & named.keys() else None


def of_each(results: list[Any]) -> Named:
    """From one result for each sample. None is a failure, as NaN is."""
    first = next((each for each in results if each is not None), None)
    if first is None:
        return {"estimate": np.full((len(results), 1), np.nan)}
    if by_name(first) is None and not any(each is None for each in results):
        try:
            return _plain(floats(results).reshape(len(results), -1).T, first)
        except (TypeError, ValueError):
            pass  # one by one, the fault gets its name
    rows = [{} if each is None else _of_one(each) for each in results]
    blanks = {name: np.full_like(row[name], np.nan) for row in rows for name in row}
    return {name: np.array([row.get(name, blanks[name]) for row in rows]) for name in blanks}


def of_rows(values: Array) -> Named:
    """From plain numbers, with a sample to each row."""
    return _plain(values.T, values[0])


def of_batch(result: Any, lanes: int) -> Named:
    """From one result whose values have a sample to each row."""
    named = by_name(result)
    if named is None:
        values = np.atleast_2d(floats(result))
        if values.shape[1:] != (lanes,):
            raise Unreadable("no value for each sample")
        return _plain(values, result)
    arrays = _numbers(named)
    if "df" in arrays and arrays["df"].ndim == 0:
        arrays["df"] = np.full(lanes, arrays["df"])
    if any(each.shape[:1] != (lanes,) for each in arrays.values()):
        raise Unreadable("no value for each sample")
    return {name: each.reshape(lanes, -1) for name, each in arrays.items()}


def _of_one(result: Any) -> Named:
    named = by_name(result)
    if named is not None:
        numbers = _numbers(named)
        if "influence" in numbers:
            given, count = numbers["influence"], numbers.get("estimate", np.zeros(1)).size
            if given.shape[1:] != (count,) and (count > 1 or given.ndim != 1):
                raise Unreadable(
                    f"an influence of shape {given.shape}, and not a row for each date with a "
                    "column for each estimate"
                )
        return {name: each.ravel() for name, each in numbers.items()}
    try:
        values = floats(result).reshape(-1, 1)
    except (TypeError, ValueError):
        raise Unreadable(_described(result)) from None
    return {name: each[0] for name, each in _plain(values, result).items()}


def _plain(values: Array, example: Any) -> Named:
    if len(values) not in (1, 2):
        raise Unreadable(_described(example))
    return {name: row[:, None] for name, row in zip(("estimate", "se"), values, strict=False)}


def _numbers(named: dict[str, Any]) -> Named:
    if not _RESULTS & named.keys():
        keys = ", ".join(name.removeprefix(OUTPUT) for name in named)
        raise Unreadable(f"a dict with the keys {keys}" if keys else "an empty dict")
    if named.keys() & {"se", "p_value", "lower", "upper"} and "influence" in named:
        # A function that gives its own standard error or test needs no variance from mcsim.
        named = {f"{OUTPUT}{key}" if key == "influence" else key: named[key] for key in named}
    arrays = {}
    for name, value in named.items():
        try:
            arrays[name] = floats(value)
        except (TypeError, ValueError):
            if name in _NAMES:  # any other output that is no number is passed over
                raise Unreadable(f"{_described(value)} as its {name}") from None
    return arrays


def _described(value: Any) -> str:
    length = f" of length {len(value)}" if isinstance(value, tuple | list) else ""
    shape = f" of shape {value.shape}" if hasattr(value, "shape") else length
    return f"a value of type {type(value).__name__}{shape}"
