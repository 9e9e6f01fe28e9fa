"""The double and the fast double bootstrap, in which each resample is tested as the sample was.

The sample's p-value is compared with the p-values of its B resamples, for which the null hypothesis
holds. The result is (1 + those that are no larger)/(1 + B). In the double bootstrap each resample
has resamples of its own. In the fast one each has a single one, and those are pooled.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from mcsim.common.part import Array, Tail
from mcsim.numerics.lanes.arrays import take
from mcsim.numerics.lanes.shared_work import sharing
from mcsim.numerics.lanes.streams import Streams
from mcsim.parts.formulas.terms import laid_out
from mcsim.parts.jobs import Columns, Resampled
from mcsim.parts.references.pool import Pool
from mcsim.parts.resample.base import Prepared
from mcsim.parts.roots import AT_THE_LEVEL, critical_values, tail_count
from mcsim.parts.statistics.base import Batch, Statistic
from mcsim.run.engine.resample_loop import Source, chosen_blocks, fill
from mcsim.run.engine.sample_statistics import Evaluated, estimate_all
from mcsim.run.engine.tally import Tally

# Values in the resamples that are tested at once, and the fewest resamples that are worth a round.
_VALUES_AT_ONCE, _FEWEST_LANES = 2**19, 16


def iterated(
    source: Source, streams: Streams, job: Resampled, observed: Mapping[Statistic, Evaluated]
) -> Columns:
    single = replace(job, inner_B=0, keep="p_value", levels=(), level=0.0)
    first = Tally([single], observed, len(streams), keeps_all_roots=True)
    fill([first], source, streams)
    columns, roots = first.results()[single] | chosen_blocks(source), first.all_roots
    assert roots is not None
    p, second = columns.pop("p_value"), _SecondLevel(source, streams, first.centres[0])

    if job.stops_early and job.inner_B > 1:
        inner_job = replace(single, B=job.inner_B, keep="decision")
        return columns | {"rejected": _decisions(second, inner_job, p, roots, job.level)}

    inner = _p_values(second, single, job.inner_B, roots)
    known = (~np.isnan(inner)).sum(axis=1)
    calibrated = (1 + (inner <= p[:, None] + AT_THE_LEVEL).sum(axis=1)) / (1 + known)
    calibrated[np.isnan(p) | (known == 0)] = np.nan
    if job.stops_early:
        rejected = calibrated <= job.level + AT_THE_LEVEL
        return columns | {"rejected": np.where(np.isnan(calibrated), np.nan, rejected)}
    return columns | {"p_value": calibrated} | _calibrated_bounds(roots, inner, job)


class _SecondLevel(NamedTuple):
    """Draws some of the first level's resamples again, and tests each as a sample."""

    source: Source
    streams: Streams
    centres: Array  # the true value in each sample's resamples

    def tested(
        self,
        job: Resampled,
        group: Prepared,
        owners: Array,
        numbers: Array,
        levels: Array | None = None,
    ) -> Array:
        """The one result that `job` keeps, for the resamples `numbers` (owners, n) of each owner.

        `levels` has one for each sample, at which its resamples' tests may stop early.
        """
        source, found = self.source, np.empty(numbers.size)
        resampler, step = (
            source.resampler.for_resamples(),
            max(_VALUES_AT_ONCE // source.data[..., 0].size, 8),
        )
        all_owners, all_numbers = owners.repeat(numbers.shape[1]), numbers.ravel()
        for first in range(0, numbers.size, step):
            lanes = slice(first, first + step)
            members = group.members[all_owners[lanes]]
            own, null = self.streams[members].child(all_numbers[lanes]), take(self.centres, members)
            with sharing():
                data = group.draw(all_owners[lanes], own[:])
                batch = Batch(partial(own.apart, "resample"), np.atleast_2d(null))
                observed = estimate_all(laid_out(source.terms, data), [job.statistic], batch)
                level = None if levels is None else levels[members]
                tally = Tally([job], observed, len(members), null=null, level=level)
                # A series that was drawn beside its lags is a regression now.
                kind = "regression" if source.kind == "series" and len(data) > 1 else source.kind
                fill([tally], Source.of(resampler, data, kind, source.terms), own.apart("inner"))
            found[lanes] = tally.results()[job]["rejected" if job.stops_early else job.keep]
        return found.reshape(numbers.shape)


def _p_values(second: _SecondLevel, single: Resampled, inner_B: int, roots: Array) -> Array:
    """Those of all resamples, as (samples, B)."""
    job, found = (
        replace(single, B=inner_B, keep="root" if inner_B == 1 else "p_value"),
        np.empty_like(roots),
    )
    for group in second.source.groups:
        owners = np.arange(len(group.members))
        found[group.members] = second.tested(
            job, group, owners, np.tile(np.arange(single.B), (len(owners), 1))
        )
    if inner_B > 1:
        return found
    exact = np.zeros(single.B)
    pools = (
        Pool(own, pooled, single.tail, exact) for own, pooled in zip(roots, found, strict=True)
    )
    return np.array([pool.p_value for pool in pools])


def _decisions(second: _SecondLevel, job: Resampled, p: Array, roots: Array, level: float) -> Array:
    """Those of the full double bootstrap, from as few resamples of both levels as settle them.

    An inner test stops once its p-value is known to be above or below the sample's. The outer one
    stops once enough are known to be below, so it starts with the most extreme resamples.
    """
    B, level = roots.shape[1], level + AT_THE_LEVEL
    order = np.argsort(-_extremity(roots, job.tail), axis=1, kind="stable")
    (below, known), rejected = np.zeros((2, len(p))), np.full(len(p), np.nan)
    for group in second.source.groups:
        owners, done = np.flatnonzero(~np.isnan(p[group.members])), 0
        while owners.size:
            members = group.members[owners]
            # No open test can be settled by fewer further resamples than this.
            spare = level * (1 + B) - below[members]
            count = int(
                max(min(spare.min(), B - done - spare.max()), _FEWEST_LANES / owners.size, 1)
            )
            verdicts = second.tested(job, group, owners, order[members, done : done + count], p)
            below[members] += np.nansum(verdicts, axis=1)
            known[members] += (~np.isnan(verdicts)).sum(axis=1)
            done += verdicts.shape[1]

            total = 1 + known[members] + B - done
            least, greatest = (1 + below[members]) / total, (1 + below[members] + B - done) / total
            rejected[members] = np.where(total > 1, greatest <= level, np.nan)
            owners = owners[(least <= level) & (greatest > level) & (done < B)]
    return rejected


def _extremity(roots: Array, tail: Tail) -> Array:
    if tail == "equal_tailed":
        return np.abs(roots.argsort(axis=1).argsort(axis=1) - roots.shape[1] / 2)
    return {"left": np.negative, "right": np.positive, "two_sided": np.abs}[tail](roots)


def _calibrated_bounds(roots: Array, inner: Array, job: Resampled) -> Columns:
    """The test rejects when the first p-value is below a quantile of the inner ones."""
    ordered, known, bounds = np.sort(inner, axis=1), (~np.isnan(inner)).sum(axis=1), Columns()
    for level in job.levels:
        rank = tail_count(level, "right", known)
        quantile = np.where(rank > 0, ordered[np.arange(len(inner)), rank - 1], 0.0)
        just_below = np.maximum(quantile - 1e-8 / (job.B + 1), 0.0)
        ((lower, upper),) = critical_values(roots, job.tail, [just_below])
        bounds |= {f"lower_{level:g}": lower, f"upper_{level:g}": upper}
    return bounds
