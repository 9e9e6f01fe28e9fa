"""numpy's and Python's global generators, which users' code draws from in many indirect ways.

To learn whether a function draws from them, call `mark`, then the function, and then
`used_since_mark`.
"""

import random

import numpy as np

GENERATORS = {"numpy": np.random.rand.__self__, "python": random.random.__self__}  # type: ignore[attr-defined]
_MARK = 0x6D637369
_AFTER_THE_MARK = np.random.RandomState(_MARK).rand(), random.Random(_MARK).random()


def seed(key: int) -> None:
    """Seed both generators from a key of 64 bits."""

    np.random.seed([key & 0xFFFFFFFF, key >> 32])
    random.seed(key)


def mark() -> None:
    """Put both generators in a known state."""
    np.random.seed(_MARK)
    random.seed(_MARK)


def used_since_mark() -> bool:
    """Whether anything has drawn from either generator since `mark`. Asking draws from them too."""

    return (np.random.rand(), random.random()) != _AFTER_THE_MARK
