"""Bootstrap roots (θ* − centre)/se*, and the p-values and critical values they give.

A resample is degenerate if its estimate is missing or its variance is not positive. A missing
estimate gives the root `fallback`, a zero variance an infinite root, and a negative one no root.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mcsim.common.part import Array, Tail
from mcsim.numerics.lanes.jit import compiled, inlined
from mcsim.numerics.lanes.simd import WIDTH, empty, fabs, first_lanes, load, splat, tally

TAILS: tuple[Tail, ...] = ("two_sided", "equal_tailed", "left", "right")
_TWO_SIDED, _EQUAL_TAILED, _LEFT = 0, 1, 2
OPEN = -1.0
# Roots this close, relative to their usual size, are equal but for rounding.
TIED = 1e-11
AT_THE_LEVEL = 1e-12  # a p-value equal to the level rejects, however either was rounded


def rounding_of(roots: Array, estimates: Array, se: Array | float) -> Array:
    """How far rounding can move a root, by its own size and by that of the estimate behind it."""
    return np.nan_to_num(TIED * np.abs(roots) + 1e-13 * np.abs(estimates) / se, posinf=0.0)


@inlined
def _root(deviation: float, variance: float, fallback: float) -> float:
    if math.isnan(deviation):
        return fallback
    if variance == 0:
        return math.copysign(math.inf, deviation)
    return deviation / np.sqrt(variance)


@compiled
def roots_of(deviations: Array, variances: Array, fallback: float) -> Array:
    """Flat arrays in, a flat array out."""
    roots = empty(deviations.shape)
    for i in range(deviations.size):
        roots[i] = _root(deviations[i], variances[i], fallback)
    return roots


class Counts(NamedTuple):
    """What the resamples so far have shown: a row for each test, and a column for each sample."""

    above: Array
    below: Array
    counted: Array  # those that have a root
    degenerate: Array
    slack: Array  # within this, a root ties with the sample's
    p_value: Array  # OPEN until settled. Settled early, it is a bound on the same side of the level


class Tests(NamedTuple):
    """Test j uses variance `rows[j]` (none if negative) and the tail `TAILS[tails[j]]`."""

    rows: Array
    tails: Array
    levels: Array  # (tests, samples): at which a test may be settled early; NaN if it may not
    centres: Array  # likewise
    observed: Array  # the samples' own roots, likewise


@compiled
def count_extremes(
    estimates: Array,
    variances: Array,
    members: Array,
    tests: Tests,
    counts: Counts,
    fallback: float,
    drawn: int,
    left: int,
) -> None:
    """Take in more resamples of the samples `members`, after `drawn` and before `left` others.

    `estimates` is (members, B) and `variances` (V, members, B). The p-value is (1 + roots at least
    as extreme)/(1 + roots).
    """
    B = estimates.shape[1]
    rows, tails, levels, centres, observed = tests
    all_above, all_below, all_counted, degenerate, slacks, p = counts
    for i, sample in enumerate(members):
        for j in range(rows.size):
            if p[j, sample] != OPEN:
                continue
            row, centre, folded = rows[j], centres[j, sample], tails[j] == _TWO_SIDED
            value = abs(observed[j, sample]) if folded else observed[j, sample]
            if drawn == 0:
                slacks[j, sample] += TIED * (1.0 if row >= 0 else _scale(estimates[i], centre))
            low, high = value - slacks[j, sample], value + slacks[j, sample]
            # Signed squares order as the roots do, and need no division or square root.
            floor, ceiling = low * abs(low), high * abs(high)
            above = below = counted = 0
            for lane in range(0, B, WIDTH):
                d = load(estimates, (i, lane)) - centre
                v = load(variances, (row, i, lane)) if row >= 0 else splat(1.0)
                square = d * (d if folded else fabs(d))
                regular = (v > 0.0) & (d == d) & first_lanes(B - lane)
                above += tally(regular & (square >= floor * v))
                below += tally(regular & (square <= ceiling * v))
                counted += tally(regular)
            degenerate[j, sample] += B - counted
            for b in range(B if counted < B else 0):
                deviation = estimates[i, b] - centre
                variance = variances[row, i, b] if row >= 0 else 1.0
                if math.isnan(deviation) or not variance > 0:
                    root = _root(deviation, variance, fallback)
                    above += (abs(root) if folded else root) >= low
                    below += root <= high
                    counted += not math.isnan(root)
            all_above[j, sample] = above = above + all_above[j, sample]
            all_below[j, sample] = below = below + all_below[j, sample]
            all_counted[j, sample] = counted = counted + all_counted[j, sample]
            if math.isnan(value) or not (counted or left):
                p[j, sample] = np.nan
            elif counted:
                p[j, sample] = _settled(above, below, counted, left, tails[j], levels[j, sample])


@inlined
def _scale(estimates: Array, centre: float) -> float:
    """From the first few resamples only, which come together however the rest are drawn."""
    total = 0.0
    for b in range(min(len(estimates), WIDTH)):
        total += abs(estimates[b] - centre) if math.isfinite(estimates[b]) else 0.0
    return total / WIDTH


@inlined
def _settled(above: int, below: int, counted: int, left: int, tail: int, level: float) -> float:
    """The p-value is least if no resample to come is extreme, and greatest if all are.

    One that is left out puts it between the two (Besag and Clifford 1991, Biometrika 78, 301–304).
    """
    sides = 2 if tail == _EQUAL_TAILED else 1
    extreme = min(above, below) if sides == 2 else below if tail == _LEFT else above
    least = min(sides * (1 + extreme) / (1 + counted + left), 1.0)
    greatest = min(sides * (1 + extreme + left) / (1 + counted + left), 1.0)
    if left == 0 or least > level + AT_THE_LEVEL:
        return least
    return greatest if greatest <= level + AT_THE_LEVEL else OPEN


def critical_values(
    roots: Array, tail: Tail, levels: Sequence[float | Array]
) -> list[tuple[Array, Array]]:
    """For each level, the bounds outside which p ≤ level, from roots (samples, B).

    A level may have a value for each sample.
    """
    if not levels:
        return []
    ordered = np.sort(np.abs(roots) if tail == "two_sided" else roots, axis=1)
    samples, B = roots.shape
    counted = np.full(samples, B)
    if np.isnan(ordered[:, -1]).any():
        counted -= np.isnan(ordered).sum(axis=1)
    everything = np.arange(samples)
    ranks = tail_count(np.array(levels).reshape(len(levels), -1), tail, counted)
    lower = np.where(ranks > 0, ordered[everything, ranks - 1], -np.inf)
    upper = np.where(ranks > 0, ordered[everything, counted - np.maximum(ranks, 1)], np.inf)
    if tail == "two_sided":
        lower = -upper
    elif tail == "left":
        upper[:] = np.inf
    elif tail == "right":
        lower[:] = -np.inf
    return list(zip(lower, upper, strict=True))


def tail_count(level: float | Array, tail: Tail, resamples: Array | int) -> Array:
    """The rank of the critical value, counted from the extreme end; 0 if nothing can reject."""
    share = level / 2 if tail == "equal_tailed" else level
    return np.floor(share * (resamples + 1) + 1e-9).astype(np.int64)
