"""Random numbers with one stream to a lane.

The generator is SplitMix64 (Steele, Lea and Flood 2014): number i of the stream with key k is
mix(k + iγ). Any stream can be reached directly, and eight advance in one vector.
"""

from typing import Any

import numpy as np
from scipy.special import ndtri

from mcsim.lanes.jit import compiled, inlined
from mcsim.lanes.simd import WIDTH, Vector, load, store, to_real
from mcsim.parts import Array, digest

_GAMMA = np.uint64(0x9E3779B97F4A7C15)
_FIRST, _SECOND = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)
_LOW_HALF = np.uint64(0xFFFFFFFF)


@inlined
def random_word(key: Vector, number: int) -> Vector:
    """Number `number` (from 0) of a stream, for one key or a vector of keys."""
    z = key + np.uint64(number + 1) * _GAMMA
    z = (z ^ (z >> np.uint64(30))) * _FIRST
    z = (z ^ (z >> np.uint64(27))) * _SECOND
    return z ^ (z >> np.uint64(31))


@inlined
def two_indices(word: Vector, size: int) -> tuple[Vector, Vector]:
    """Two independent indices below `size`, each uniform to within a relative size/2³²."""
    scale, half = np.uint64(size) & _LOW_HALF, np.uint64(32)
    return ((word >> half) * scale) >> half, ((word & _LOW_HALF) * scale) >> half


@inlined
def unit_interval(word: Vector) -> Vector:
    """A uniform number strictly between 0 and 1."""
    return (to_real(word >> np.uint64(12)) + 0.5) * 2.0**-52


@compiled
def _children(keys: Array, first: int, count: int) -> Array:
    children = np.empty(keys.size * count, np.uint64)
    for parent in range(keys.size):
        key, row = keys[parent], children[parent * count : (parent + 1) * count]
        for number in range(count):
            row[number] = random_word(key, first + number)
    return children


@compiled
def _uniform(keys: Array, count: int) -> Array:
    values = np.empty((count, keys.size))
    for t in range(count):
        for lane in range(0, keys.size, WIDTH):
            store(values, (t, lane), unit_interval(random_word(load(keys, lane), t)))
    return values


class Streams:
    """The random generator of a batch. Each draw is (count, lanes), and independent of the last."""

    def __init__(self, keys: Array) -> None:
        self._keys = keys
        self._draws = 0

    @classmethod
    def keyed(cls, identity: Any, numbers: range) -> "Streams":
        """The streams of replications `numbers`, keyed by any plain data."""
        root = np.array([int(digest(identity), 16)], np.uint64)
        return cls(root).split(numbers)

    def __len__(self) -> int:
        return self._keys.size

    def __getitem__(self, lanes: Any) -> "Streams":
        """Some lanes' streams, from their start."""
        return Streams(self._keys[lanes])

    def split(self, numbers: range) -> "Streams":
        """Children `numbers` of each stream, a stream's children side by side."""
        return Streams(_children(self._keys, numbers.start, len(numbers)))

    def keys(self) -> Array:
        """A fresh key for each lane, for a compiled loop to draw from with `random_word`."""
        self._draws += 1
        return _children(self._keys, self._draws - 1, 1)

    def uniform(self, count: int) -> Array:
        return _uniform(self.keys(), count)

    def normal(self, count: int) -> Array:
        values = self.uniform(count)
        return ndtri(values, out=values)
