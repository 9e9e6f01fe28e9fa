"""Random numbers with one stream to a lane.

The generator is SplitMix64 (Steele, Lea and Flood 2014): number i of the stream with key k is
mix(k + iγ). Any stream can be reached directly, and eight advance in one vector.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from mcsim.common.part import Array, digest
from mcsim.numerics.lanes.jit import compiled, inlined
from mcsim.numerics.lanes.simd import WIDTH, Vector, empty, empty_words, load, store, to_real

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
    children = empty_words(keys.size * count)
    for parent in range(keys.size):
        key = keys[parent]
        for number in range(count):
            children[parent * count + number] = random_word(key, first + number)
    return children


@compiled
def _uniform(keys: Array, count: int) -> Array:
    values = empty((count, keys.size))
    for t in range(count):
        for lane in range(0, keys.size, WIDTH):
            store(values, (t, lane), unit_interval(random_word(load(keys, lane), t)))
    return values


def _ziggurat() -> Array:
    """Right edges of 256 layers of equal area under exp(−x²/2) (Marsaglia and Tsang 2000)."""
    tail = 3.6541528853610088
    height = math.exp(-tail * tail / 2)
    area = tail * height + math.sqrt(math.pi / 2) * math.erfc(tail / math.sqrt(2))
    edges = [area / height, tail]
    for _ in range(254):
        height += area / edges[-1]
        edges.append(math.sqrt(-2 * math.log(height)))
    return np.array([*edges, 0.0])


_EDGES = _ziggurat()
_HEIGHTS = np.array([math.exp(-edge * edge / 2) for edge in _EDGES])


@inlined
def _fraction(word: int) -> float:
    return (np.int64(word >> np.uint64(12)) + 0.5) * 2.0**-52


@compiled
def _normal(keys: Array, count: int, edges: Array, heights: Array) -> Array:
    """All but 1.5% of points fall well inside their layer. Those that do not are settled singly."""
    values, layers = empty((count, keys.size)), empty_words(keys.size)
    for t in range(count):
        for lane in range(0, keys.size, WIDTH):
            word = random_word(load(keys, lane), t)
            store(layers, lane, word & np.uint64(255))
            store(values, (t, lane), 2.0 * unit_interval(word) - 1.0)
        for lane in range(keys.size):
            layer = layers[lane]
            x = values[t, lane] * edges[layer]
            if abs(x) >= edges[layer + np.uint64(1)]:
                x = _one_normal(random_word(keys[lane], t), edges, heights)
            values[t, lane] = x
    return values


@inlined
def _one_normal(word: int, edges: Array, heights: Array) -> float:
    """A rejected word seeds its own retries, so later numbers stay where they are."""
    while True:
        layer = np.int64(word & np.uint64(255))
        x = (2 * _fraction(word) - 1) * edges[layer]
        if abs(x) < edges[layer + 1]:
            return x
        if layer == 0:
            excess, limit = 1.0, 0.0
            while excess * excess > limit:
                excess = -math.log(_fraction(random_word(word, 0))) / edges[1]
                limit = -2 * math.log(_fraction(random_word(word, 1)))
                word = random_word(word, 2)
            return math.copysign(edges[1] + excess, x)
        low, high = heights[layer], heights[layer + 1]
        if low + _fraction(random_word(word, 0)) * (high - low) < math.exp(-x * x / 2):
            return x
        word = random_word(word, 1)


class Streams:
    """The random generator of a batch. Each draw is (count, lanes), and independent of the last."""

    def __init__(self, keys: Array, lineage: tuple[Array, range] | None = None) -> None:
        self._keys, self._lineage = keys, lineage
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
        return Streams(_children(self._keys, numbers.start, len(numbers)), (self._keys, numbers))

    def child(self, numbers: Array) -> "Streams":
        """One child of each stream, with its own number. It is the child that `split` gives."""
        return Streams(_children(self._keys + numbers.astype(np.uint64) * _GAMMA, 0, 1))

    def apart(self, purpose: str) -> "Streams":
        """A further stream for each lane, which no draw from these streams ever meets."""
        return Streams(_children(self._keys, 2**40 + int(digest(purpose)[:8], 16), 1))

    def keys(self) -> Array:
        """A fresh key for each lane, for a compiled loop to draw from with `random_word`."""
        self._draws += 1
        return _children(self._keys, self._draws - 1, 1)

    def in_groups(self, size: int) -> Iterator[tuple[int, int, slice, slice]]:
        """For drawing many at a time: each group's key and size, its lanes, and their draws.

        Groups are fixed runs of children, however the lanes are cut into batches. Child 0 stands
        alone, since warp speed needs no other.
        """
        self._draws += 1
        parents, numbers = self._lineage or (self._keys, range(1))
        keys, start = _children(parents ^ _FIRST, self._draws, 1), numbers.start
        while start < numbers.stop:
            first = max(start // size * size, 1) if start else 0
            stop = (start // size + 1) * size if start else 1
            count = min(stop, numbers.stop) - start
            for row, key in enumerate(_children(keys, first, 1).tolist()):
                lane, draw = row * len(numbers) + start - numbers.start, start - first
                yield key, stop - first, slice(lane, lane + count), slice(draw, draw + count)
            start = stop

    def uniform(self, count: int) -> Array:
        return _uniform(self.keys(), count)

    def normal(self, count: int) -> Array:
        return _normal(self.keys(), count, _EDGES, _HEIGHTS)

    def indices(self, count: int, size: int) -> Array:
        """Integers from 0 to size − 1."""
        return (self.uniform(count) * size).astype(np.int64)
