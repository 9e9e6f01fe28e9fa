"""The bootstrap loop: draw resamples once, and let every job that shares them have its summary."""

import math
from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from functools import lru_cache

import numpy as np

from mcsim.inference.jobs import Columns, Resampled
from mcsim.inference.observing import joint_statistic, standard_error
from mcsim.inference.roots import TAILS, critical_values, p_values, roots_of
from mcsim.lanes.arrays import contiguous, take
from mcsim.lanes.streams import Streams
from mcsim.parts import Array, Kind
from mcsim.resample.base import Fitted
from mcsim.statistics.base import Estimates, Evaluator, Statistic, f_statistic
from mcsim.statistics.hac_statistic import HacStatistic

# Values in one buffer of resamples: few enough for the cache, and enough to hide Python's overhead.
_BUFFER = 2**18
_MOST_LANES = 2**15
_NO_VARIANCES = np.empty((0, 0, 0))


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
    families = [_Family(members, observed, count) for members in grouped.values()]
    blocks = np.full(count, np.nan)

    for fitted in resampler.prepare(samples, kind):
        blocks[fitted.members] = np.nan if fitted.block is None else fitted.block
        evaluators = [family.start(samples, fitted) for family in families]
        for first in range(0, len(fitted.members), at_once):
            owners = np.arange(first, min(first + at_once, len(fitted.members)))
            members = fitted.members[owners]
            pieces = []
            for start in range(0, B, share):
                numbers = range(start, min(start + share, B))
                data = fitted.draw(owners.repeat(len(numbers)), streams[members].split(numbers))
                pieces.append([evaluate(data) for evaluate in evaluators])
            for family, parts in zip(families, zip(*pieces, strict=True), strict=True):
                estimates = _joined([part.estimate for part in parts])
                variances = _joined([part.variances for part in parts])
                family.summarise(members, estimates, variances)

    chosen = not isinstance(getattr(resampler, "block", None), int | float)
    extra = {"bandwidth": blocks} if chosen and not np.isnan(blocks).all() else {}
    return {job: columns | extra for each in families for job, columns in each.results().items()}


def _joined(pieces: list[Array | None]) -> Array:
    if pieces[0] is None:
        return _NO_VARIANCES
    return contiguous(pieces[0] if len(pieces) == 1 else np.concatenate(pieces, axis=-1))  # type: ignore[arg-type]


@lru_cache(maxsize=256)
def _evaluator(members: tuple[Statistic, ...]) -> Evaluator:
    return members[0].evaluator(members)


def _on_resamples(job: Resampled, block: float | None) -> Statistic | None:
    """The statistic whose variance the job's roots need."""
    if job.root == "blocks":
        assert isinstance(job.statistic, HacStatistic) and block is not None
        return job.statistic.by_blocks(int(block))
    return job.statistic if job.root == "studentized" else None


class _Family:
    """Jobs whose statistics share an estimate, with their results so far (a row for each job)."""

    def __init__(
        self, jobs: list[Resampled], observed: Mapping[Statistic, Estimates], count: int
    ) -> None:
        self.jobs, self.statistic = jobs, jobs[0].statistic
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
            centre = self.statistic.weighted_estimate(
                take(samples, fitted.members), fitted.row_weights
            )
            for j in recentred:
                self.centres[j][..., fitted.members] = centre if self.joint else centre[0]
        wanted = [_on_resamples(job, fitted.block) for job in self.jobs]
        rows = {each: row for row, each in enumerate(dict.fromkeys(filter(None, wanted)))}
        self.rows = np.array([rows[each] if each else -1 for each in wanted])
        bare = self.statistic
        if isinstance(bare, HacStatistic):
            bare = bare.without_variance()
        return _evaluator(tuple(rows) or (bare,))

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
            values = take(self.values[j : j + 1], members)
            self.p[j, members] = p_values(
                roots, _NO_VARIANCES, np.full(1, -1), np.zeros_like(values), values,
                self.tails[j : j + 1], np.nan,
            )[0][0]  # fmt: skip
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
        for level, bounds in zip(
            job.levels, critical_values(roots, job.tail, job.levels), strict=True
        ):
            kept[f"lower_{level:g}"][members], kept[f"upper_{level:g}"][members] = bounds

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


def _tail_of_plain_root(job: Resampled) -> str:
    """A reflected root is counted as the plain one, in the opposite tail."""
    opposite = {"left": "right", "right": "left"} if job.root == "reflected" else {}
    return opposite.get(job.tail, job.tail)
