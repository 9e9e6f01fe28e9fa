"""The bootstrap loop: draw resamples once, and let every job that shares them have its summary."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence

import numpy as np

from mcsim.common.part import Array, Kind
from mcsim.numerics.lanes.arrays import contiguous, take
from mcsim.numerics.lanes.shared_work import sharing
from mcsim.numerics.lanes.streams import Streams
from mcsim.parts.jobs import Columns, Resampled
from mcsim.parts.references.roots import tail_count
from mcsim.parts.resample.base import Prepared, Resampler
from mcsim.parts.statistics.base import Estimates, Evaluator, Statistic
from mcsim.parts.statistics.ols import Ols
from mcsim.run.engine import block_sums, signed_sums
from mcsim.run.engine.tally import NO_VARIANCES, Tally

# Values in one buffer of resamples: few enough for the cache, and enough to hide Python's overhead.
_BUFFER = 2**18
_MOST_LANES = 2**15


def resample(
    samples: Array,
    kind: Kind,
    streams: Streams,
    jobs: Sequence[Resampled],
    observed: Mapping[Statistic, Estimates],
) -> dict[Resampled, Columns]:
    """Run jobs that have one resampler and one B. `observed` holds their sample statistics."""
    resampler, (variables, T, count) = jobs[0].resampler, samples.shape
    grouped: dict[tuple[Hashable, object], list[Resampled]] = defaultdict(list)
    for job in jobs:
        suited = (each for each in (signed_sums, block_sums) if each.suits(job, variables, T))
        grouped[job.statistic.family(), next(suited, None)].append(job)
    tallies = {key: Tally(members, observed, count) for key, members in grouped.items()}
    blocks = np.full(count, np.nan)

    for fitted in resampler.prepare(samples, kind):
        blocks[fitted.members] = np.nan if fitted.block is None else fitted.block
        evaluators = {}
        for (_, shortcut), tally in tallies.items():
            evaluator = tally.start(samples, fitted)
            if shortcut is signed_sums or (shortcut and fitted.layout):
                _from_sums(tally, take(samples, fitted.members), fitted, streams)
            else:
                evaluators[tally] = evaluator
        if evaluators:
            _from_draws(evaluators, resampler, samples.shape[:2], fitted, streams)

    chosen = not isinstance(getattr(resampler, "block", None), int | float)
    extra = {"bandwidth": blocks} if chosen and not np.isnan(blocks).all() else {}
    results = (each for tally in tallies.values() for each in tally.results().items())
    return {job: columns | extra for job, columns in results}


def _rounds(tallies: Sequence[Tally], fitted: Prepared, step: int) -> Iterator[tuple[range, Array]]:
    """The numbers of the resamples to draw next, with the owners that still need them.

    The ends of rounds depend on B alone, so a test stops at one place whatever runs beside it.
    """
    jobs, owners = [job for tally in tallies for job in tally.jobs], np.arange(len(fitted.members))
    B, start, stop = jobs[0].B, 0, 0
    soonest = min(int(tail_count(job.level, job.tail, B)) if job.level else B for job in jobs)
    while start < B and owners.size:
        stop = min(stop + max(stop // (5 * step), 1) * step, B)
        if stop >= soonest:
            yield range(start, stop), owners
            if stop < B:
                members = fitted.members[owners]
                owners = owners[np.any([tally.is_open(members) for tally in tallies], axis=0)]
            start = stop


def _from_draws(
    evaluators: Mapping[Tally, Evaluator],
    resampler: Resampler,
    shape: tuple[int, ...],
    fitted: Prepared,
    streams: Streams,
) -> None:
    values, T = 1 if resampler.means_only else math.prod(shape), shape[1]
    capacity = min(max(_BUFFER // values // 8 * 8, 8), _MOST_LANES)
    if next(iter(evaluators)).B == 1:  # as large as the batch of samples, which is made at once too
        capacity = max(capacity, len(fitted.members))
    for numbers, waiting in _rounds(list(evaluators), fitted, resampler.step):
        # Several samples fit in a buffer, or else one sample's resamples come in even shares.
        count = len(numbers)
        at_once, share = (
            max(capacity // count, 1),
            8 * math.ceil(count / math.ceil(count / capacity) / 8),
        )
        for first in range(0, len(waiting), at_once):
            owners = waiting[first : first + at_once]
            members, pieces = fitted.members[owners], []
            for start in range(0, count, share):
                some = numbers[start : start + share]
                with sharing():
                    data = fitted.draw(owners.repeat(len(some)), streams[members].split(some))
                    pieces.append([evaluate(data) for evaluate in evaluators.values()])
            for tally, parts in zip(evaluators, zip(*pieces, strict=True), strict=True):
                estimates = _joined([part.estimate for part in parts])
                variances = _joined([part.variances for part in parts])
                if resampler.rescales and data.shape[1] != T:
                    estimates, variances = tally.rescale(
                        members, estimates, variances, data.shape[1] / T
                    )
                tally.take_in(members, estimates, variances, numbers)


def _from_sums(tally: Tally, samples: Array, fitted: Prepared, streams: Streams) -> None:
    assert isinstance(tally.statistic, Ols)
    sums: block_sums.BlockSums | signed_sums.SignedSums
    if fitted.layout:
        sums = block_sums.BlockSums(tally.statistic, samples, fitted.layout)
    else:
        sums = signed_sums.SignedSums(tally.statistic, tally.studentizers, samples)
    with_variance = bool(tally.rows.max() >= 0)
    # Each round tabulates the sums again, so rounds are long.
    for numbers, waiting in _rounds([tally], fitted, 64):
        at_once = max(_MOST_LANES // len(numbers), 1)
        for first in range(0, len(waiting), at_once):
            owners = waiting[first : first + at_once]
            members = fitted.members[owners]
            shifts, variances = sums.refit(owners, streams[members].split(numbers), with_variance)
            estimates = tally.estimate[members, None] + shifts
            tally.take_in(members, estimates, variances if with_variance else NO_VARIANCES, numbers)


def _joined(pieces: list[Array | None]) -> Array:
    if pieces[0] is None:
        return NO_VARIANCES
    return contiguous(pieces[0] if len(pieces) == 1 else np.concatenate(pieces, axis=-1))  # type: ignore[arg-type]
