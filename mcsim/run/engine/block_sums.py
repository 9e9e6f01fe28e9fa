"""A shortcut for a regression coefficient under blocks of one length.

Least squares on a resample, and its variance from block sums, need only each block's sums of xx′
and xû. Those are tabulated once for a sample, so a resample costs one row of the table for each of
its blocks, and is never written out. The blocks drawn are those of `gather_blocks`.
"""

import numpy as np

from mcsim.common.part import Array
from mcsim.numerics.lanes.arrays import contiguous, invert_in_place, mean
from mcsim.numerics.lanes.jit import compiled, inlined
from mcsim.numerics.lanes.simd import (
    WIDTH,
    Vector,
    empty,
    empty_words,
    flat,
    fma,
    gather,
    load,
    pair_sums,
    registers,
    splat,
    store,
    where,
    workspace,
    zeros,
)
from mcsim.numerics.lanes.streams import Streams, random_word, two_indices
from mcsim.numerics.linear_models.least_squares import least_squares
from mcsim.parts.jobs import Resampled
from mcsim.parts.resample.base import BlockLayout
from mcsim.parts.resample.gather import by_sample

# With fewer resamples the table costs more than it saves, and with more values it leaves the cache.
_FEWEST_RESAMPLES, _LARGEST_TABLE = 30, 2**21
_LANES = np.arange(WIDTH)
_HALF = WIDTH // 2  # running sums at a time; eight would not fit in the registers of AVX2


def suits(job: Resampled, variables: int, T: int) -> bool:
    """It depends on the job alone, so that a job's bits are the same whatever runs beside it."""
    scalar = job.statistic.single_restriction(variables) is not None
    worthwhile = job.B >= _FEWEST_RESAMPLES and T * variables**2 <= _LARGEST_TABLE
    return scalar and worthwhile and job.root != "studentized"


class SummedBlocks:
    def __init__(self, contrast: Array, samples: Array, layout: BlockLayout) -> None:
        level = mean(samples[1:])
        residuals = least_squares(samples).residuals()
        # Centred regressors and residuals keep the sums accurate far from the origin.
        columns = np.array([np.ones_like(residuals), *(samples[1:] - level[:, None]), residuals])
        self.columns, self.layout = by_sample(columns, layout.wrap), layout
        slopes = contrast[1:, None] - contrast[0] * level
        self.contrasts = contiguous(np.insert(slopes, 0, contrast[0], axis=0).T)

    def refit(self, owners: Array, streams: Streams, with_variance: bool) -> tuple[Array, Array]:
        """θ* − θ̂ and the variance of θ*, each (samples, B), from B streams for each sample."""
        columns, (length, block, starts, _) = self.columns[owners], self.layout
        keys, draws = streams.keys().reshape(len(columns), -1), (len(starts), starts.step)
        return _refit(columns, self.contrasts[owners], keys, length, block, *draws, with_variance)


@inlined
def _place(i: int, j: int) -> int:
    """Where the product of columns i ≥ j lies in a row of the table."""
    return i * (i + 1) // 2 + j


@inlined
def _tabulate(
    columns: Array, block: int, last: int, step: int, running: Array, table: Array
) -> None:
    """A row for each whole block, then one for each block cut to `last` rows, then one of zeros."""
    k, choices = len(columns) - 1, len(table) // 2
    for t in range(columns.shape[1]):
        for i in range(k + 1):
            for j in range(min(i + 1, k)):
                at = _place(i, j)
                running[t + 1, at] = running[t, at] + columns[i, t] * columns[j, t]
    for part in range(table.shape[1]):
        for choice in range(choices):
            start, at = choice * step, part * WIDTH
            before = load(running, (start, at))
            table[choice, part] = load(running, (start + block, at)) - before
            table[choices + choice, part] = load(running, (start + last, at)) - before
        table[-1, part] = splat(0.0)


@inlined
def add_rows(table: Array, picks: Array, totals: Array) -> None:
    """`picks` is (blocks, 8): the rows that each of eight resamples draws."""
    for part in range(table.shape[1]):
        for first in range(0, WIDTH, _HALF):
            sums = registers(_HALF)
            for number in range(len(picks)):
                for i in range(_HALF):
                    sums[i] += table[picks[number, first + i], part]
            for i in range(_HALF):
                store(totals, (first + i, part * WIDTH), sums[i])


