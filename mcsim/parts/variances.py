"""Variances: each turns the influence of an estimate into its variance.

A new one is a subclass of `Variance` with a `name`. Its fields are the keys that it takes, and each
is a field of `VarianceKeys` too. It then serves every model.
"""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Literal

import numpy as np

from mcsim.common.part import Array, Part
from mcsim.errors import require
from mcsim.numerics.hac.autocovariance import (
    block_variance,
    deviations,
    long_run_variance,
    variance_of,
)
from mcsim.numerics.hac.bandwidth import Andrews, BandwidthRule, Scores
from mcsim.numerics.hac.cosine import cosine_variance, usual_terms
from mcsim.numerics.hac.covariance import polarised
from mcsim.numerics.hac.kernels import KernelChoice, KernelName, OwnKernel, kernel_of
from mcsim.numerics.hac.prewhitening import mixed, prewhiten
from mcsim.numerics.lanes.arrays import dot, mean, product, total
from mcsim.numerics.lanes.shared_work import shared
from mcsim.parts.features import HAC, Feature
from mcsim.parts.fit import Linearised

# A leverage this near 1 is 1: the row is fitted exactly, and says nothing of its own variance.
_LEAST_ROOM = 1e-10
# A row with less than this share of the mean squared weight has no part in the estimate.
_NO_WEIGHT = 1e-14


@dataclass(frozen=True)
class Variance:
    """Define `estimate`. The result is (lanes,), or (q, q, lanes) for several restrictions."""

    name: ClassVar[str]
    robust_to: ClassVar[Feature] = Feature.NONE
    # Whether a joint test has Hotelling's distribution, which loses a degree for each restriction.
    hotelling: ClassVar[bool] = False

    variance_factor: float = 1.0

    @classmethod
    def chosen(cls, **keys: Any) -> "Variance | None":
        """The variance that these values of its fields ask for."""
        return cls(**keys)

    def estimate(self, linearised: Linearised) -> Array:
        raise NotImplementedError

    def of(self, linearised: Linearised) -> tuple[Array, Array | None]:
        """The variance, and the bandwidth if the data chose one."""
        return self.estimate(linearised) * self.variance_factor, None

    def check(self, rows: int, restrictions: int) -> None:
        """Raise InputError if it cannot serve so many rows or restrictions."""

    def degrees_of_freedom(self, rows: int, parameters: int) -> float:
        return rows - parameters

    def effective_terms(self, rows: int) -> float:
        """How many squares it in effect averages, where that is far fewer than the rows."""
        return np.inf

    @property
    def window(self) -> "Kernel | None":
        """Itself, if it is a weighted sum of autocovariances."""
        return None

    @property
    def is_never_negative(self) -> bool:
        return True

    @property
    def squares_residuals(self) -> bool:
        """Whether it is Σωₜûₜ², with the fixed weights that `residual_weights` gives."""
        return False

    def residual_weights(self, weights: Array, leverages: Callable[[], Array], k: int) -> Array:
        """ω, where the estimate's error is the sum of `weights` (T, lanes) times the errors."""
        raise NotImplementedError


def covariances(variances_of: Callable[[Array], Array], influence: Array) -> Array:
    """Variances (V, lanes) of one estimate, or matrices (V, q, q, lanes) of several."""
    return variances_of(influence[0]) if len(influence) == 1 else polarised(variances_of, influence)


def _covariance(variance_of_one: Callable[[Array], Array], influence: Array) -> Array:
    return covariances(lambda series: variance_of_one(series)[None], influence)[0]


def _divisor(T: int, parameters: int) -> float:
    """NaN for a subsample too short to leave any degrees of freedom."""
    return T - parameters if parameters < T else np.nan


@dataclass(frozen=True)
class Classical(Variance):
    """The textbook variance, for errors that are independent and homoskedastic."""

    name = "classical"

    def estimate(self, linearised: Linearised) -> Array:
        fit = linearised.fit
        if (matrix := fit.homoskedastic(linearised.jacobian)) is None:
            return Hc1().estimate(linearised)
        return (matrix[0, 0] if len(matrix) == 1 else matrix) / _divisor(fit.rows, fit.parameters)

    @property
    def squares_residuals(self) -> bool:
        return True

    def residual_weights(self, weights: Array, leverages: Callable[[], Array], k: int) -> Array:
        return np.zeros_like(weights) + total(weights**2) * self.variance_factor / (
            len(weights) - k
        )


@dataclass(frozen=True)
class Hc0(Variance):
    """White's variance, which allows for heteroskedasticity."""

    name = "hc0"
    robust_to = Feature.HETEROSKEDASTICITY
    adjusts: ClassVar[bool] = False

    def estimate(self, linearised: Linearised) -> Array:
        divisor = _divisor(linearised.fit.rows, linearised.fit.parameters * self.adjusts)
        return _covariance(variance_of, linearised.influence) / divisor

    @property
    def squares_residuals(self) -> bool:
        return True

    def residual_weights(self, weights: Array, leverages: Callable[[], Array], k: int) -> Array:
        T = len(weights)
        return weights**2 * self.variance_factor * (T / (T - k * self.adjusts))


