"""The bootstrap loop: draw resamples once, and let every job that shares them have its summary."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from mcsim.common.part import Array, Kind
from mcsim.numerics.lanes import WIDTH
from mcsim.numerics.lanes.arrays import contiguous, take
from mcsim.numerics.lanes.shared_work import sharing
from mcsim.numerics.lanes.streams import Streams
from mcsim.parts.formulas.terms import Terms, laid_out
from mcsim.parts.jobs import Columns, Resampled
from mcsim.parts.resample.base import LONG, Prepared, Resampler
from mcsim.parts.resample.var_scheme import end_to_end
from mcsim.parts.statistics.base import Batch, Evaluator, Statistic
from mcsim.run.engine import block_sums, signed_sums
from mcsim.run.engine.sample_statistics import Evaluated
from mcsim.run.engine.tally import NO_VARIANCES, Tally

# Values in one buffer of resamples: few enough for the cache, and enough to hide Python's overhead.
_BUFFER = 2**18
_MOST_LANES = 2**15


class Source(NamedTuple):
    """What a resampler draws from, and the terms that turn its draws into the statistic's rows."""

    resampler: Resampler
    data: Array
    kind: Kind
    groups: list[Prepared]
    terms: Terms | None

    @classmethod
    def of(cls, resampler: Resampler, data: Array, kind: Kind, terms: Terms | None) -> "Source":
        return cls(resampler, data, kind, list(resampler.prepare(data, kind)), terms)


def resample(
    source: Source,
    streams: Streams,
    jobs: Sequence[Resampled],
    observed: Mapping[Statistic, Evaluated],
) -> dict[Resampled, Columns]:
    """Run jobs that have one resampler and one B. `observed` holds their sample statistics."""
    grouped: dict[Hashable, list[Resampled]] = defaultdict(list)
    for job in jobs:
        centre = job.centre if job.statistic.reads_null else None
        grouped[job.statistic.family(), _shortcut(job, source), centre].append(job)
    tallies = [Tally(members, observed, len(streams)) for members in grouped.values()]
    fill(tallies, source, streams)
    results = (each for tally in tallies for each in tally.results().items())
    return {job: columns | chosen_blocks(source) for job, columns in results}


def chosen_blocks(source: Source) -> Columns:
    blocks = np.full(source.data.shape[2], np.nan)
    for group in source.groups:
        blocks[group.members] = np.nan if group.block is None else group.block
    return (
        {} if source.resampler.has_fixed_block or np.isnan(blocks).all() else {"bandwidth": blocks}
    )


def fill(tallies: Sequence[Tally], source: Source, streams: Streams) -> None:
    """Give the tallies all the resamples that they need."""
    shortcuts = [_shortcut(tally.jobs[0], source) for tally in tallies]
    for group in source.groups:
        evaluators = {}
        for tally, shortcut in zip(tallies, shortcuts, strict=True):
            _set_centres(tally, source, group, streams)
            evaluator = tally.start(group)
            if shortcut is signed_sums or (shortcut and group.layout):
                _from_sums(tally, take(source.data, group.members), group, streams)
            else:
                evaluators[tally] = evaluator
        if evaluators:
            _from_draws(evaluators, source, group, streams)


def _shortcut(job: Resampled, source: Source) -> object:
    suited = (each for each in (signed_sums, block_sums) if each.suits(job, *source.data.shape[:2]))
    return None if source.terms else next(suited, None)


def _set_centres(tally: Tally, source: Source, group: Prepared, streams: Streams) -> None:
    centres = {job.centre for job in tally.jobs}
    if "expected" in centres:
        assert group.row_weights is not None
        rows = take(source.data, group.members)
        tally.centre_on(
            "expected", group, tally.statistic.weighted_estimate(rows, group.row_weights)
        )
    if "model" in centres:
        own = streams[group.members].apart("centre")
        tally.centre_on("model", group, _true_values(tally.statistic, source, group, own))


