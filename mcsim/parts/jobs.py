"""Jobs: what has to be computed for each replication. Methods that need the same job share it."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, TypeAlias

from mcsim.common.part import Array, Tail, describe, digest
from mcsim.parts.formulas.terms import Terms
from mcsim.parts.resample.base import Resampler
from mcsim.parts.statistics.base import Statistic

# A job's result: arrays with one value for each replication.
Columns: TypeAlias = dict[str, Array]
# Raise this when a change outside any one part alters stored numbers.
ENGINE_VERSION = 1


@dataclass(frozen=True)
class Job:
    """The class names and fields of jobs are part of the file format."""

    statistic: Statistic
    terms: Terms | None = field(default=None, kw_only=True)  # which give the statistic its rows

    @property
    def resamples(self) -> int:
        """How many it draws for each sample, at most."""
        return 0

    @property
    def stops_early(self) -> bool:
        return False

    @cached_property
    def described(self) -> object:
        return describe(self, code=True)

    @cached_property
    def key(self) -> str:
        return digest([ENGINE_VERSION, type(self).__name__, self.described])

    @cached_property
    def sources(self) -> tuple["Job", ...]:
        """Itself, and the jobs whose results hold all that it would find."""
        return (self,)


@dataclass(frozen=True)
class Observed(Job):
    """The statistic of the sample: `estimate`, and `se` and `bandwidth` where it has them.

    A joint test stores its F statistic as `estimate`, and only then needs `null`.
    """

    null: tuple[float, ...] = ()


@dataclass(frozen=True)
class Resampled(Job):
    """A summary of B resamples, with the count of `degenerate` ones where there are any.

    `keep` is `p_value` (with the critical values `lower_<level>` and `upper_<level>` for `levels`),
    `decision` (`rejected` at `level`, from only as many resamples as settle it), `se`, or `root`
    (the one resample of warp speed). A root is θ* − centre, divided by the statistic's own
    standard error (`studentized`) or one from block sums (`blocks`), left as it is (`plain`), or
    negated (`reflected`). With `inner_B`, the test is iterated: each resample is resampled so many
    times, and 1 means the fast double bootstrap.
    """

    resampler: Resampler
    B: int
    keep: Literal["p_value", "decision", "se", "root"]
    root: Literal["studentized", "blocks", "plain", "reflected"] = "plain"
    centre: Literal["sample", "expected", "null", "model"] = "sample"
    scale: Literal["statistic", "bootstrap"] = "statistic"
    null: tuple[float, ...] = ()
    tail: Tail = "two_sided"
    levels: tuple[float, ...] = ()
    level: float = 0.0
    inner_B: int = 0

    @property
    def resamples(self) -> int:
        return self.B * (1 + self.inner_B)

    @property
    def stops_early(self) -> bool:
        return self.keep == "decision"

    @cached_property
    def sources(self) -> tuple[Job, ...]:
        if self.keep == "decision":
            whole = replace(self, keep="p_value", level=0.0)
            return self, whole, replace(whole, levels=levels_kept(self.level))
        if self.keep == "p_value" and not self.levels:
            return self, replace(self, levels=levels_kept())
        return (self,)


def levels_kept(*own: float) -> tuple[float, ...]:
    """Intervals are stored at the usual levels too, so that asking later costs no simulation."""
    return tuple(sorted({0.01, 0.05, 0.1, *own}))
