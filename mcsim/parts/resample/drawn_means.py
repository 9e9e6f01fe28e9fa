"""The compiled loop that averages values drawn with replacement, without keeping the draws."""

import numpy as np

from mcsim.common.part import Array
from mcsim.numerics.lanes.jit import compiled
from mcsim.numerics.lanes.simd import WIDTH, empty, empty_words, flat, load, store
from mcsim.numerics.lanes.streams import random_word, two_indices

_DRAWS_AT_ONCE = 64  # even, since a random word gives two indices


@compiled
def drawn_means(source: Array, owners: Array, keys: Array, draws: int) -> Array:
    """For each lane, the mean of `draws` values from row `owners[lane]` of `source`.

    Indices are made eight at a time, but pass through memory to eight scalar sums: that is about
    1.5 times as fast as gathering the values into a vector.
    """
    choices, values, share = source.shape[1], flat(source), 1.0 / draws
    means = empty(owners.size + WIDTH)
    picks = empty_words((_DRAWS_AT_ONCE, WIDTH))
    for lane in range(0, owners.size, WIDTH):
        key, origin = load(keys, lane), load(owners, lane) * choices
        a = b = c = d = e = f = g = h = 0.0
        for first in range(0, draws, _DRAWS_AT_ONCE):
            count = min(_DRAWS_AT_ONCE, draws - first)
            for pair in range((count + 1) // 2):
                one, other = two_indices(random_word(key, first // 2 + pair), choices)
                store(picks, (2 * pair, 0), origin + one)
                store(picks, (2 * pair + 1, 0), origin + other)
            for k in range(count):
                a, b = a + values[picks[k, 0]], b + values[picks[k, 1]]
                c, d = c + values[picks[k, 2]], d + values[picks[k, 3]]
                e, f = e + values[picks[k, 4]], f + values[picks[k, 5]]
                g, h = g + values[picks[k, 6]], h + values[picks[k, 7]]
        for offset, total in enumerate((a, b, c, d, e, f, g, h)):
            means[np.uint64(lane + offset)] = total * share
    return means[: owners.size]
