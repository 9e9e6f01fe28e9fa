"""Carrying out a set of jobs on a batch of samples."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np

from mcsim.common.part import Array, Kind
from mcsim.numerics.lanes.shared_work import sharing
from mcsim.numerics.lanes.streams import Streams
from mcsim.parts.jobs import Columns, Job, Observed, Resampled
from mcsim.parts.resample.base import Resampler
from mcsim.run.engine.resample_loop import resample
from mcsim.run.engine.sample_statistics import estimate_all, observe


def compute(
    samples: Array, kind: Kind, jobs: Sequence[Job], streams_of: Callable[[Resampler], Streams]
) -> dict[Job, Columns]:
    """`streams_of(resampler)` gives that resampler's random stream for each sample."""
    results: dict[Any, Columns] = {}
    with sharing(), np.errstate(all="ignore"):  # NaN and infinity carry meaning here
        observed = estimate_all(samples, (job.statistic for job in jobs))
        reports = {job: job.statistic.report(samples) for job in jobs if isinstance(job, Observed)}
        for group in sharing_work(jobs):
            if isinstance(group[0], Resampled):
                results |= resample(samples, kind, streams_of(group[0].resampler), group, observed)
            else:
                results |= {
                    job: observe(job, observed[job.statistic]) | reports[job] for job in group
                }
    return results


def sharing_work(jobs: Sequence[Job]) -> list[list[Any]]:
    """Jobs grouped by the resamples, or else the family of statistics, that they have in common."""
    groups: dict[Hashable, list[Job]] = defaultdict(list)
    for job in jobs:
        if isinstance(job, Resampled):
            groups[job.resampler, job.B, job.keep == "decision"].append(job)
        else:
            groups[(job.statistic.family(),)].append(job)
    return list(groups.values())
