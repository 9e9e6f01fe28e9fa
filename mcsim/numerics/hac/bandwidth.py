"""Rules that choose a kernel's bandwidth M from the scores."""

from dataclasses import dataclass, field
from typing import ClassVar, Literal, NamedTuple

import numpy as np

from mcsim.common.part import Array, Part, internal
from mcsim.errors import require
from mcsim.numerics.hac.autocovariance import autocovariances, lag_one_moments, variance_of
from mcsim.numerics.hac.kernels import KernelChoice, kernel_of
from mcsim.numerics.lanes.arrays import combine, contiguous
from mcsim.numerics.lanes.jit import compiled
from mcsim.numerics.lanes.simd import WIDTH, empty, load, store

# A score this small, beside the residuals and its regressor's spread, is rounding error.
_ROUNDING = 1e-10
_ROWS_GLANCED_AT = 8


class Scores(NamedTuple):
    """The series whose long-run variance is wanted."""

    values: Array  # (k, rows, lanes); prewhitening leaves T − 1 rows
    constant_first: bool  # whether the first belongs to a regression's constant
    T: int
    # If regressors were centred in making the values: their means, (k − 1, lanes).
    origin: Array | None = None
    spreads: Array | None = None  # of the regressors, (k − 1, lanes)

    def weighted(self, include_constant: bool, standardise: bool = False) -> Array:
        """The series that a rule looks at: in the data's units, or else each with variance one.

        Those standardised are free of the regressors' origin too, if the values were made so.
        """
        values = self.values
        if self.origin is not None and not standardise:
            values = np.concatenate([values[:1], values[1:] + self.origin[:, None] * values[0]])
        if self.constant_first:
            values = self._of_regression(values, include_constant)
        if standardise:
            sizes = [np.sqrt(variance_of(series)) for series in values]
            return values / np.where(np.equal(sizes, 0), 1.0, sizes)[:, None]
        return values

    def _of_regression(self, values: Array, include_constant: bool) -> Array:
        """The score of a dummy for one row is zero, and its rounding error must choose nothing."""
        chosen = values if include_constant else values[1:]
        if len(values) == 1:
            return values
        if self.spreads is None:
            return chosen
        glance = np.abs(values[:, :_ROWS_GLANCED_AT]).max(axis=1)
        if not (glance[1:] <= _ROUNDING * self.spreads * glance[0]).any():
            return chosen
        sizes = np.abs(values).max(axis=1)
        vanishes = sizes[1:] <= _ROUNDING * self.spreads * sizes[0]
        slopes = np.where(vanishes[:, None], 0.0, values[1:])
        if include_constant:
            return np.concatenate([values[:1], slopes])
        slopes[0] = np.where(vanishes.all(axis=0), values[0], slopes[0])
        return slopes


@dataclass(frozen=True)
class BandwidthRule(Part):
    # What it needs of a regression: each score, only their sum, or the estimate's own influence.
    reads: ClassVar[Literal["scores", "sum", "influence"]] = "scores"

    standardise: bool = field(default=False, kw_only=True)

    @property
    def weighs_constant(self) -> bool:
        """Whether the score of a regression's constant counts."""
        return False

    def check(self, kernel: KernelChoice) -> None:
        """Raise InputError if the rule does not suit the kernel."""

    def choose(self, scores: Scores, kernel: KernelChoice) -> Array:
        """A bandwidth for each lane."""
        raise NotImplementedError


@dataclass(frozen=True)
class Andrews(BandwidthRule):
    """The plug-in bandwidth c(αT)^(1/(2q+1)), with α from an AR(1) fitted to each score series.

    A regression's constant has weight 0 unless `include_constant`. The scores count by their
    size, so M depends on the regressors' units and origins. `standardise` removes that: it centres
    the regressors, and gives each score variance one.
    Source: Andrews (1991), Econometrica 59, 817–858, equations (6.2) and (6.4).
    """

    name = "andrews"
    include_constant: bool = False

    @property
    def weighs_constant(self) -> bool:
        return self.include_constant

    def check(self, kernel: KernelChoice) -> None:
        _require_curvature(kernel)

    def choose(self, scores: Scores, kernel: KernelChoice) -> Array:
        return _ar1_plug_in(scores.weighted(self.include_constant, self.standardise), kernel)


