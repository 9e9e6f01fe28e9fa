"""Statistics of the samples themselves."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from mcsim.common.part import Array
from mcsim.parts.jobs import Columns, Observed
from mcsim.parts.statistics.base import PLAIN, Batch, Statistic, f_statistic


class Evaluated(NamedTuple):
    """A statistic's `Estimates`, and a function that gives any further outputs."""

    estimate: Array
    variance: Array | None
    bandwidth: Array | None
    further: Callable[[], Columns]


def estimate_all(
    samples: Array, statistics: Iterable[Statistic], batch: Batch = PLAIN
) -> dict[Statistic, Evaluated]:
    """Evaluate each statistic once, family by family."""
    families: dict[Hashable, list[Statistic]] = defaultdict(list)
    for statistic in dict.fromkeys(statistics):
        families[statistic.family()].append(statistic)
    found = {}
    for members in families.values():
        estimate, variances, bandwidths, further = members[0].evaluator(members)(samples, batch)
        for row, member in enumerate(members):
            variance = None if variances is None else variances[row]
            found[member] = Evaluated(estimate, variance, bandwidths[row], further)
    return found


def standard_error(variance: Array) -> Array:
    """NaN unless the variance is positive: such a replication fails, and is counted."""
    return np.sqrt(np.where(variance > 0, variance, np.nan))


def joint_statistic(estimates: Evaluated, null: Sequence[float] | Array) -> Array:
    """`null` is (q,), or (q, lanes)."""
    assert estimates.variance is not None
    return f_statistic(estimates.estimate - np.reshape(null, (len(null), -1)), estimates.variance)


def observe(job: Observed, estimates: Evaluated) -> Columns:
    if job.null:
        columns = {"estimate": joint_statistic(estimates, job.null)}
    else:
        columns = {"estimate": estimates.estimate}
        if estimates.variance is not None and not np.isnan(estimates.variance).all():
            columns["se"] = standard_error(estimates.variance)
    if estimates.bandwidth is not None:
        columns["bandwidth"] = estimates.bandwidth
    return columns | estimates.further()
