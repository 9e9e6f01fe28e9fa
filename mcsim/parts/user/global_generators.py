"""numpy's and Python's global generators, which users' code draws from in many indirect ways."""

import random

import numpy as np

GENERATORS = {"numpy": np.random.rand.__self__, "python": random.random.__self__}  # type: ignore[attr-defined]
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