def _true_values(statistic: Statistic, source: Source, group: Prepared, streams: Streams) -> Array:
    """The statistic's value in each sample's fitted model, as (values, members)."""
    if group.centre is not None:
        return statistic.own_values(group.centre)
    if group.var and (closed_form := statistic.in_var(*group.var)) is not None:
        return closed_form
    bare, found = statistic.without_variance(), []
    evaluate = bare.evaluator([bare])
    # Samples beyond one vector of lanes would only push the paths out of the cache.
    at_once = min(max(8 * _BUFFER // (LONG * source.data[..., 0].size), 1), WIDTH)
    for first in range(0, len(streams), at_once):
        owners = np.arange(first, min(first + at_once, len(streams)))
        own = streams[owners]
        if statistic.reads_rows_alone and not (source.terms and source.terms.residuals):
            # Pooling many paths of the sample's length also suits trends, breaks and unit roots.
            draws = group.draw(owners.repeat(LONG), own.split(range(LONG)))
            rows = end_to_end(laid_out(source.terms, draws))
        else:
            assert group.long_paths
            rows = laid_out(source.terms, group.long_paths(owners, own))
        with sharing():
            found.append(np.atleast_2d(evaluate(rows, Batch(partial(own.apart, "path"))).estimate))
    return np.hstack(found)


def _rounds(tallies: Sequence[Tally], group: Prepared, step: int) -> Iterator[tuple[range, Array]]:
    """The numbers of the resamples to draw next, with the owners that still need them.

    The ends of rounds depend on B alone, so a test stops at one place whatever runs beside it.
    """
    owners, B, start, stop = np.arange(len(group.members)), tallies[0].B, 0, 0
    soonest = min(tally.soonest for tally in tallies)
    while start < B and owners.size:
        stop = min(stop + max(stop // (5 * step), 1) * step, B)
        if stop >= soonest:
            yield range(start, stop), owners
            if stop < B:
                members = group.members[owners]
                owners = owners[np.any([tally.is_open(members) for tally in tallies], axis=0)]
            start = stop


def _from_draws(
    evaluators: Mapping[Tally, Evaluator], source: Source, group: Prepared, streams: Streams
) -> None:
    resampler, (variables, T, _) = source.resampler, source.data.shape
    columns = max(variables, len(source.terms.expressions) if source.terms else 0)
    values = 1 if resampler.means_only else columns * T
    capacity = min(max(_BUFFER // values // 8 * 8, 8), _MOST_LANES)
    if next(iter(evaluators)).B == 1:  # as large as the batch of samples, which is made at once too
        capacity = max(capacity, len(group.members))
    for numbers, waiting in _rounds(list(evaluators), group, resampler.step):
        # Several samples fit in a buffer, or else one sample's resamples come in even shares.
        count = len(numbers)
        at_once, share = (
            max(capacity // count, 1),
            8 * math.ceil(count / math.ceil(count / capacity) / 8),
        )
        for first in range(0, len(waiting), at_once):
            owners = waiting[first : first + at_once]
            members, pieces = group.members[owners], []
            for start in range(0, count, share):
                some = numbers[start : start + share]
                own = partial(streams[members].split, some)
                with sharing():
                    data = group.draw(owners.repeat(len(some)), own())
                    rows, batch = laid_out(source.terms, data), Batch(own)
                    pieces.append(
                        [
                            evaluate(rows, tally.told_the_null(batch, members, len(some)))
                            for tally, evaluate in evaluators.items()
                        ]
                    )
            for tally, parts in zip(evaluators, zip(*pieces, strict=True), strict=True):
                estimates = _joined([part.estimate for part in parts])
                variances = _joined([part.variances for part in parts])
                if resampler.rescales and data.shape[1] != T:
                    estimates, variances = tally.rescale(
                        members, estimates, variances, data.shape[1] / T
                    )
                tally.take_in(members, estimates, variances, numbers)


def _from_sums(tally: Tally, samples: Array, group: Prepared, streams: Streams) -> None:
    restriction = tally.statistic.single_restriction(len(samples))
    assert restriction is not None
    sums: block_sums.SummedBlocks | signed_sums.SignedSums
    if group.layout:
        sums = block_sums.SummedBlocks(restriction, samples, group.layout)
    else:
        sums = signed_sums.SignedSums(
            restriction, [each.sandwich for each in tally.studentizers], samples
        )
    with_variance = bool(tally.rows.max() >= 0)
    # Each round tabulates the sums again, so rounds are long.
    for numbers, waiting in _rounds([tally], group, 64):
        at_once = max(_MOST_LANES // len(numbers), 1)
        for first in range(0, len(waiting), at_once):
            owners = waiting[first : first + at_once]
            members = group.members[owners]
            shifts, variances = sums.refit(owners, streams[members].split(numbers), with_variance)
            estimates = tally.estimate[members, None] + shifts
            tally.take_in(members, estimates, variances if with_variance else NO_VARIANCES, numbers)


def _joined(pieces: list[Array | None]) -> Array:
    if pieces[0] is None:
        return NO_VARIANCES
    return contiguous(pieces[0] if len(pieces) == 1 else np.concatenate(pieces, axis=-1))  # type: ignore[arg-type]
