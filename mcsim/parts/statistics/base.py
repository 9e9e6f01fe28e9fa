"""What every statistic provides."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, ClassVar, NamedTuple, TypeAlias

import numpy as np

from mcsim.common.part import Array, Kind, Part, Shape, Tail
from mcsim.errors import InputError, require
from mcsim.numerics.lanes.arrays import inverse, product
from mcsim.parts.dgp.base import DGP
from mcsim.parts.features import OF_STATIONARY, Feature
from mcsim.parts.resample.schemes import SchemeName


class Estimates(NamedTuple):
    """A statistic on a batch. With q > 1 restrictions the shapes are (q, lanes), (q, q, lanes)."""

    estimate: Array  # (lanes,)
    variance: Array | None = None  # of the estimate, (lanes,)
    bandwidth: Array | None = None  # a tuning value that the data chose, (lanes,)


class FamilyEstimates(NamedTuple):
    """Statistics that share an estimate: one row of `variances` and one bandwidth for each."""

    estimate: Array
    variances: Array | None
    bandwidths: Sequence[Array | None]


Evaluator: TypeAlias = Callable[[Array], FamilyEstimates]
_LONG_WINDOW = 100


@dataclass(frozen=True)
class Statistic(Part):
    """Maps a batch (variables, T, lanes) to estimates. Define `evaluate`.

    A lane that has no value, as with a singular design, is NaN.
    """

    kinds: ClassVar[tuple[Kind, ...]] = ("series",)
    # Set for a pure test statistic, which estimates nothing: it is compared with its reference
    # as it stands, in this tail, and its resamples are not recentred.
    rejects: ClassVar[Tail | None] = None
    limit: ClassVar[str | None] = None  # the reference that is such a statistic's limit
    # The scheme by which resamples obey the null hypothesis, where the statistic needs one.
    scheme: ClassVar[SchemeName | None] = None
    # Nothing is known of what it does, so its standard errors and resamples are audited.
    opaque: ClassVar[bool] = False
    tests_unit_root: ClassVar[bool] = False  # an opaque one that was seen to

    def evaluate(self, data: Array) -> Estimates:
        raise NotImplementedError

    def check(self, shape: Shape) -> None:
        """Raise InputError if the statistic cannot be computed on such samples."""
        require(
            shape.kind in self.kinds,
            f"the statistic {self.name} needs {' or '.join(self.kinds)} data, but these are "
            f"{shape.kind} data. Choose another statistic or DGP.",
        )
        k, T = shape.variables, shape.T
        require(k < T, f"T = {T} is too short for {k} coefficients or series. Use T > {k}.")

    def truth(self, dgp: DGP, T: int) -> Any:
        """What the statistic estimates under the DGP, or None if that is unknown."""
        return None

    def restrictions(self, shape: Shape) -> int:
        """The length of the estimate."""
        return 1

    def has_variance(self, shape: Shape) -> bool:
        return False

    @property
    def detects_exact_fits(self) -> bool:
        """Whether a missing standard error means that no residuals are left to base a test on."""
        return False

    def depends_on(self, shape: Shape) -> Feature:
        """What resamples must reproduce. Features of processes count only if the data have them."""
        return Feature.SERIES | OF_STATIONARY

    @property
    def robust_to(self) -> Feature:
        """The features of processes that its standard error, or its known limit, allows for."""
        return Feature.NONE

    @property
    def settles_slowly(self) -> bool:
        """Whether its distribution on a few dozen rows is far from that on many."""
        return False

    def unsettled(self, window: int, shape: Shape, studentized: bool) -> str | None:
        """Why windows of so many rows cannot stand for the sample. 0 is a length not yet known."""
        if self.settles_slowly and window < _LONG_WINDOW:
            return (
                f"on windows of under {_LONG_WINDOW} rows the distribution of {self.name} is far "
                "from that on the whole sample; use a bootstrap that draws all T rows"
            )
        return None

    @property
    def reports(self) -> tuple[str, ...]:
        """The names of what it computes on a sample, beyond the estimate and its variance."""
        return ()

    def gives(self, name: str) -> bool:
        """Whether its `estimate` or `statistic` is real, and no stand-in from other results."""
        return True

    def report(self, data: Array) -> dict[str, Array]:
        return {}

    @property
    def caveat(self) -> str | None:
        """A doubt about its standard error."""
        return None

    def degrees_of_freedom(self, shape: Shape) -> float | None:
        """Those of its t ratio: None if it has none, and NaN if each replication has its own."""
        return None

    def family(self) -> Hashable:
        """Equal for statistics that `evaluator` can compute together."""
        return self

    def evaluator(self, members: Sequence[Any]) -> Evaluator:
        """Evaluate several members of this statistic's family, sharing what they can."""

        def evaluate(data: Array) -> FamilyEstimates:
            if not self.opaque and not _has_room(self, *data.shape[:2]):
                missing = np.full(data.shape[2], np.nan)
                shape = Shape(self.kinds[0], *data.shape[:2])
                variance = missing[None] if self.has_variance(shape) else None
                return FamilyEstimates(missing, variance, [None])
            estimate, variance, bandwidth = self.evaluate(data)
            variances = None if variance is None else np.ascontiguousarray(variance)[None]
            return FamilyEstimates(estimate, variances, [bandwidth])

        return evaluate


@lru_cache(maxsize=1024)
def _has_room(statistic: Statistic, variables: int, T: int) -> bool:
    """A subsample can be too short for a statistic that suits the sample."""
    try:
        statistic.check(Shape(statistic.kinds[0], variables, T))
    except InputError:
        return False
    return True


def f_statistic(deviations: Array, variance: Array) -> Array:
    """d′V⁻¹d/q for d (q, lanes) and V (q, q, lanes); NaN unless V is positive definite."""
    return product(deviations[None], product(inverse(variance), deviations))[0] / len(deviations)
