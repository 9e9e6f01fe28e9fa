"""The bootstrap loop: draw resamples once, and let every job that shares them have its summary."""

import math
from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence

import numpy as np

from mcsim.inference.jobs import Columns, Resampled
from mcsim.inference.tally import NO_VARIANCES, Tally
from mcsim.lanes.arrays import contiguous
from mcsim.lanes.streams import Streams
from mcsim.parts import Array, Kind
from mcsim.statistics.base import Estimates, Statistic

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
    resampler, B = jobs[0].resampler, jobs[0].B
    variables, T, count = samples.shape
    capacity = _BUFFER // (1 if resampler.means_only else variables * T)
    capacity = min(max(capacity // 8 * 8, 8), _MOST_LANES)
    # Several samples fit in a buffer, or else one sample's resamples come in even, aligned shares.
    at_once, share = max(capacity // B, 1), 8 * math.ceil(B / math.ceil(B / capacity) / 8)
    grouped: dict[Hashable, list[Resampled]] = defaultdict(list)
    for job in jobs:
        grouped[job.statistic.family()].append(job)
    tallies = [Tally(members, observed, count) for members in grouped.values()]
    blocks = np.full(count, np.nan)

    for fitted in resampler.prepare(samples, kind):
        blocks[fitted.members] = np.nan if fitted.block is None else fitted.block
        evaluators = [tally.start(samples, fitted) for tally in tallies]
        for first in range(0, len(fitted.members), at_once):
            owners = np.arange(first, min(first + at_once, len(fitted.members)))
            members = fitted.members[owners]
            pieces = []
            for start in range(0, B, share):
                numbers = range(start, min(start + share, B))
                data = fitted.draw(owners.repeat(len(numbers)), streams[members].split(numbers))
                pieces.append([evaluate(data) for evaluate in evaluators])
            for tally, parts in zip(tallies, zip(*pieces, strict=True), strict=True):
                estimates = _joined([part.estimate for part in parts])
                variances = _joined([part.variances for part in parts])
                tally.summarise(members, estimates, variances)

    chosen = not isinstance(getattr(resampler, "block", None), int | float)
    extra = {"bandwidth": blocks} if chosen and not np.isnan(blocks).all() else {}
    return {job: columns | extra for each in tallies for job, columns in each.results().items()}


def _joined(pieces: list[Array | None]) -> Array:
    if pieces[0] is None:
        return NO_VARIANCES
    return contiguous(pieces[0] if len(pieces) == 1 else np.concatenate(pieces, axis=-1))  # type: ignore[arg-type]
