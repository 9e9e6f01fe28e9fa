"""A shortcut for a regression coefficient under the wild bootstrap with random signs.

The regressors are fixed and a sign's square is 1. So a resample's estimate and its White variance
need only 2k sums of signed terms. Those are tabulated for the 16 patterns of each four signs, and a
resample is never written out. The signs are those that `wild` draws.
"""

from collections.abc import Sequence

import numpy as np

from mcsim.common.part import Array
from mcsim.numerics.lanes.arrays import contiguous, cross_moments, lanes_first, product, total
from mcsim.numerics.lanes.jit import compiled, inlined
from mcsim.numerics.lanes.simd import (
    WIDTH,
    empty,
    empty_words,
    fma,
    gather,
    load,
    splat,
    store,
    where,
    workspace,
)
from mcsim.numerics.lanes.streams import Streams, random_word
from mcsim.numerics.linear_models.least_squares import least_squares
from mcsim.parts.jobs import Resampled
from mcsim.parts.resample.regression_schemes import Residuals
from mcsim.parts.resample.wild import Wild
from mcsim.parts.variances import Variance
from mcsim.run.engine.block_sums import add_rows

_FEWEST_RESAMPLES, _LARGEST_TABLE = 30, 2**21
_SIGNS, _PATTERNS, _GROUPS_IN_WORD = 4, 16, 16
_LANES = np.arange(WIDTH)


def suits(job: Resampled, variables: int, T: int) -> bool:
    """It depends on the job alone, so that a job's bits are the same whatever runs beside it."""
    if job.resampler != Residuals(Wild()) or job.statistic.single_restriction(variables) is None:
        return False
    variance = job.statistic.sandwich
    diagonal = job.root != "studentized" or bool(variance and variance.squares_residuals)
    worthwhile = job.B >= _FEWEST_RESAMPLES and 8 * T * variables <= _LARGEST_TABLE
    return diagonal and worthwhile


class SignedSums:
    """With δ the shift of the centred coefficients, a variance is Σωₜ(wₜûₜ − xₜ′δ)² for some ω."""

    def __init__(
        self, contrast: Array, variances: Sequence[Variance | None], samples: Array
    ) -> None:
        fit, (k, T, count) = least_squares(samples), samples.shape
        residuals, design = fit.residuals(), np.insert(fit.regressors(), 0, 1.0, axis=0)
        solved = np.insert(product(fit.bread[1:, 1:], design[1:]), 0, 1.0, axis=0) / T
        weights = product(fit.loadings(contrast[None]), design)[0] / T
        self.contrasts, self.tables = contiguous(total(design * weights).T), []
        for each in variances or [None]:
            omega = (
                each.residual_weights(weights, fit.leverages, k) if each else np.zeros((T, count))
            )
            terms = np.concatenate([solved, design * omega]) * residuals
            moments = lanes_first(cross_moments(design * omega, design))
            self.tables.append((lanes_first(terms), moments, total(omega * residuals**2)))

    def refit(self, owners: Array, streams: Streams, with_variance: bool) -> tuple[Array, Array]:
        """θ* − θ̂ as (samples, B) and its variances as (V, samples, B), from B streams a sample."""
        contrasts = self.contrasts[owners]
        keys = streams.keys().reshape(len(contrasts), -1)
        fits = [_refit(contrasts, *(part[owners] for part in each), keys) for each in self.tables]
        return fits[0][0], np.array([variances for _, variances in fits])


@inlined
def _tabulate(terms: Array, table: Array) -> None:
    """Row 16g + p is the sum of the terms of group g, signed by the bits of p."""
    for part in range(table.shape[1]):
        for first in range(0, len(terms), _SIGNS):
            row = first // _SIGNS * _PATTERNS
            table[row, part] = splat(0.0)
            for bit in range(_SIGNS):
                inside = first + bit < len(terms)
                term = load(terms, (first + bit, part * WIDTH)) if inside else splat(0.0)
                for pattern in range(row, row + (1 << bit)):
                    table[pattern + (1 << bit), part] = table[pattern, part] + term
                    table[pattern, part] -= term


@compiled
def _refit(
    contrasts: Array, terms: Array, moments: Array, squares: Array, keys: Array
) -> tuple[Array, Array]:
    k = contrasts.shape[1]
    groups, parts = -(-terms.shape[1] // _SIGNS), -(-2 * k // WIDTH)
    deviations, variances = empty(keys.shape), empty(keys.shape)
    table, shift = workspace((groups * _PATTERNS, parts)), workspace((k,))
    picks, totals = empty_words((groups, WIDTH)), empty((WIDTH, parts * WIDTH))
    lanes = load(_LANES, 0) * totals.shape[1]
    for sample in range(len(keys)):
        _tabulate(terms[sample], table)
        for lane in range(0, keys.shape[1], WIDTH):
            key = word = load(keys, (sample, lane))
            for group in range(groups):
                if group % _GROUPS_IN_WORD == 0:
                    word = random_word(key, group // _GROUPS_IN_WORD)
                store(picks, (group, 0), (word & np.uint64(_PATTERNS - 1)) + group * _PATTERNS)
                word = word >> np.uint64(_SIGNS)
            add_rows(table, picks, totals)
            deviation, variance = splat(0.0), splat(squares[sample])
            for i in range(k):
                shift[i] = gather(totals, lanes, i)
                deviation = fma(shift[i], contrasts[sample, i], deviation)
            for i in range(k):
                factor = -2.0 * gather(totals, lanes, k + i)
                for j in range(k):
                    factor = fma(shift[j], moments[sample, i, j], factor)
                variance = fma(shift[i], factor, variance)
            store(deviations, (sample, lane), deviation)
            # A resample that is fitted exactly has variance zero, but for rounding.
            exact = variance <= squares[sample] * 1e-13
            store(variances, (sample, lane), where(exact, 0.0, variance))
    return deviations, variances