@inlined
def _solve(totals: Array, contrast: Array, room: Array, weights: Array) -> Vector:
    """θ* − θ̂. The `weights` turn a row of the table into that block's sum of c′(X′X)⁻¹xû*."""
    k, lanes = len(contrast), load(_LANES, 0) * totals.shape[1]
    inverse, shift, direction = room[: k * k], room[k * k :], room[k * k + k :]
    for i in range(k):
        for j in range(i + 1):
            inverse[i * k + j] = inverse[j * k + i] = gather(totals, lanes, _place(i, j))
    invert_in_place(inverse, k, shift)
    deviation = splat(0.0)
    for i in range(k):
        shift[i] = direction[i] = splat(0.0)
    for j in range(k):
        cross = gather(totals, lanes, _place(k, j))
        for i in range(k):
            shift[i] = fma(inverse[i * k + j], cross, shift[i])
            direction[i] = fma(inverse[i * k + j], contrast[j], direction[i])
    for i in range(k):
        deviation = fma(contrast[i], shift[i], deviation)
        store(weights, (_place(k, i), 0), direction[i])
        for j in range(i + 1):
            both = direction[i] * shift[j] + direction[j] * shift[i]
            store(weights, (_place(i, j), 0), both * (-0.5 if i == j else -1.0))
    return deviation


@inlined
def _squared_sums(table: Array, picks: Array, weights: Array, own: Array) -> Vector:
    """Σ (weights · row)² over each resample's blocks. `own` is room for one row."""
    squares, entries = registers(WIDTH), load(_LANES, 0) * WIDTH
    for lane in range(WIDTH):
        for part in range(len(own)):
            own[part] = gather(weights, entries, part * WIDTH * WIDTH + lane)
        total = splat(0.0)
        for first in range(0, len(picks), WIDTH):
            sums = pair_sums(
                _four_products(table, picks, first, lane, own),
                _four_products(table, picks, first + _HALF, lane, own),
            )
            total = fma(sums, sums, total)
        squares[lane] = total
    return pair_sums(_pairs_across(squares), _pairs_across(squares[_HALF:]))


@inlined
def _four_products(table: Array, picks: Array, first: int, lane: int, own: Array) -> Vector:
    """own · row for four of one resample's blocks, each as the sum of a pair of lanes."""
    terms = registers(_HALF)
    for part in range(len(own)):
        for i in range(_HALF):
            terms[i] = fma(own[part], table[picks[first + i, lane], part], terms[i])
    return _pairs_across(terms)


@inlined
def _pairs_across(v: Array) -> Vector:
    """Lanes 2i and 2i + 1 of the result add up to the sum of the lanes of `v[i]`, for i < 4."""
    return pair_sums(pair_sums(v[0], v[1]), pair_sums(v[2], v[3]))


@compiled
def _refit(
    columns: Array,
    contrasts: Array,
    keys: Array,
    length: int,
    block: int,
    choices: int,
    step: int,
    with_variance: bool,
) -> tuple[Array, Array]:
    k, count = contrasts.shape[1], -(-length // block)
    last, parts = length - (count - 1) * block, -(-_place(k, k) // WIDTH)
    deviations, variances = empty(keys.shape), empty(keys.shape)
    running, totals = (
        zeros((columns.shape[2] + 1, parts * WIDTH)),
        empty((WIDTH, parts * WIDTH)),
    )
    table, weights = workspace((2 * choices + 1, parts)), zeros((parts * WIDTH, WIDTH))
    room, own = workspace((k * k + 2 * k,)), workspace((parts,))
    picks = empty_words((-(-count // WIDTH) * WIDTH, WIDTH))
    for entry in range(picks.size):  # those past the last block stay on the row of zeros
        flat(picks)[entry] = 2 * choices
    for sample in range(len(keys)):
        _tabulate(columns[sample], block, last, step, running, table)
        for lane in range(0, keys.shape[1], WIDTH):
            key = load(keys, (sample, lane))
            for number in range(0, count, 2):
                one, other = two_indices(random_word(key, number // 2), choices)
                store(picks, (number, 0), one)
                if number + 1 < count:
                    store(picks, (number + 1, 0), other)
            if last < block:
                store(picks, (count - 1, 0), load(picks, (count - 1, 0)) + choices)
            add_rows(table, picks[:count], totals)
            deviation = _solve(totals, contrasts[sample], room, weights)
            store(deviations, (sample, lane), deviation)
            if with_variance:
                # A resample that repeats one block has variance zero, but for rounding.
                squares = _squared_sums(table, picks, weights, own)
                rounding = deviation * deviation * 1e-20
                store(variances, (sample, lane), where(squares <= rounding, 0.0, squares))
    return deviations, variances
