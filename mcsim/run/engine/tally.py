"""Reducing each sample's B resampled statistics to what its jobs keep."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from mcsim.common.part import Array
from mcsim.errors import require
from mcsim.numerics.lanes.arrays import contiguous, take
from mcsim.parts.jobs import Columns, Resampled
from mcsim.parts.resample.base import Prepared
from mcsim.parts.roots import (
    AT_THE_LEVEL,
    OPEN,
    TAILS,
    Counts,
    Tests,
    count_extremes,
    critical_values,
    roots_of,
    rounding_of,
    tail_count,
)
from mcsim.parts.statistics.base import Batch, Evaluator, Statistic, f_statistic
from mcsim.run.engine.sample_statistics import Evaluated, joint_statistic, standard_error

NO_VARIANCES = np.empty((0, 0, 0))


class Tally:
    """Jobs whose statistics share an estimate, with their results so far (a row for each job).

    In the second level of a double bootstrap, each sample has its own `null` and `level`.
    """

    def __init__(
        self,
        jobs: list[Resampled],
        observed: Mapping[Statistic, Evaluated],
        count: int,
        *,
        null: Array | None = None,
        level: Array | None = None,
        keeps_all_roots: bool = False,
    ) -> None:
        self.jobs, self.statistic, self.B = jobs, jobs[0].statistic, jobs[0].B
        self.estimate = observed[self.statistic].estimate
        self.joint = self.estimate.ndim > 1
        self.fallback = self.statistic.root_if_singular
        own = np.array([self._sample_root(job, observed[job.statistic], null) for job in jobs])
        roots, slack = own.swapaxes(0, 1)
        self.centres, self.values = np.array([self._centre(job) for job in jobs]), contiguous(roots)
        self.tails = np.array([TAILS.index(_tail_of_plain_root(job)) for job in jobs])

        self.levels = np.array([np.full(count, job.level or np.nan) for job in jobs])
        # The fewest resamples after which some test can be settled.
        self.soonest = min(
            int(tail_count(job.level, job.tail, self.B)) if job.level else self.B for job in jobs
        )
        if level is not None:
            self.levels[:], self.soonest = level, 0
        self.all_roots = np.empty((count, self.B)) if keeps_all_roots else None
        self.se, p = np.full((2, len(jobs), count), OPEN)
        self.counts = Counts(*np.zeros((4, len(jobs), count), np.int64), contiguous(slack), p)  # type: ignore[call-arg]
        self.kept: list[Columns] = [defaultdict(lambda: np.empty(count)) for _ in jobs]
        self.rescaled = np.array([job.scale == "bootstrap" for job in jobs])
        self.needs_se = self.rescaled.any() or any(job.keep == "se" for job in jobs)
        self.needs_roots = [
            j for j, job in enumerate(jobs) if job.levels or job.keep == "root" or keeps_all_roots
        ]

    def _centre(self, job: Resampled) -> Array:
        """Those that depend on the resamples come later, through `centre_on`."""
        if self.statistic.rejects:
            return np.zeros_like(self.estimate)
        if job.centre != "null":
            return self.estimate
        null = np.array(job.resampler.imposed)
        return np.zeros_like(self.estimate) + (null[:, None] if self.joint else null)

    def centre_on(self, kind: str, group: Prepared, values: Array) -> None:
        """Give the jobs with this kind of centre its values (q, members)."""
        count = len(self.estimate) if self.joint else 1
        require(
            len(values) == count,
            f"the resampler's centre has {len(values)} values, and the statistic {count}. Give it "
            "one for each.",
        )
        for j, job in enumerate(self.jobs):
            if job.centre == kind:
                self.centres[j][..., group.members] = values if self.joint else values[0]
                # Without a centre there is no root, so the replication fails.
                self.values[j, group.members[np.isnan(values).any(axis=0)]] = np.nan

    def told_the_null(self, batch: Batch, members: Array, each: int) -> Batch:
        """In a resample the null hypothesis is that the statistic equals its centre."""
        if not self.statistic.reads_null:
            return batch
        return replace(
            batch, null=np.atleast_2d(take(self.centres[0], members)).repeat(each, axis=1)
        )

    def _sample_root(self, job: Resampled, observed: Evaluated, null: Array | None) -> Array:
        """The root, and below it its rounding error."""
        if job.keep not in ("p_value", "decision"):
            return np.zeros((2, self.estimate.shape[-1]))
        if self.joint:
            root = joint_statistic(observed, job.null if null is None else null)
            return np.array([root, rounding_of(root, root, 1.0)])
        se: Array | float = 1.0
        if job.root in ("studentized", "blocks") and job.scale != "bootstrap":
            assert observed.variance is not None
            se = standard_error(observed.variance)
        root = (
            (observed.estimate - (job.null[0] if null is None else null))
            / se
            * (-1 if job.root == "reflected" else 1)
        )
        return np.array([root, rounding_of(root, observed.estimate, se)])

    def is_open(self, members: Array) -> Array:
        """Whether some job still needs more resamples of each sample."""
        return np.asarray((take(self.counts.p_value, members) == OPEN).any(axis=0))

    def start(self, group: Prepared) -> Evaluator:
        """Get ready for one group of samples, and say what to compute on its resamples."""
        wanted = [_on_resamples(job, group.block) for job in self.jobs]
        rows = {each: row for row, each in enumerate(dict.fromkeys(filter(None, wanted)))}
        self.rows = np.array([rows[each] if each else -1 for each in wanted])
        self.studentizers: list[Any] = list(rows)
        return _evaluator(tuple(rows) or (self.statistic.without_variance(),))

    def rescale(
        self, members: Array, estimates: Array, variances: Array, share: float
    ) -> tuple[Array, Array]:
        """What resamples of `share` times the sample's length say of the whole, at the rate √T."""
        if self.statistic.rejects:
            return estimates, variances
        centres = take(self.centres[0], members).repeat(
            estimates.shape[-1] // len(members), axis=-1
        )
        return centres + (estimates - centres) * share**0.5, variances * share

    def take_in(self, members: Array, estimates: Array, variances: Array, numbers: range) -> None:
        """The resamples `numbers` of each of some samples. Only decisions take them in rounds."""
        progress = self.fallback, numbers.start, self.B - numbers.stop
        if self.joint:
            return self._take_in_joint(members, estimates, variances, *progress)
        estimates = estimates.reshape(len(members), -1)
        if variances.size:
            variances = variances.reshape(-1, *estimates.shape)
        if self.needs_se:
            self.se[:, members] = se = self._spread(estimates, self.estimate[members])
            for scaled in (self.values, self.counts.slack):
                scaled[np.ix_(self.rescaled, members)] /= se
        tests = Tests(self.rows, self.tails, self.levels, self.centres, self.values)
        # numba finds the types of plain tuples far sooner.
        count_extremes(estimates, variances, members, (*tests,), (*self.counts,), *progress)
        for j in self.needs_roots:
            roots = estimates - self.centres[j, members, None]
            if self.rows[j] >= 0:
                flat = roots_of(roots.ravel(), variances[self.rows[j]].ravel(), self.fallback)
                roots = flat.reshape(roots.shape)
            elif self.counts.degenerate[j, members].any():
                roots[np.isnan(roots)] = self.fallback
            self._keep_roots(j, members, -roots if self.jobs[j].root == "reflected" else roots)
        return None

    def _take_in_joint(
        self, members: Array, estimates: Array, variances: Array, fallback: float, *progress: int
    ) -> None:
        """F statistics are counted as plain roots, one job at a time."""
        each, zeros = estimates.shape[-1] // len(members), np.zeros_like(self.values[:1])
        for j, job in enumerate(self.jobs):
            centres = take(self.centres[j], members).repeat(each, axis=1)
            roots = f_statistic(estimates - centres, variances[self.rows[j]]).reshape(-1, each)
            counts, own = Counts(*(rows[j : j + 1] for rows in self.counts)), slice(j, j + 1)
            degenerate = counts.degenerate[0, members]
            degenerate += np.isnan(roots).sum(axis=1) * (counts.p_value[0, members] == OPEN)
            if job.root == "blocks":  # never negative, so singular
                roots[np.isnan(roots)] = np.inf
            roots[np.isnan(estimates[0]).reshape(roots.shape)] = fallback
            tests = Tests(
                np.full(1, -1), self.tails[own], self.levels[own], zeros, self.values[own]
            )
            count_extremes(roots, NO_VARIANCES, members, (*tests,), (*counts,), np.nan, *progress)
            counts.degenerate[0, members] = degenerate
            if job.keep == "root" or self.all_roots is not None:
                self._keep_roots(j, members, roots)

    def _spread(self, estimates: Array, sample_estimates: Array) -> Array:
        deviations = estimates - sample_estimates[:, None]
        missing = np.isnan(deviations)
        deviations[missing] = 0.0
        counted = missing.shape[1] - missing.sum(axis=1) * np.isnan(self.fallback)
        squares = (deviations**2).sum(axis=1) - deviations.sum(axis=1) ** 2 / counted
        return standard_error(squares / (counted - 1))

    def _keep_roots(self, j: int, members: Array, roots: Array) -> None:
        job, kept = self.jobs[j], self.kept[j]
        if self.all_roots is not None:
            self.all_roots[members] = roots
        if job.keep == "root":
            has_centre = ~np.isnan(np.atleast_2d(take(self.centres[j], members))).any(axis=0)
            kept["root"][members] = np.where(has_centre, roots[:, 0], np.nan)
            return
        bounds = critical_values(roots, job.tail, job.levels)
        for level, (lower, upper) in zip(job.levels, bounds, strict=True):
            kept[f"lower_{level:g}"][members], kept[f"upper_{level:g}"][members] = lower, upper

    def results(self) -> dict[Resampled, Columns]:
        results = {}
        for j, job in enumerate(self.jobs):
            columns = dict(self.kept[j])
            p, degenerate = self.counts.p_value[j], self.counts.degenerate[j]
            if job.keep == "p_value":
                columns["p_value"] = p
            if job.keep == "decision":
                columns["rejected"] = np.where(
                    np.isnan(p), np.nan, p <= self.levels[j] + AT_THE_LEVEL
                )
            if job.keep == "se" or job.scale == "bootstrap":
                columns["se"] = self.se[j]
            if degenerate.any():
                columns["degenerate"] = degenerate.astype(float)
            results[job] = columns
        return results


@lru_cache(maxsize=256)
def _evaluator(members: tuple[Statistic, ...]) -> Evaluator:
    return members[0].evaluator(members)


def _on_resamples(job: Resampled, block: float | None) -> Statistic | None:
    """The statistic whose variance the job's roots need."""
    if job.root == "blocks":
        assert block is not None
        return job.statistic.by_blocks(int(block))
    return job.statistic if job.root == "studentized" else None


def _tail_of_plain_root(job: Resampled) -> str:
    """A reflected root is counted as the plain one, in the opposite tail."""
    opposite = {"left": "right", "right": "left"} if job.root == "reflected" else {}
    return opposite.get(job.tail, job.tail)
