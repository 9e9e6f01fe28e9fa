"""The compiled loops that copy randomly chosen rows of samples on to lanes."""

import numpy as np

from mcsim.common.part import Array
from mcsim.numerics.lanes.arrays import contiguous
from mcsim.numerics.lanes.jit import compiled, inlined
from mcsim.numerics.lanes.simd import (
    WIDTH,
    empty,
    empty_words,
    flat,
    gather,
    load,
    store,
    to_real,
    where,
)
from mcsim.numerics.lanes.streams import random_word, two_indices

# Where each lane has a sample of its own, those of this many lanes stay in the cache.
_LANES_AT_ONCE = 256
_SHORT_BLOCK = 4


def by_sample(samples: Array, wrap: int = 0) -> Array:
    """(variables, T, n) to (n, variables, T + wrap), each sample in one piece of memory."""
    source = np.moveaxis(samples, -1, 0)
    return contiguous(np.concatenate([source, source[..., :wrap]], axis=-1) if wrap > 0 else source)


@inlined
def _copy_block(values: Array, starts: Array, block: Array, lane: int) -> None:
    """Vectors pay only where one set of starts serves many rows."""
    if len(block) <= _SHORT_BLOCK:
        for offset in range(len(block)):
            shifted = values[offset:]
            for i in range(len(starts)):
                block[offset, lane + i] = shifted[starts[i]]
    else:
        for i in range(0, len(starts), WIDTH):
            start = load(starts, i)
            for offset in range(len(block)):
                store(block, (offset, lane + i), gather(values, start, offset))


@compiled
def gather_blocks(
    source: Array, owners: Array, keys: Array, length: int, block: int, choices: int, step: int
) -> Array:
    """Join blocks that start at `step` times a uniform number below `choices`."""
    _, variables, rows = source.shape
    resamples, starts = empty((variables, length, owners.size)), empty_words((2, _LANES_AT_ONCE))
    for lane in range(0, owners.size, _LANES_AT_ONCE):
        count = min(_LANES_AT_ONCE, owners.size - lane)
        for number, first in enumerate(range(0, length, block)):
            if number % 2 == 0:  # a random word gives the starts of two blocks
                for i in range(0, count, WIDTH):
                    word = random_word(load(keys, lane + i), number // 2)
                    one, other = two_indices(word, choices)
                    origin = load(owners, lane + i) * (variables * rows)
                    store(starts, (0, i), origin + one * step)
                    store(starts, (1, i), origin + other * step)
            for variable in range(variables):
                values = flat(source)[variable * rows :]
                target = resamples[variable, first : first + block]
                _copy_block(values, starts[number % 2, :count], target, lane)
    return resamples


@compiled
def gather_runs(source: Array, owners: Array, keys: Array, length: int, restart: float) -> Array:
    """Walk along a doubled sample, jumping to a uniform row with probability `restart`."""
    _, variables, rows = source.shape
    resamples = empty((variables, length, owners.size))
    positions = empty_words(owners.size)  # unread before the first jump, which is certain
    for t in range(length):
        threshold = 2.0**32 * (restart if t else 1.0)
        for lane in range(0, owners.size, WIDTH):
            word = random_word(load(keys, lane), t)
            fresh = load(owners, lane) * (variables * rows) + two_indices(word, length)[0]
            jumps = to_real(word & np.uint64(0xFFFFFFFF)) < threshold
            position = where(jumps, fresh, load(positions, lane) + 1)
            store(positions, lane, position)
            for variable in range(variables):
                store(resamples, (variable, t, lane), gather(source, position, variable * rows))
    return resamples
