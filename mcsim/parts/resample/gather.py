"""The compiled loops that copy randomly chosen rows of samples on to lanes."""

import numpy as np

from mcsim.common.part import Array
from mcsim.numerics.lanes.arrays import contiguous
from mcsim.numerics.lanes.jit import compiled, inlined
from mcsim.numerics.lanes.simd import WIDTH, gather, load, store, to_real, where
from mcsim.numerics.lanes.streams import random_word, two_indices

_SHORT_BLOCK = 5


def by_sample(samples: Array, wrap: int = 0) -> Array:
    """(variables, T, n) to (n, variables, T + wrap), each sample in one piece of memory."""
    source = np.moveaxis(samples, -1, 0)
    return contiguous(np.concatenate([source, source[..., :wrap]], axis=-1) if wrap > 0 else source)


@inlined
def _copy_block(values: Array, starts: Array, block: Array) -> None:
    """Vectors pay only where one set of starts serves many rows."""
    if len(block) <= _SHORT_BLOCK:
        for offset in range(len(block)):
            row, shifted = block[offset], values[offset:]
            for lane in range(len(starts)):
                row[lane] = shifted[starts[lane]]
    else:
        for lane in range(0, len(starts), WIDTH):
            start = load(starts, lane)
            for offset in range(len(block)):
                store(block, (offset, lane), gather(values, start, offset))


@compiled
def gather_blocks(
    source: Array, owners: Array, keys: Array, length: int, block: int, choices: int, step: int
) -> Array:
    """Join blocks that start at `step` times a uniform number below `choices`."""
    _, variables, rows = source.shape
    lanes = owners.size
    resamples = np.empty((variables, length, lanes))
    origins, starts = owners * (variables * rows), np.empty((2, lanes), np.uint64)
    for number, first in enumerate(range(0, length, block)):
        if number % 2 == 0:
            for lane in range(0, lanes, WIDTH):
                one, other = two_indices(random_word(load(keys, lane), number // 2), choices)
                store(starts, (0, lane), load(origins, lane) + one * step)
                store(starts, (1, lane), load(origins, lane) + other * step)
        for variable in range(variables):
            rest = source.ravel()[variable * rows :]
            _copy_block(rest, starts[number % 2], resamples[variable, first : first + block])
    return resamples


@compiled
def gather_runs(source: Array, owners: Array, keys: Array, length: int, restart: float) -> Array:
    """Walk along a doubled sample, jumping to a uniform row with probability `restart`."""
    _, variables, rows = source.shape
    resamples = np.empty((variables, length, owners.size))
    origins = owners * (variables * rows)
    positions = origins.copy()
    for t in range(length):
        threshold = 2.0**32 * (restart if t else 1.0)
        for lane in range(0, owners.size, WIDTH):
            word = random_word(load(keys, lane), t)
            fresh = load(origins, lane) + two_indices(word, length)[0]
            jumps = to_real(word & np.uint64(0xFFFFFFFF)) < threshold
            position = where(jumps, fresh, load(positions, lane) + 1)
            store(positions, lane, position)
            for variable in range(variables):
                store(resamples, (variable, t, lane), gather(source, position, variable * rows))
    return resamples