@dataclass(frozen=True)
class Hc1(Hc0):
    """White's variance times T/(T − k)."""

    name = "hc1"
    adjusts = True


@dataclass(frozen=True)
class Hc2(Hc0):
    """White's variance with each squared residual divided by one less its leverage."""

    name = "hc2"

    def discounts(self, room: Array) -> Array:
        return np.sqrt(room)

    def estimate(self, linearised: Linearised) -> Array:
        def weights() -> Array:
            return linearised.fit.row_weights(linearised.jacobian)

        inflated = deviations(linearised.influence) / self._divisors(
            linearised.leverages(), weights
        )
        return _covariance(lambda x: dot(x, x), inflated) / linearised.fit.rows**2

    def residual_weights(self, weights: Array, leverages: Callable[[], Array], k: int) -> Array:
        divisors = self._divisors(leverages(), lambda: weights)
        return super().residual_weights(weights, leverages, k) / divisors**2

    def _divisors(self, leverages: Array, weights: Callable[[], Array]) -> Array:
        """A row with a dummy of its own drops out, unless the estimate depends on that row."""
        room = 1 - leverages
        if (room > _LEAST_ROOM).all():
            return self.discounts(room)
        squares = weights() ** 2
        idle = squares <= _NO_WEIGHT * mean(squares)[..., None, :]
        return self.discounts(np.where(room > _LEAST_ROOM, room, np.where(idle, np.inf, np.nan)))


@dataclass(frozen=True)
class Hc3(Hc2):
    """White's variance with each residual divided by one less its leverage."""

    name = "hc3"

    def discounts(self, room: Array) -> Array:
        return room


@dataclass(frozen=True)
class Cosine(Variance):
    """The mean square of the first `terms` cosine transforms of the influence."""

    name = "cosine"
    robust_to = HAC
    hotelling = True

    terms: int | None = None

    def __post_init__(self) -> None:
        require(self.terms is None or self.terms > 0, f"terms = {self.terms} must be at least 1.")

    def check(self, rows: int, restrictions: int) -> None:
        terms = self.effective_terms(rows)
        require(
            restrictions <= terms < rows,
            f"the cosine variance cannot have {terms} terms here. Set terms from {restrictions} to "
            f"{rows - 1}.",
        )

    def degrees_of_freedom(self, rows: int, parameters: int) -> float:
        return self.effective_terms(rows)

    def effective_terms(self, rows: int) -> int:
        return self.terms or usual_terms(rows)

    def estimate(self, linearised: Linearised) -> Array:
        T = linearised.fit.rows
        terms = max(min(self.effective_terms(T), T - 1), 1)
        return _covariance(lambda x: cosine_variance(x, terms), linearised.influence) / T


