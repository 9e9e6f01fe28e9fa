"""Carrying out a set of jobs on a batch of samples."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from functools import partial
from typing import Any

import numpy as np

from mcsim.common.part import Array, Kind
from mcsim.numerics.lanes.shared_work import sharing
from mcsim.numerics.lanes.streams import Streams
from mcsim.parts.formulas.terms import Terms, laid_out
from mcsim.parts.jobs import Columns, Job, Resampled
from mcsim.parts.resample.base import Resampler
from mcsim.parts.statistics.base import Batch
from mcsim.run.engine.double_bootstrap import iterated
from mcsim.run.engine.resample_loop import Source, resample
from mcsim.run.engine.sample_statistics import estimate_all, observe

# Gives each sample's random stream for a resampler, or the sample's own stream for None.
StreamsOf = Callable[[Resampler | None], Streams]


def compute(
    samples: Array, kind: Kind, jobs: Sequence[Job], streams_of: StreamsOf
) -> dict[Job, Columns]:
    by_terms: dict[Terms | None, list[Job]] = defaultdict(list)
    for job in jobs:
        by_terms[job.terms].append(job)
    results: dict[Job, Columns] = {}
    batch, sources = Batch(partial(streams_of, None)), dict[Resampler, Source]()
    with np.errstate(all="ignore"):  # NaN and infinity carry meaning here
        for terms, own in by_terms.items():
            with sharing():
                results |= _on_terms(samples, kind, terms, own, streams_of, batch, sources)
    return results


def _on_terms(
    samples: Array,
    kind: Kind,
    terms: Terms | None,
    jobs: list[Job],
    streams_of: StreamsOf,
    batch: Batch,
    of_the_sample: dict[Resampler, Source],
) -> dict[Any, Columns]:
    """`of_the_sample` keeps the models that were fitted to the samples, which all terms share."""
    rows = laid_out(terms, samples)
    observed = estimate_all(rows, (job.statistic for job in jobs), batch)

    def source_for(resampler: Resampler) -> Source:
        before, after = resampler.stages(terms)
        if before:
            data = rows if before is terms else before(samples)
            return Source.of(resampler, data, "series" if before.residuals else before.kind, after)
        if not resampler.models_the_sample:
            return Source.of(resampler, samples, kind, after)
        if resampler not in of_the_sample:
            of_the_sample[resampler] = Source.of(resampler, samples, kind, None)
        return of_the_sample[resampler]._replace(terms=after)

    results: dict[Any, Columns] = {}
    for group in sharing_work(jobs):
        if not group[0].resamples:
            results |= {job: observe(job, observed[job.statistic]) for job in group}
            continue
        source, streams = source_for(group[0].resampler), streams_of(group[0].resampler)
        if group[0].inner_B:
            results |= {job: iterated(source, streams, job, observed) for job in group}
        else:
            results |= resample(source, streams, group, observed)
    return results


def sharing_work(jobs: Sequence[Job]) -> list[list[Any]]:
    """Jobs grouped by the resamples, or else the family of statistics, that they have in common."""
    groups: dict[Hashable, list[Job]] = defaultdict(list)
    for job in jobs:
        if isinstance(job, Resampled):
            groups[job.terms, job.resampler, job.B, job.inner_B, job.stops_early].append(job)
        else:
            groups[job.terms, job.statistic.family()].append(job)
    return list(groups.values())
