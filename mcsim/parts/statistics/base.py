"""What every statistic provides, and what a pure test adds to that."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, ClassVar, NamedTuple, TypeAlias

import numpy as np

from mcsim.common.part import Array, Kind, Part, Shape, Tail
from mcsim.errors import InputError, require
from mcsim.numerics.lanes.arrays import inverse, product
from mcsim.numerics.lanes.streams import Streams
from mcsim.parts.dgp.base import DGP
from mcsim.parts.features import OF_STATIONARY, Feature
from mcsim.parts.formulas.parser import Vocabulary
from mcsim.parts.formulas.terms import Terms
from mcsim.parts.models.least_squares import LeastSquares
from mcsim.parts.resample.base import Resampler
from mcsim.parts.resample.schemes import BeforeResiduals, Request, Schemes
from mcsim.parts.variances import Kernel, Variance

_LONG_WINDOW = 100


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
    further: Callable[[], dict[str, Array]] = dict  # gives any other outputs, on demand


@dataclass(frozen=True, eq=False)
class Batch:
    """What a statistic may need to know of its lanes, besides their data."""

    streams: Callable[[], Streams] | None = None
    null: Array | None = None  # the true value in each lane, where the lanes are resamples

    @cached_property
    def keys(self) -> Array | None:
        """A seed for each lane, for a statistic that draws random numbers."""
        return self.streams().apart("statistic").keys() if self.streams else None


# For lanes of which nothing more is known.
PLAIN = Batch()
Evaluator: TypeAlias = Callable[[Array, Batch], FamilyEstimates]


class Limit(NamedTuple):
    """The distribution that a pure test has under its null hypothesis, as T grows."""

    reference: str  # the name of the reference that knows it
    parameters: Mapping[str, Any] = {}
    caveat: str | None = None  # if it is not this statistic's limit on these terms


@dataclass(frozen=True)
class Statistic(Part):
    """Maps a batch (variables, T, lanes) to estimates. Define `evaluate`.

    A lane that has no value, as with a singular design, is NaN. Most statistics are a `Wald` or a
    `PureTest`, and the defaults here suit an estimator that has no standard error.
    """

    kinds: ClassVar[tuple[Kind, ...]] = ("series",)
    title: ClassVar[str] = "this estimate"  # as a caveat calls it
    # Whether its distribution on a few dozen rows is far from that on many.
    settles_slowly: ClassVar[bool] = False
    # The root of a resample on which it has no value. NaN leaves that resample out.
    root_if_singular: ClassVar[float] = np.nan

    # What it is, once a study has named it

    def bind(self, vocabulary: Vocabulary, terms: Terms | None) -> tuple["Statistic", Terms | None]:
        """Itself with its formulas read, and the terms that give its rows.

        `terms` are those of the key `of`, if the study has set that.
        """
        return self, terms

    @property
    def reads_null(self) -> bool:
        """Whether its value depends on the null value, so that it gives a test and no interval."""
        return False

    def independent_columns(self, terms: Terms) -> tuple[range, ...]:
        """The sets of its terms among which none may be a combination of the others."""
        return (range(len(terms.expressions)),)

    def under_null(self, null: tuple[float, ...]) -> "Statistic":
        """Itself as it tests this null value."""
        return self

    def check(self, shape: Shape) -> None:
        """Raise InputError if the statistic cannot be computed on such rows."""
        if shape.kind == "custom":
            rows = next(iter(shape.arrays[0][1]), 1)
            raise InputError(
                f"the DGP returned {rows} rows for T = {shape.T}, or arrays that are not series, "
                f"and {self.name} cannot read them. Return T rows, or use a statistic of your own."
            )
        hint = "Choose another statistic or DGP"
        if "regression" in self.kinds:
            hint = "Give it a formula, or choose another statistic or DGP"
        elif shape.names:
            hint = f"Choose one series, as in of: {shape.names[0]}, or another statistic"
        require(
            shape.kind in self.kinds,
            f"the statistic {self.name} needs {' or '.join(self.kinds)} data, but these are "
            f"{shape.kind} data. {hint}.",
        )
        k, T = shape.variables, shape.T
        require(k < T, f"T = {T} is too short for {k} coefficients or series. Use T > {k}.")

    @property
    def rejects(self) -> Tail | None:
        """The tail of a pure test. None for a statistic that estimates something."""
        return None

    @property
    def outputs(self) -> tuple[str, ...]:
        """The names of its results, if they are others than an estimate and its variance."""
        return ()

    @property
    def subject(self) -> str | None:
        """What it estimates, in the user's words, where it could estimate several things."""
        return None

    def rows(self, shape: Shape) -> int:
        """How many observations the estimate averages."""
        return shape.T

    @property
    def components(self) -> int:
        """How many separate estimates it returns, of which a cell takes one."""
        return 1

    @property
    def usual_method(self) -> str | None:
        """The method that serves it where a study names none, if that is not its limit."""
        return None

    @property
    def untestable(self) -> str | None:
        """Why no test of it is defined, if none is."""
        return None

    def restrictions(self, shape: Shape) -> int:
        """The length of the estimate."""
        return 1

    def truth(self, dgp: DGP, T: int) -> Any:
        """What it estimates when its rows are the DGP's samples, or None if that is unknown."""
        return None

    def truth_of_terms(self, dgp: DGP, T: int) -> Any:
        """What it estimates when its rows are a formula's terms, or None if that is unknown."""
        stated = dgp.truth("estimate")  # a list is of the DGP's own regression
        return stated if np.size(stated) == 1 else None

    # How it is computed

    def evaluate(self, data: Array) -> Estimates:
        raise NotImplementedError

    def family(self) -> Hashable:
        """Equal for statistics that `evaluator` can compute together."""
        return self

    def evaluator(self, members: Sequence[Any]) -> Evaluator:
        """Evaluate several members of this statistic's family, sharing what they can."""

        def evaluate(data: Array, batch: Batch) -> FamilyEstimates:
            if _has_room(self, *data.shape[:2]):
                return as_family(self.evaluate(data))
            missing = np.full(data.shape[2], np.nan)
            has_variance = self.has_variance(Shape(self.kinds[0], *data.shape[:2]))
            return as_family(Estimates(missing, missing if has_variance else None))

        return evaluate

    # Its standard error or its limit

    @property
    def sandwich(self) -> Variance | None:
        """The variance that the study chose for it, if it has that choice."""
        return None

    @property
    def window(self) -> Kernel | None:
        """That variance, if it is a weighted sum of autocovariances."""
        return self.sandwich.window if self.sandwich else None

    def has_variance(self, shape: Shape) -> bool:
        return False

    def without_variance(self) -> "Statistic":
        """The same estimate, with as little other work as can be."""
        return self

    def degrees_of_freedom(self, shape: Shape) -> float | None:
        """Those of its t ratio: None if it has none, and NaN if each replication has its own."""
        return None

    def limit(self, shape: Shape, terms: Terms | None) -> Limit | None:
        """The special reference that is made for it, if there is one."""
        return None

    @property
    def detects_exact_fits(self) -> bool:
        """Whether a missing standard error means that no residuals are left to base a test on."""
        return False

    # What makes a method valid for it

    def depends_on(self, shape: Shape) -> Feature:
        """What resamples must reproduce. Features of processes count only if the data have them."""
        return Feature.SERIES | OF_STATIONARY

    @property
    def robust_to(self) -> Feature:
        """The features of processes that its standard error, or its known limit, allows for."""
        return Feature.NONE

    @property
    def first_stage(self) -> Callable[[Array], Array] | None:
        """If it has instruments: from its rows to an F statistic of their strength."""
        return None

    def stand_in(self, shape: Shape) -> "Statistic | None":
        """A `Wald` statistic whose influence shows those features. None means the mean."""
        return None

    def innovations(self, rows: Array) -> Array:
        """The series in which such features matter: its rows, unless it differences them."""
        return rows

    def excess_memory(self, d: float) -> float:
        """How much of a series' memory d it does not itself allow for."""
        return d

    def terms_of_stand_in(self, terms: Terms | None) -> Terms | None:
        """The terms that give the stand-in its rows, from those that give this statistic's."""
        return terms

    def on_windows(self, window: int, shape: Shape, studentized: bool) -> str | None:
        """Why subsamples of so many rows cannot stand for the sample. 0 is an unknown length."""
        if self.settles_slowly and window < _LONG_WINDOW:
            return (
                f"on windows of under {_LONG_WINDOW} rows the distribution of {self.name} is far "
                "from that on the whole sample; use a bootstrap that draws all T rows"
            )
        return None

    # How it is bootstrapped

    def schemes(self, request: Request) -> Schemes:
        """The bootstrap schemes that are valid for it, with the usual one first."""
        if request.shape.kind == "regression":
            schemes = LeastSquares().schemes(request, None)
        else:
            schemes = {"data": request.rows_as_they_are}
        require(
            request.null is None or request.resampler.imposed,
            f"impose_null needs the coefficients of a regression, and {self.name} is none. "
            "Remove it.",
        )
        return schemes | {"var": request.fitted_var}

    @property
    def reads_rows_alone(self) -> bool:
        """Whether the order of its rows does not matter, so that many samples can be pooled."""
        return False

    @property
    def reads_two_moments(self) -> bool:
        """Whether its estimate depends on its rows only through their means and covariances."""
        return False

    def own_values(self, values: Array) -> Array:
        """Its rows among true values (values, lanes) that a user's resampler states."""
        return values

    def weighted_estimate(self, data: Array, weights: Array) -> Array:
        """The estimate (q, lanes) when row t counts `weights[t]` times. It needs a `Wald`."""
        raise NotImplementedError

    def by_blocks(self, block: int) -> "Statistic | None":
        """Itself with a variance from block sums, if it has an influence to sum."""
        return None

    def single_restriction(self, variables: int) -> Array | None:
        """r, if it is r′β in least squares with a constant. The engine has shortcuts for that."""
        return None

    def in_var(self, slopes: Array, covariance: Array) -> Array | None:
        """Its true value in a VAR of the sample's variables, if that has a closed form."""
        return None

    def ideal_columns(self, shape: Shape) -> int:
        """How many of its first columns can be any noise, and leave its test's size the same."""
        return 0


