"""The states of `np.random.SFC64(key)` for many keys at once, at a hundredth of the cost.

It follows numpy's documented seeding: O'Neill's mixing of a pool of four words, then twelve steps.
"""

from collections.abc import Callable
from itertools import permutations

import numpy as np

from mcsim.common.part import Array


def generator_states(keys: Array) -> Array:
    """A row for each key: SFC64's four words, and a zero for no half-used output."""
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