@dataclass(frozen=True)
class Kernel(Variance):
    """Σ k(j/M)γ̂ⱼ over the autocovariances of the influence, perhaps after prewhitening."""

    name = "hac"

    kernel: KernelChoice = "bartlett"
    M: float | BandwidthRule = Andrews()
    prewhiten: bool | Literal["bounded"] = False
    adjust: bool = False

    @classmethod
    def chosen(cls, **keys: Any) -> Variance | None:
        if keys["kernel"] is None:
            return None
        return (BlockSums if keys["kernel"] == "blocks" else Kernel)(**keys)

    def __post_init__(self) -> None:
        if self.rule:
            self.rule.check(self.kernel)
        else:
            require(
                self.bandwidth > 0 or (self.bandwidth == 0 and self.kernel == "truncated"),
                f"M = {self.M:g} is impossible. Use a bandwidth M > 0.",
            )

    @property
    def rule(self) -> BandwidthRule | None:
        return self.M if isinstance(self.M, BandwidthRule) else None

    @property
    def bandwidth(self) -> float:
        """M, or NaN if a rule chooses it."""
        return np.nan if isinstance(self.M, BandwidthRule) else self.M

    @property
    def window(self) -> "Kernel | None":
        return self

    @property
    def is_fixed(self) -> bool:
        """Whether every sample gives its autocovariances the same weights, `lag_weights`."""
        return bool(self.window and not self.rule and not self.prewhiten)

    @cached_property
    def robust_to(self) -> Feature:  # type: ignore[override]
        has_no_lags = self.is_fixed and not self.lag_weights(3, 0)[1:].any()
        return Feature.HETEROSKEDASTICITY if has_no_lags else HAC

    @property
    def is_never_negative(self) -> bool:
        return self.kernel in ("bartlett", "parzen", "qs", "blocks")

    def effective_terms(self, rows: int) -> float:
        return 1.5 * rows / max(self.bandwidth, 1) if self.is_fixed else np.inf

    def lag_weights(self, T: int, parameters: int) -> Array:
        kernel, M = kernel_of(self.kernel), self.bandwidth
        weights = 2 * kernel.weight(np.arange(kernel.lags(M, T)) / (M or 1))
        weights[0] = 1
        return weights * self.variance_factor / _divisor(T, parameters * self.adjust)

    def of(self, linearised: Linearised) -> tuple[Array, Array | None]:
        influence, fit, T = linearised.influence, linearised.fit, linearised.fit.rows
        scale, scores = 1 / _divisor(T, fit.parameters * self.adjust), None
        if self.prewhiten:
            influence, scores = self._prewhitened(linearised)
            scale *= (T - 1) / T
        chosen = None
        if self.rule:
            chosen = _chosen(
                self.rule, scores or self._scores_for(self.rule, linearised), self.kernel
            )
        M = np.full(influence.shape[2], self.bandwidth) if chosen is None else chosen
        variance = _covariance(lambda series: self._long_run(series, M), influence)
        return variance * scale * self.variance_factor, chosen

    def _long_run(self, series: Array, M: Array) -> Array:
        return long_run_variance(series, kernel_of(self.kernel), M, not self.prewhiten)

    def _prewhitened(self, linearised: Linearised) -> tuple[Array, Scores]:
        """The influence that the residuals of a VAR(1) have after recolouring, and its scores."""
        reads_influence = self.rule and self.rule.reads == "influence"
        own = None if reads_influence else linearised.fit.scores(linearised.jacobian, True)
        scores = own or linearised.own_scores()
        residuals, recolouring = prewhiten(scores.values, self.prewhiten == "bounded")
        if own:
            recolouring = product(linearised.fit.loadings(linearised.jacobian), recolouring)
        return mixed(recolouring, residuals), scores._replace(values=residuals)

    @staticmethod
    def _scores_for(rule: BandwidthRule, linearised: Linearised) -> Scores:
        if rule.reads == "influence":
            return linearised.own_scores()
        if rule.reads == "sum" and not rule.standardise:
            summed = linearised.fit.summed_scores(rule.weighs_constant)
            if summed is not None:
                return Scores(summed, False, linearised.fit.rows)
        return linearised.scores(rule.standardise)


@shared
def _chosen(rule: BandwidthRule, scores: Scores, kernel: KernelChoice) -> Array:
    return rule.choose(scores, kernel)


@dataclass(frozen=True)
class BlockSums(Kernel):
    """The variance of sums over consecutive blocks of M rows, written `kernel: blocks`."""

    def __post_init__(self) -> None:
        require(
            self.bandwidth > 0 and float(self.bandwidth).is_integer(),
            "the kernel blocks needs a block length. Set M to a whole number.",
        )

    @property
    def window(self) -> None:
        return None

    def _long_run(self, series: Array, M: Array) -> Array:
        return block_variance(series, int(self.bandwidth))


def _named_kinds(kind: type[Variance]) -> dict[str, type[Variance]]:
    own = {kind.name: kind} if "name" in vars(kind) else {}
    return own | {k: v for each in kind.__subclasses__() for k, v in _named_kinds(each).items()}


VARIANCES = {"hac": Kernel} | _named_kinds(Variance)
# The keys that only one variance takes, each with the name of that variance.
OWN_KEYS = {
    each.name: name
    for name, kind in VARIANCES.items()
    for each in fields(kind)
    if each.name != "variance_factor"
}
if TYPE_CHECKING:
    VarianceName = str
else:
    VarianceName = Literal[tuple(VARIANCES)]


@dataclass(frozen=True)
class VarianceKeys(Part):
    """The keys by which a study chooses a variance."""

    switch = "variance", OWN_KEYS
    homonyms: ClassVar[tuple[str, ...]] = ("variance",)

    kernel: KernelName | Literal["blocks"] | OwnKernel | None = "bartlett"
    M: float | BandwidthRule = Andrews()
    prewhiten: bool | Literal["bounded"] = False
    adjust: bool = False
    _: KW_ONLY
    variance: VarianceName = "hac"
    terms: int | None = None
    variance_factor: float = 1.0

    def __post_init__(self) -> None:
        for key, user in OWN_KEYS.items():
            require(
                user == self.variance or vars(self)[key] == VARIANCE_KEYS[key],
                f"{key} has no effect with variance: {self.variance}. Remove it, or use "
                f"variance: {user}.",
            )
        require(
            self.variance_factor > 0,
            f"variance_factor = {self.variance_factor:g} must be positive.",
        )
        _ = self.chosen_variance  # which checks its own keys

    @cached_property
    def chosen_variance(self) -> Variance | None:
        """None if `kernel` is null."""
        kind = VARIANCES[self.variance]
        return kind.chosen(**{each.name: vars(self)[each.name] for each in fields(kind)})

    def variance_keys(self) -> dict[str, Any]:
        return {key: vars(self)[key] for key in VARIANCE_KEYS}


# Each key with its default.
VARIANCE_KEYS: dict[str, Any] = {each.name: each.default for each in fields(VarianceKeys)}