@dataclass(frozen=True)
class Influence(BandwidthRule):
    """Andrews' bandwidth for the tested estimate alone, from an AR(1) fitted to its influence.

    The influence is the one series whose long-run variance the test needs. So the units and the
    persistence of other regressors have no say, as they do under `andrews`. Several restrictions
    count alike. Prewhitening then filters the influence, and not all the scores.

    Source: Andrews (1991), Econometrica 59, 817–858, equation (6.4).
    """

    name = "influence"
    reads = "influence"

    standardise: bool = internal(False)

    def check(self, kernel: KernelChoice) -> None:
        _require_curvature(kernel)

    def choose(self, scores: Scores, kernel: KernelChoice) -> Array:
        return _ar1_plug_in(scores.weighted(True, len(scores.values) > 1), kernel)


def _require_curvature(kernel: KernelChoice) -> None:
    require(
        kernel_of(kernel).plug_in,
        "a kernel that is flat at zero has no optimal bandwidth for a rule to find. Set M.",
    )


def _ar1_plug_in(scores: Array, kernel: KernelChoice) -> Array:
    window, rows = kernel_of(kernel), scores.shape[1]
    numerator, denominator = np.zeros((2, scores.shape[2]))
    for series in scores:
        past, cross, present = lag_one_moments(series)
        rho = cross / np.where(past == 0, 1.0, past)  # a score of zero then has no weight
        weight = ((present - rho * cross) / (1 - rho) ** 2) ** 2
        spread = (1 - rho) * (1 + rho if window.order == 1 else 1 - rho)
        numerator += weight * (2 * rho / spread) ** 2
        denominator += weight
    return window.plug_in * (numerator / denominator * rows) ** (1 / (2 * window.order + 1))


@dataclass(frozen=True)
class NeweyWest(BandwidthRule):
    """The bandwidth c(T(s_q/s₀)²)^(1/(2q+1)), with s_q = Σ|j|^q γ̂ⱼ of the summed scores.

    The sum runs to lag ⌊pilot·(T/100)^r⌋; `pilot` is 4 by default, or 3 after prewhitening.
    `integer` turns M into min(⌊M⌋ + 1, T − 1). A regression's constant is left out of the sum
    unless `include_constant`. `standardise` is as for `andrews`, but the scores' signs still count.
    Source: Newey and West (1994), Review of Economic Studies 61, 631–653.
    """

    name = "newey_west"
    reads = "sum"
    pilot: float | None = None
    integer: bool = False
    include_constant: bool = False
    most: float = internal(np.inf)

    def __post_init__(self) -> None:
        require(self.pilot is None or self.pilot > 0, f"pilot = {self.pilot} must be positive.")

    @property
    def weighs_constant(self) -> bool:
        return self.include_constant

    def check(self, kernel: KernelChoice) -> None:
        _require_curvature(kernel)
        require(
            kernel_of(kernel).pilot_rate,
            f"the newey_west rule is not defined for the {kernel} kernel. Use M: andrews.",
        )

    def choose(self, scores: Scores, kernel: KernelChoice) -> Array:
        window, T = kernel_of(kernel), scores.T
        values = scores.weighted(self.include_constant, self.standardise)
        summed = values[0] if len(values) == 1 else _summed(contiguous(values))
        pilot = self.pilot or (4 if len(summed) == T else 3)
        reach = min(int(pilot * (T / 100) ** (window.pilot_rate or 0)), len(summed) - 1)
        lags = np.arange(reach + 1.0)
        weights = np.array([np.where(lags > 0, 2.0, 1.0), 2 * lags**window.order])
        level, moment = combine(weights, autocovariances(summed, len(lags), demean=False))
        M = window.plug_in * (T * (moment / level) ** 2) ** (1 / (2 * window.order + 1))
        return np.minimum(np.floor(M) + 1, min(T - 1, self.most)) if self.integer else M


@compiled
def _summed(values: Array) -> Array:
    """The sum over the first axis, in one pass."""
    count, length, lanes = values.shape
    sums = empty((length, lanes))
    for t in range(length):
        for lane in range(0, lanes, WIDTH):
            total = load(values, (0, t, lane))
            for i in range(1, count):
                total += load(values, (i, t, lane))
            store(sums, (t, lane), total)
    return sums
