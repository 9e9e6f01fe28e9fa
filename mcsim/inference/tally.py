"""Reducing each sample's B resampled statistics to what its jobs keep."""

from collections import defaultdict
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from mcsim.inference.jobs import Columns, Resampled
from mcsim.inference.roots import TAILS, critical_values, p_values, roots_of
from mcsim.inference.sample_statistics import joint_statistic, standard_error
from mcsim.lanes.arrays import take
from mcsim.parts import Array
from mcsim.resample.base import Fitted
from mcsim.statistics.base import Estimates, Evaluator, Statistic, f_statistic
from mcsim.statistics.hac_statistic import HacStatistic

NO_VARIANCES = np.empty((0, 0, 0))


class Tally:
    """Jobs whose statistics share an estimate, with their results so far (a row for each job)."""

    def __init__(
        self, jobs: list[Resampled], observed: Mapping[Statistic, Estimates], count: int
    ) -> None:
        self.jobs, self.statistic, self.B = jobs, jobs[0].statistic, jobs[0].B
        self.estimate = observed[self.statistic].estimate
        self.joint = self.estimate.ndim > 1
        # A singular resample is replaced by the sample, as in Gonçalves and White (2005).
        self.fallback = 0.0 if isinstance(self.statistic, HacStatistic) else np.nan
        centre = np.zeros(count) if self.statistic.rejects else self.estimate
        self.centres = np.array([centre] * len(jobs))
        self.values = np.array([self._sample_root(job, observed[job.statistic]) for job in jobs])
        self.tails = np.array([TAILS.index(_tail_of_plain_root(job)) for job in jobs])
        self.p, self.degenerate, self.se = np.empty((3, len(jobs), count))
        self.kept: list[Columns] = [defaultdict(lambda: np.empty(count)) for _ in jobs]
        self.rescaled = np.array([job.scale == "bootstrap" for job in jobs])
        self.needs_se = self.rescaled.any() or any(job.keep == "se" for job in jobs)
        self.needs_roots = [j for j, job in enumerate(jobs) if job.levels or job.keep == "root"]

    def _sample_root(self, job: Resampled, observed: Estimates) -> Array:
        if job.keep != "p_value":
            return np.zeros(self.estimate.shape[-1])
        if self.joint:
            return joint_statistic(observed, job.null)
        deviation = observed.estimate - job.null[0]
        if job.root in ("plain", "reflected") or job.scale == "bootstrap":
            return -deviation if job.root == "reflected" else deviation
        assert observed.variance is not None
        return deviation / standard_error(observed.variance)

    def start(self, samples: Array, fitted: Fitted) -> Evaluator:
        """Get ready for one group of samples, and say what to compute on its resamples."""
        recentred = [j for j, job in enumerate(self.jobs) if job.centre == "expected"]
        if recentred:
            assert isinstance(self.statistic, HacStatistic) and fitted.row_weights is not None
            group = take(samples, fitted.members)
            centre = self.statistic.weighted_estimate(group, fitted.row_weights)
            for j in recentred:
                self.centres[j][..., fitted.members] = centre if self.joint else centre[0]
        wanted = [_on_resamples(job, fitted.block) for job in self.jobs]
        rows = {each: row for row, each in enumerate(dict.fromkeys(filter(None, wanted)))}
        self.rows = np.array([rows[each] if each else -1 for each in wanted])
        self.studentizers: list[Any] = list(rows)
        bare = self.statistic
        if isinstance(bare, HacStatistic):
            bare = bare.without_variance()
        return _evaluator(tuple(rows) or (bare,))

    def rescale(
        self, members: Array, estimates: Array, variances: Array, share: float
    ) -> tuple[Array, Array]:
        """What resamples of `share` times the sample's length say of the whole, at the rate √T."""
        if self.statistic.rejects:
            return estimates, variances
        centres = take(self.estimate, members).repeat(estimates.shape[-1] // len(members), axis=-1)
        return centres + (estimates - centres) * share**0.5, variances * share

    def summarise(self, members: Array, estimates: Array, variances: Array) -> None:
        """Take in the B resamples of each of some samples."""
        if self.joint:
            return self._summarise_joint(members, estimates, variances)
        estimates = estimates.reshape(len(members), -1)
        if variances.size:
            variances = variances.reshape(-1, *estimates.shape)
        centres, values = take(self.centres, members), take(self.values, members)
        if self.needs_se:
            self.se[:, members] = se = self._spread(estimates, self.estimate[members])
            values[self.rescaled] /= se
        self.p[:, members], self.degenerate[:, members] = p_values(
            estimates, variances, self.rows, centres, values, self.tails, self.fallback
        )
        for j in self.needs_roots:
            roots = estimates - centres[j][:, None]
            if self.rows[j] >= 0:
                flat = roots_of(roots.ravel(), variances[self.rows[j]].ravel(), self.fallback)
                roots = flat.reshape(roots.shape)
            elif self.degenerate[j, members].any():
                roots[np.isnan(roots)] = self.fallback
            self._keep_roots(j, members, -roots if self.jobs[j].root == "reflected" else roots)
        return None

    def _summarise_joint(self, members: Array, estimates: Array, variances: Array) -> None:
        for j, job in enumerate(self.jobs):
            centres = take(self.centres[j], members).repeat(job.B, axis=1)
            roots = f_statistic(estimates - centres, variances[self.rows[j]]).reshape(-1, job.B)
            self.degenerate[j, members] = np.isnan(roots).sum(axis=1)
            if job.root == "blocks":  # never negative, so singular
                roots[np.isnan(roots)] = np.inf
            roots[np.isnan(estimates[0]).reshape(roots.shape)] = self.fallback
            values, tails = take(self.values[[j]], members), self.tails[[j]]
            no_row, zeros = np.full(1, -1), np.zeros_like(values)
            p, _ = p_values(roots, NO_VARIANCES, no_row, zeros, values, tails, np.nan)
            self.p[j, members] = p[0]
            if job.keep == "root":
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
        if job.keep == "root":
            kept["root"][members] = roots[:, 0]
            return
        bounds = critical_values(roots, job.tail, job.levels)
        for level, (lower, upper) in zip(job.levels, bounds, strict=True):
            kept[f"lower_{level:g}"][members], kept[f"upper_{level:g}"][members] = lower, upper

    def results(self) -> dict[Resampled, Columns]:
        results = {}
        for j, job in enumerate(self.jobs):
            columns = dict(self.kept[j])
            if job.keep == "p_value":
                columns["p_value"] = self.p[j]
            if job.keep == "se" or job.scale == "bootstrap":
                columns["se"] = self.se[j]
            if self.degenerate[j].any():
                columns["degenerate"] = self.degenerate[j]
            results[job] = columns
        return results


@lru_cache(maxsize=256)
def _evaluator(members: tuple[Statistic, ...]) -> Evaluator:
    return members[0].evaluator(members)


def _on_resamples(job: Resampled, block: float | None) -> Statistic | None:
    """The statistic whose variance the job's roots need."""
    if job.root == "blocks":
        assert isinstance(job.statistic, HacStatistic) and block is not None
        return job.statistic.by_blocks(int(block))
    return job.statistic if job.root == "studentized" else None


def _tail_of_plain_root(job: Resampled) -> str:
    """A reflected root is counted as the plain one, in the opposite tail."""
    opposite = {"left": "right", "right": "left"} if job.root == "reflected" else {}
    return opposite.get(job.tail, job.tail)