@dataclass(frozen=True)
class PureTest(Statistic):
    """A test that estimates nothing. Set `tail`, and define `evaluate` and `under_the_null`.

    It is compared with its reference as it stands, and its resamples are not recentred. So they
    must obey its null hypothesis.
    """

    tail: ClassVar[Tail] = "right"

    @property
    def rejects(self) -> Tail:
        return self.tail

    def under_the_null(self, request: Request) -> Schemes:
        """The schemes whose resamples obey its null hypothesis."""
        raise NotImplementedError

    def on_residuals(self, request: Request) -> Schemes:
        """The schemes for the columns of a regression whose residuals it tests."""
        fixed_design = LeastSquares(constant=request.terms.constant if request.terms else True)
        return {"residuals": fixed_design.schemes(request, None)["residuals"]}

    def schemes(self, request: Request) -> Schemes:
        if not (request.terms and request.terms.residuals):
            return self.under_the_null(request)
        return {
            name: lambda build=build: _before_residuals(build())  # type: ignore[misc]
            for name, build in self.on_residuals(request).items()
        }

    def excess_memory(self, d: float) -> float:
        """Such memory is what it tests for, or else it says so itself."""
        return 0.0

    def ideal_columns(self, shape: Shape) -> int:
        return 1


def _before_residuals(scheme: Resampler) -> Resampler:
    """A scheme that draws whole samples has its residuals found again as it is."""
    draws_samples = scheme.stages(Terms(()))[0] is None
    return scheme if draws_samples else BeforeResiduals(scheme)


def as_family(estimates: Estimates) -> FamilyEstimates:
    estimate, variance, bandwidth = estimates
    variances = None if variance is None else np.ascontiguousarray(variance)[None]
    return FamilyEstimates(estimate, variances, [bandwidth])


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
