"""Block lengths: their limits, and rules that choose one from the sample."""

import math
from dataclasses import dataclass, field

import numpy as np

from mcsim.common.part import Array, Kind, Part
from mcsim.errors import require
from mcsim.numerics.hac.autocovariance import autocovariances
from mcsim.numerics.hac.bandwidth import Andrews, Scores
from mcsim.numerics.lanes.arrays import centred, dot
from mcsim.numerics.linear_models.least_squares import least_squares

SINGLE_BLOCK = "the sample holds a single block, so the bootstrap is degenerate"


def require_block(block: float | Part, T: float = math.inf) -> None:
    """A rule keeps its own choices within range."""
    if not isinstance(block, Part):
        require(block >= 1, f"block = {block:g} is impossible. Use block ≥ 1.")
        require(
            block <= T,
            f"block = {block:g} is longer than the sample, T = {T}. "
            "Use a shorter block or a larger T.",
        )


@dataclass(frozen=True)
class BlockRule(Part):
    standardise: bool = field(default=False, kw_only=True)

    def choose(self, scores: Scores, stationary: bool) -> Array:
        """A length for each lane; `stationary` says that blocks have geometric lengths."""
        raise NotImplementedError

    def lengths(self, samples: Array, kind: Kind, stationary: bool) -> Array:
        T, regression = samples.shape[1], kind == "regression"
        scores = Scores(centred(samples), False, T)
        if regression:
            fit = least_squares(samples)
            scores = Scores(fit.scores(self.standardise), True, T, spreads=fit.spreads())
        return usable_lengths(self.choose(scores, stationary), T)


def usable_lengths(chosen: Array, T: int) -> Array:
    """Whole lengths from 1 to T/2: longer blocks leave almost nothing to resample."""
    return np.clip(np.nan_to_num(chosen, nan=1.0), 1, max(T // 2, 1)).astype(np.int64)


@dataclass(frozen=True)
class AndrewsBlock(BlockRule):
    """The integer part of Andrews' AR(1) bandwidth for the Bartlett kernel, from 1 to T/2.

    `standardise` frees it of the regressors' units and origins.
    Source: Gonçalves and White (2005), JASA 100, 970–979.
    """

    name = "andrews"

    def choose(self, scores: Scores, stationary: bool) -> Array:
        return np.floor(Andrews(standardise=self.standardise).choose(scores, "bartlett"))


@dataclass(frozen=True)
class PolitisWhite(BlockRule):
    """The length that minimises the MSE of the bootstrap variance, by a flat-top pilot.

    It is rounded up and kept from 1 to T/2. Several series take the longest of their lengths.
    In a regression they are the scores xₜûₜ, with centred regressors if `standardise`.
    Source: Politis and White (2004), Econometric Reviews 23, 53–70, as corrected by Patton,
    Politis and White (2009), Econometric Reviews 28, 372–375.
    """

    name = "politis_white"

    def choose(self, scores: Scores, stationary: bool) -> Array:
        lengths = [politis_white(series, stationary) for series in scores.weighted(False)]
        return np.ceil(np.fmax.reduce(lengths))


def politis_white(series: Array, stationary: bool) -> Array:
    """(2G²T/D)^(1/3) for series (T, lanes), at most min(3√T, T/3)."""
    T = len(series)
    run = max(5, int(math.log10(T)))
    longest = math.ceil(math.sqrt(T)) + run
    gamma = np.zeros((longest + run + 1, series.shape[1]))
    gamma[:T] = autocovariances(series, min(len(gamma), T))
    small = np.abs(gamma) < 2 * math.sqrt(math.log10(T) / T) * gamma[0]
    # The pilot spans twice the lag at which a run of insignificant autocorrelations begins.
    begins = np.lib.stride_tricks.sliding_window_view(small, run, axis=0).all(axis=-1)
    span = np.minimum(np.where(begins.any(axis=0), 2 * begins.argmax(axis=0), longest), longest)
    lags = np.arange(len(gamma))[:, None]
    weights = np.clip(2 * (1 - lags / span), 0, 1)
    moment, level = 2 * dot(weights * lags, gamma), 2 * dot(weights, gamma) - gamma[0]
    length = (2 * T * (moment / level) ** 2 / (2 if stationary else 4 / 3)) ** (1 / 3)
    return np.minimum(length, math.ceil(min(3 * math.sqrt(T), T / 3)))
