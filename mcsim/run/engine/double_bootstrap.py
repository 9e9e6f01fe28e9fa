"""The double and the fast double bootstrap, in which each resample is tested as the sample was.

The sample's p-value is compared with the p-values of its B resamples, for which the null hypothesis
holds. The result is (1 + those that are no larger)/(1 + B). In the double bootstrap each resample
has resamples of its own. In the fast one each has a single one, and those are pooled.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from mcsim.common.part import Array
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

# Values in the resamples that are tested at once, and the fewest that are worth a round.
_VALUES_AT_ONCE, _FEWEST_LANES = 2**19, 32


def iterated(
    source: Source, streams: Streams, job: Resampled, observed: Mapping[Statistic, Evaluated]
) -> Columns:
    single = replace(job, inner_B=0, keep="p_value", levels=(), level=0.0)
    in_full = job.inner_B == 1 or bool(job.levels)
    first = Tally([single], observed, len(streams), keeps_all_roots=in_full)
    fill([first], source, streams)
    columns = first.results()[single] | chosen_blocks(source)
    p, second = columns.pop("p_value"), _SecondLevel(source, streams, single, first.centres[0])

    if not in_full:
        calibrated = second.counted(p, job)
    else:
        assert first.all_roots is not None
        inner = second.p_values(first.all_roots, job.inner_B)
        known = (~np.isnan(inner)).sum(axis=1)
        calibrated = (1 + (inner <= p[:, None] + AT_THE_LEVEL).sum(axis=1)) / (1 + known)
        calibrated[np.isnan(p) | (known == 0)] = np.nan
        columns |= _calibrated_bounds(first.all_roots, inner, job)
    if job.stops_early:
        rejected = calibrated <= job.level + AT_THE_LEVEL
        return columns | {"rejected": np.where(np.isnan(calibrated), np.nan, rejected)}
    return columns | {"p_value": calibrated}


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


class _SecondLevel:
    def __init__(self, source: Source, streams: Streams, job: Resampled, centres: Array) -> None:
        self.source, self.streams, self.job, self.centres = source, streams, job, centres

    def counted(self, p: Array, job: Resampled) -> Array:
        """The calibrated p-value. For a decision it is only a bound on the same side of the level.

        An inner test stops as soon as it is known to be above or below the sample's p-value.
        """
        B, level = job.B, job.level + AT_THE_LEVEL
        inner = replace(self.job, B=job.inner_B, keep="decision", level=1.0)
        below, known, result = np.zeros((3, len(p)))
        result[np.isnan(p)] = np.nan
        for group in self.source.groups:
            owners, done = np.flatnonzero(~np.isnan(p[group.members])), 0
            while owners.size:
                members, count = group.members[owners], B
                if job.stops_early:  # no test can be settled by fewer resamples
                    spare = level * (1 + B) - below[members]
                    count = int(
                        max(
                            min(spare.min(), B - done - spare.max()), _FEWEST_LANES / owners.size, 1
                        )
                    )
                numbers = range(done, min(done + count, B))
                for some, tally in self._tested(group, owners, numbers, inner, p):
                    verdicts = tally.results()[inner]["rejected"].reshape(len(some), -1)
                    below[some] += np.nansum(verdicts, axis=1)
                    known[some] += (~np.isnan(verdicts)).sum(axis=1)
                done, total = numbers.stop, 1 + known[members] + B - numbers.stop
                least, greatest = (
                    (1 + below[members]) / total,
                    (1 + below[members] + B - done) / total,
                )
                result[members] = np.where(
                    total > 1, np.where(least > level, least, greatest), np.nan
                )
                owners = owners[(least <= level) & (greatest > level) & (done < B)]
        return result

    def p_values(self, roots: Array, inner_B: int) -> Array:
        """Those of all resamples, as (samples, B)."""
        inner = replace(self.job, B=inner_B, keep="root" if inner_B == 1 else "p_value")
        found = np.empty_like(roots)
        for group in self.source.groups:
            owners, done = np.arange(len(group.members)), dict[int, int]()
            for some, tally in self._tested(group, owners, range(self.job.B), inner):
                values = tally.results()[inner][inner.keep].reshape(len(some), -1)
                start = done.get(some[0], 0)
                found[some, start : start + values.shape[1]] = values
                done[some[0]] = start + values.shape[1]
        if inner_B > 1:
            return found
        exact = np.zeros(self.job.B)
        return np.array(
            [Pool(*pair, self.job.tail, exact).p_value for pair in zip(roots, found, strict=True)]
        )

    def _tested(
        self, group: Prepared, owners: Array, numbers: range, job: Resampled, p: Array | None = None
    ) -> Iterator[tuple[Array, Tally]]:
        """Some samples at a time, each time with the tally of their resamples' own tests."""
        source = self.source
        lanes = max(_VALUES_AT_ONCE // source.data[..., 0].size, 8)
        at_once, resampler = max(lanes // len(numbers), 1), source.resampler.for_resamples()
        for first in range(0, len(owners), at_once):
            some = owners[first : first + at_once]
            members = group.members[some]
            for start in range(0, len(numbers), lanes):
                chosen = numbers[start : start + lanes]
                own = partial(self.streams[members].split, chosen)
                null = take(self.centres, members).repeat(len(chosen), axis=-1)
                level = None if p is None else p[members].repeat(len(chosen))
                with sharing():
                    data = group.draw(some.repeat(len(chosen)), own())
                    batch = Batch(own, np.atleast_2d(null))
                    observed = estimate_all(laid_out(source.terms, data), [job.statistic], batch)
                    tally = Tally([job], observed, data.shape[2], null=null, level=level)
                    kind = (
                        source.kind
                        if resampler is source.resampler or len(data) == 1
                        else "regression"
                    )
                    fill(
                        [tally],
                        Source.of(resampler, data, kind, source.terms),
                        own().apart("inner"),
                    )
                yield members, tally
