"""The bootstrap loop: draw resamples once, and let every job that shares them have its summary."""

import math
from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence

import numpy as np

from mcsim.inference import block_sums, signed_sums
from mcsim.inference.jobs import Columns, Resampled
from mcsim.inference.tally import NO_VARIANCES, Tally
from mcsim.lanes.arrays import contiguous, take
from mcsim.lanes.streams import Streams
from mcsim.parts import Array, Kind
from mcsim.resample.base import Fitted
from mcsim.statistics.base import Estimates, Evaluator, Statistic
from mcsim.statistics.ols import Ols

# Values in one buffer of resamples: few enough for the cache, and enough to hide Python's overhead.
_BUFFER = 2**17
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
            values = 1 if resampler.means_only else variables * T
            _from_draws(evaluators, values, fitted, streams, T if resampler.rescales else None)

    chosen = not isinstance(getattr(resampler, "block", None), int | float)
    extra = {"bandwidth": blocks} if chosen and not np.isnan(blocks).all() else {}
    results = (each for tally in tallies.values() for each in tally.results().items())
    return {job: columns | extra for job, columns in results}


def _from_draws(
    evaluators: Mapping[Tally, Evaluator],
    values: int,
    fitted: Fitted,
    streams: Streams,
    T: int | None,
) -> None:
    """`values` is the size of one resample. Given `T`, one of another length is rescaled to it."""
    B, capacity = next(iter(evaluators)).B, min(max(_BUFFER // values // 8 * 8, 8), _MOST_LANES)
    # Several samples fit in a buffer, or else one sample's resamples come in even, aligned shares.
    at_once, share = max(capacity // B, 1), 8 * math.ceil(B / math.ceil(B / capacity) / 8)
    for first in range(0, len(fitted.members), at_once):
        owners = np.arange(first, min(first + at_once, len(fitted.members)))
        members, pieces = fitted.members[owners], []
        for start in range(0, B, share):
            numbers = range(start, min(start + share, B))
            data = fitted.draw(owners.repeat(len(numbers)), streams[members].split(numbers))
            pieces.append([evaluate(data) for evaluate in evaluators.values()])
        for tally, parts in zip(evaluators, zip(*pieces, strict=True), strict=True):
            estimates = _joined([part.estimate for part in parts])
            variances = _joined([part.variances for part in parts])
            if T and data.shape[1] != T:
                estimates, variances = tally.rescale(
                    members, estimates, variances, data.shape[1] / T
                )
            tally.summarise(members, estimates, variances)


def _from_sums(tally: Tally, samples: Array, fitted: Fitted, streams: Streams) -> None:
    assert isinstance(tally.statistic, Ols)
    sums: block_sums.BlockSums | signed_sums.SignedSums
    if fitted.layout:
        sums = block_sums.BlockSums(tally.statistic, samples, fitted.layout)
    else:
        sums = signed_sums.SignedSums(tally.statistic, tally.studentizers, samples)
    at_once, with_variance = max(_MOST_LANES // tally.B, 1), bool(tally.rows.max() >= 0)
    for first in range(0, len(fitted.members), at_once):
        owners = slice(first, first + at_once)
        members = fitted.members[owners]
        own = streams[members].split(range(tally.B))
        shifts, variances = sums.refit(owners, own, with_variance)
        estimates = tally.estimate[members, None] + shifts
        tally.summarise(members, estimates, variances if with_variance else NO_VARIANCES)


def _joined(pieces: list[Array | None]) -> Array:
    if pieces[0] is None:
        return NO_VARIANCES
    return contiguous(pieces[0] if len(pieces) == 1 else np.concatenate(pieces, axis=-1))  # type: ignore[arg-type]
