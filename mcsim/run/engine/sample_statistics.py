"""Statistics of the samples themselves."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence

import numpy as np

from mcsim.common.part import Array
from mcsim.parts.jobs import Columns, Observed
from mcsim.parts.statistics.base import Estimates, Statistic, f_statistic


def estimate_all(samples: Array, statistics: Iterable[Statistic]) -> dict[Statistic, Estimates]:
    """Evaluate each statistic once, family by family."""
    families: dict[Hashable, list[Statistic]] = defaultdict(list)
    for statistic in dict.fromkeys(statistics):
        families[statistic.family()].append(statistic)
    found = {}
    for members in families.values():
        estimate, variances, bandwidths = members[0].evaluator(members)(samples)
        for row, member in enumerate(members):
            variance = None if variances is None else variances[row]
            found[member] = Estimates(estimate, variance, bandwidths[row])
    return found


def standard_error(variance: Array) -> Array:
    """NaN unless the variance is positive: such a replication fails, and is counted."""
    return np.sqrt(np.where(variance > 0, variance, np.nan))


def joint_statistic(estimates: Estimates, null: Sequence[float]) -> Array:
    assert estimates.variance is not None
    return f_statistic(estimates.estimate - np.array(null)[:, None], estimates.variance)


def observe(job: Observed, estimates: Estimates) -> Columns:
    if job.null:
        columns = {"estimate": joint_statistic(estimates, job.null)}
    else:
        columns = {"estimate": estimates.estimate}
        if estimates.variance is not None and not np.isnan(estimates.variance).all():
            columns["se"] = standard_error(estimates.variance)
    if estimates.bandwidth is not None:
        columns["bandwidth"] = estimates.bandwidth
    return columns
