"""Bootstrap roots (θ* − centre)/se*, and the p-values and critical values they give.

A resample is degenerate if its estimate is missing or its variance is not positive. A missing
estimate gives the root `fallback`, a zero variance an infinite root, and a negative one no root.
"""

import math

import numpy as np

from mcsim.lanes.jit import compiled, inlined
from mcsim.lanes.simd import WIDTH, fabs, first_lanes, load, splat, tally
from mcsim.parts import Array, Tail

TAILS: tuple[Tail, ...] = ("two_sided", "equal_tailed", "left", "right")
_TWO_SIDED, _EQUAL_TAILED, _LEFT = 0, 1, 2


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
    roots = np.empty_like(deviations)
    for i in range(deviations.size):
        roots[i] = _root(deviations[i], variances[i], fallback)
    return roots


@compiled
def p_values(
    estimates: Array,
    variances: Array,
    rows: Array,
    centres: Array,
    observed: Array,
    tails: Array,
    fallback: float,
) -> tuple[Array, Array]:
    """(1 + roots at least as extreme)/(1 + roots), and the number of degenerate resamples.

    `estimates` is (samples, B) and `variances` (V, samples, B). Test j uses variance `rows[j]`
    (none if negative), the tail `TAILS[tails[j]]`, and row j of `centres` and `observed`.
    """
    samples, B = estimates.shape
    p, degenerate = np.empty(observed.shape), np.empty(observed.shape)
    for sample in range(samples):
        for j in range(rows.size):
            row, centre, folded = rows[j], centres[j, sample], tails[j] == _TWO_SIDED
            value = abs(observed[j, sample]) if folded else observed[j, sample]
            # Signed squares order as the roots do, and need no division or square root.
            bound = value * abs(value)
            above = below = counted = 0
            for lane in range(0, B, WIDTH):
                d = load(estimates, (sample, lane)) - centre
                v = load(variances, (row, sample, lane)) if row >= 0 else splat(1.0)
                square = d * (d if folded else fabs(d))
                regular = (v > 0.0) & (d == d) & first_lanes(B - lane)
                above += tally(regular & (square >= bound * v))
                below += tally(regular & (square <= bound * v))
                counted += tally(regular)
            degenerate[j, sample] = B - counted
            for b in range(B if counted < B else 0):
                deviation = estimates[sample, b] - centre
                variance = variances[row, sample, b] if row >= 0 else 1.0
                if math.isnan(deviation) or not variance > 0:
                    root = _root(deviation, variance, fallback)
                    above += (abs(root) if folded else root) >= value
                    below += root <= value
                    counted += not math.isnan(root)
            if tails[j] == _EQUAL_TAILED:
                share = min(2 * (1 + min(above, below)) / (1 + counted), 1.0)
            else:
                share = (1 + (below if tails[j] == _LEFT else above)) / (1 + counted)
            p[j, sample] = share if counted and not math.isnan(value) else np.nan
    return p, degenerate


def critical_values(
    roots: Array, tail: Tail, levels: tuple[float, ...]
) -> list[tuple[Array, Array]]:
    """For each level, the bounds outside which p ≤ level, from roots (samples, B)."""
    ordered = np.sort(np.abs(roots) if tail == "two_sided" else roots, axis=1)
    samples, B = roots.shape
    counted = np.full(samples, B)
    if np.isnan(ordered[:, -1]).any():
        counted -= np.isnan(ordered).sum(axis=1)
    everything, infinite = np.arange(samples), np.full(samples, np.inf)
    bounds = []
    for level in levels:
        rank = tail_count(level, tail, counted)
        lower = np.where(rank > 0, ordered[everything, rank - 1], -np.inf)
        upper = np.where(rank > 0, ordered[everything, counted - np.maximum(rank, 1)], np.inf)
        by_tail = {
            "two_sided": (-upper, upper),
            "equal_tailed": (lower, upper),
            "left": (lower, infinite),
            "right": (-infinite, upper),
        }
        bounds.append(by_tail[tail])
    return bounds


def tail_count(level: float, tail: Tail, resamples: Array | int) -> Array:
    """The rank of the critical value, counted from the extreme end; 0 if nothing can reject."""
    share = level / 2 if tail == "equal_tailed" else level
    return np.floor(share * (resamples + 1) + 1e-9).astype(np.int64)
