"""The Fourier wild bootstrap, and its augmented form."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from mcsim.common.part import Array
from mcsim.numerics.hac.autocovariance import long_run_variance
from mcsim.numerics.hac.bandwidth import NeweyWest, Scores
from mcsim.numerics.hac.covariance import polarised
from mcsim.numerics.hac.kernels import KERNELS
from mcsim.numerics.lanes.arrays import contiguous, dot, mean, product, take
from mcsim.numerics.lanes.jit import compiled
from mcsim.numerics.lanes.simd import WIDTH, empty, gather, load, store, to_real, where
from mcsim.numerics.lanes.streams import Streams, random_word
from mcsim.numerics.transforms.hartley import hartley
from mcsim.parts.features import LEVEL, Feature
from mcsim.parts.resample.base import Draw, Resampler
from mcsim.parts.resample.sieve import Sieve

# The surface was fitted to AR(1) series with 0 ≤ ρ ≤ 0.9, for which η = 1/(1 − ρ²).
_FITTED_T, _FITTED_ETA = (50, 1600), (1.0, 1 / (1 - 0.9**2))


@dataclass(frozen=True)
class FourierWild(Resampler):
    """Gives each Fourier coefficient a random sign, so that a draw has the sample's periodogram.

    With v the inverse transform, the draw is Re v + Im v. The series of a vector share their signs,
    which keeps the cross-periodogram too. Every draw has the sample's mean, so a mean or an
    intercept needs `afb`.
    Source: Davidson and Chehab (2019), A frequency domain wild bootstrap for dependent data.
    """

    name = "fwb"
    kinds = ("series", "vector")
    reproduces = Feature.SERIES | Feature.AUTOCORRELATION | Feature.LONG_MEMORY

    def fit(self, samples: Array) -> Draw:
        level = mean(samples)
        around = _switcher(samples - level[:, None])
        return lambda owners, streams: around(take(level, owners), owners, streams)


@dataclass(frozen=True)
class AugmentedFourierWild(Resampler):
    """`fwb` plus a surrogate mean √(Rω̂²/T) Z, with one standard normal Z for each draw.

    ω̂² is the Bartlett long-run variance with Newey and West's whole-number bandwidth. R corrects
    its bias by a response surface in T and η, the variance of the series over that of its `sieve`
    residuals. The surface is a cubic that collapses outside the range where it was fitted, so
    `correction: guarded` holds T within 50 to 1600 and η within 1 to 5.26; `unguarded` does not,
    and `none` sets R = 1. A vector gains P D^½ Z/√T, where P is the Cholesky factor of its
    long-run covariance and D holds each series' R.
    Source: Davidson and Chehab (2019), A frequency domain wild bootstrap for dependent data.
    """

    name = "afb"
    reproduces = Feature.SERIES | LEVEL | Feature.AUTOCORRELATION
    kinds = ("series", "vector")
    correction: Literal["guarded", "unguarded", "none"] = "guarded"

    def fit(self, samples: Array) -> Draw:
        level = mean(samples)
        deviations = samples - level[:, None]
        around, loadings = _switcher(deviations), self.surrogate_loadings(deviations)

        def draw(owners: Array, streams: Streams) -> Array:
            surrogate = product(take(loadings, owners), streams.normal(len(loadings)))
            return around(take(level, owners) + surrogate, owners, streams)

        return draw

    def surrogate_loadings(self, deviations: Array) -> Array:
        """P D^½/√T for centred series, as (variables, variables, lanes)."""
        T = deviations.shape[1]
        variances = np.array([dot(series, series) for series in deviations]) / T
        factor = _cholesky(_long_run_covariance(deviations, variances)) / math.sqrt(T)
        if self.correction == "none":
            return factor
        residuals = [Sieve().whiten(series)[1] for series in deviations]
        eta = variances / np.array([dot(each, each) / len(each) for each in residuals])
        eta[variances == 0] = 1.0
        if self.correction == "guarded":
            T, eta = np.clip(T, *_FITTED_T), eta.clip(*_FITTED_ETA)
        return factor * np.sqrt(response_surface(T, eta))


def response_surface(T: float, eta: Array) -> Array:
    """Equation (A-26) of the source."""
    a, b = math.log(T), np.log(eta)
    constant = 4.33337 - 2.07486 * a + 0.3395 * a**2 - 0.01868 * a**3
    linear = 4.05463 - 1.08039 * a + 0.07224 * a**2
    return np.exp(constant + b * (linear + b * (0.56462 + 0.01368 * a - 0.30931 * b)))


def _long_run_covariance(deviations: Array, variances: Array) -> Array:
    """The series are put on one scale for the bandwidth, so that it ignores their units."""
    standard = deviations / np.sqrt(np.where(variances > 0, variances, 1.0))[:, None]
    M = NeweyWest(integer=True).choose(Scores(standard, False, standard.shape[1]), "bartlett")
    M[np.isnan(M)] = 1.0  # the series are constant, or cancel

    def variance_of(series: Array) -> Array:
        return long_run_variance(series, KERNELS["bartlett"], M, demean=False)[None]

    return polarised(variance_of, deviations)[0]


def _cholesky(covariance: Array) -> Array:
    """A series that the earlier ones explain in full gets a column of zeros."""
    factor = np.zeros_like(covariance)
    for j in range(len(factor)):
        rest = np.array([row[j] - dot(factor[i], factor[j]) for i, row in enumerate(covariance)])
        explained = rest[j] <= 1e-11 * covariance[j, j]
        factor[j:, j] = rest[j:] / np.sqrt(np.where(explained, np.inf, rest[j]))
    return factor


def _switcher(deviations: Array) -> Callable[[Array, Array, Streams], Array]:
    """A function that draws resamples with given means (variables, lanes)."""
    transforms = [hartley(series, 1 / len(series)) for series in deviations]

    def around(means: Array, owners: Array, streams: Streams) -> Array:
        keys = streams.keys()
        series = [
            hartley(_switch_signs(transform, contiguous(level), owners, keys))
            for transform, level in zip(transforms, means, strict=True)
        ]
        return series[0][None] if len(series) == 1 else np.array(series)

    return around


@compiled
def _switch_signs(transform: Array, level: Array, owners: Array, keys: Array) -> Array:
    """Signs wⱼ on the Fourier coefficients make Hⱼ into wⱼHⱼ if wⱼ = w₋ⱼ, and else into wⱼH₋ⱼ."""
    T, samples = transform.shape
    result, bit = empty((T, owners.size)), np.uint64(1)
    for lane in range(0, owners.size, WIDTH):
        key, owner = load(keys, lane), load(owners, lane)
        word = random_word(key, 0)
        store(result, (0, lane), load(level, lane))
        for j in range(1, T // 2 + 1):
            word = word >> np.uint64(2) if j % 32 else random_word(key, j // 32)
            one, other = 2.0 * to_real(word & bit) - 1.0, 2.0 * to_real((word >> bit) & bit) - 1.0
            plus = gather(transform, owner, j * samples)
            minus = gather(transform, owner, (T - j) * samples)
            store(result, (T - j, lane), other * where(one == other, minus, plus))
            store(result, (j, lane), one * where(one == other, plus, minus))
    return result
