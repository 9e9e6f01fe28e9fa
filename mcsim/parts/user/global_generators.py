"""numpy's and Python's global generators, which users' code draws from in many indirect ways."""

import io
import pickle
import random
from typing import Any

import cloudpickle
import numpy as np

_GENERATORS = {"numpy": np.random.rand.__self__, "python": random.random.__self__}  # type: ignore[attr-defined]
_MARK = 0x6D637369
_AFTER_THE_MARK = np.random.RandomState(_MARK).rand(), random.Random(_MARK).random()


def seed(key: int) -> None:
    np.random.seed([key & 0xFFFFFFFF, key >> 32])
    random.seed(key)


def mark() -> None:
    """Put them in a known state."""
    np.random.seed(_MARK)
    random.seed(_MARK)


def used_since_mark() -> bool:
    return (np.random.rand(), random.random()) != _AFTER_THE_MARK


class _Pickler(cloudpickle.Pickler):
    def persistent_id(self, value: Any) -> str | None:
        return next((name for name, each in _GENERATORS.items() if value is each), None)


class _Unpickler(pickle.Unpickler):
    def persistent_load(self, name: str) -> Any:
        return _GENERATORS[name]


def dumps(value: Any) -> bytes:
    """They go by name: a copy, as inside scipy's `norm`, would repeat its numbers in every task."""
    buffer = io.BytesIO()
    _Pickler(buffer).dump(value)
    return buffer.getvalue()


def loads(payload: bytes) -> Any:
    return _Unpickler(io.BytesIO(payload)).load()
